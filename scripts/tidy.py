"""Remove superseded working files, and the results that the config no longer asks for."""

from obikmer_core.workflow.jobs.bookkeeping import tidy
from obikmer_core.workflow.jobs.running import run_job

run_job(tidy)
