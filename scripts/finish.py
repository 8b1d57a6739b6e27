"""Publish an index's manifest, and remove the partitions that it supersedes."""

from obikmer_core.workflow.jobs.indexing import finish
from obikmer_core.workflow.jobs.running import run_job

run_job(finish)
