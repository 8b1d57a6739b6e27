"""Read the genomes whose files changed, each into one file of superkmers with a digest per partition."""

from obikmer_core.workflow.jobs.running import run_job
from obikmer_core.workflow.jobs.scattering import scatter

run_job(scatter)
