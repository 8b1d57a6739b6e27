"""Write report.html and provenance.json."""

from obikmer_core.workflow.jobs.running import run_job
from obikmer_core.workflow.jobs.summarising import summarise

run_job(summarise)
