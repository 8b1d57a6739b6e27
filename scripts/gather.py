"""Write the answers in input order, and their summary."""

from obikmer_core.workflow.jobs.querying import gather
from obikmer_core.workflow.jobs.running import run_job

run_job(gather)
