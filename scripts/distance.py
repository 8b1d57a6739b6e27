"""Add the sums up into a matrix and its tree."""

from obikmer_core.workflow.jobs.comparing import distance
from obikmer_core.workflow.jobs.running import run_job

run_job(distance)
