"""Derive each partition's key from the genomes' digests. The rest of the run is planned from these."""

from obikmer_core.workflow.jobs.bookkeeping import partition_keys
from obikmer_core.workflow.jobs.running import run_job

run_job(partition_keys)
