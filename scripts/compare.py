"""Sum what each pair of genomes shares in some partitions."""

from obikmer_core.workflow.jobs.comparing import compare
from obikmer_core.workflow.jobs.running import run_job

run_job(compare)
