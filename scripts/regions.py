"""Place the k-mers of a filtered index on one genome, as BED and as FASTA."""

from obikmer_core.api.regions import regions
from obikmer_core.exports.region_lists import longest_regions
from obikmer_core.report.filter_section import N_LONGEST_REGIONS
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.filter_results import RegionsPlan

with running(RegionsPlan) as (job, plan), job.making(plan.files) as files:
    reads = plan.genome.reads
    for file in files:
        regions(
            plan.index.path, reads.paths, file, **plan.options, reference=reads.reference, threads=job.threads
        )
    plan.genome.check()
    job.headline_last_notice()
    job.values = longest_regions(files[0], N_LONGEST_REGIONS)
