"""Keep the k-mers that pass a filter, in the partitions whose key is new."""

from obikmer_core.workflow.jobs.indexing import filter
from obikmer_core.workflow.jobs.running import run_job

run_job(filter)
