"""Write the variable sites, as an alignment or as VCF."""

from obikmer_core.api.snps import snps
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.site_results import SnpPlan

with running(SnpPlan) as (job, plan), job.making(plan.files) as (file,):
    reference = plan.reference.paths[0] if plan.reference else None
    snps(plan.index.path, file, **plan.options, reference=reference, tmp_dir=job.tmp_dir, threads=job.threads)
    if plan.reference:
        plan.reference.check()
    job.headline_last_notice()
    job.values = job.figures["headline"]
