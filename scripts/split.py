"""Cut a query's reads into superkmers, grouped by partition."""

from obikmer_core.workflow.jobs.querying import split
from obikmer_core.workflow.jobs.running import run_job

run_job(split)
