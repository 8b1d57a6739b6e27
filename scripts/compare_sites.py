"""Sum how each pair of genomes differs at a share of the sites."""

from obikmer_core.distances.site_files import reading_sites
from obikmer_core.workflow.distance_jobs import plan_of
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.distance_results import CompareSitesPlan

with running(CompareSitesPlan) as (job, plan):
    steps = plan_of(job, plan.index.open(), plan.chosen, plan.options)
    assert steps.sites
    with reading_sites(steps.sites, job.inputs["sites"]) as reader:
        sums = steps.sum_buckets(range(plan.share, steps.sites.n_buckets, plan.n_shares), reader)
    job.folder.write_receipt(job.output, None, arrays=[sums.words])
