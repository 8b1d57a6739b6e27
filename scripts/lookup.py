"""Look the superkmers up in some partitions, opening no others."""

from obikmer_core.workflow.jobs.querying import lookup
from obikmer_core.workflow.jobs.running import run_job

run_job(lookup)
