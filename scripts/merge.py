"""Add the samples' partitions to those of `merge_with`, as one more layer."""

from obikmer_core.workflow.jobs.indexing import merge
from obikmer_core.workflow.jobs.running import run_job

run_job(merge)
