"""Write the unitigs of a filtered index."""

from obikmer_core.workflow.jobs.exporting import unitigs
from obikmer_core.workflow.jobs.running import run_job

run_job(unitigs)
