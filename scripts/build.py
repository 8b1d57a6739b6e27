"""Build the partitions whose key is new."""

from obikmer_core.workflow.jobs.indexing import build
from obikmer_core.workflow.jobs.running import run_job

run_job(build)
