"""Write the k-mers of a group of partitions by the bucket of their site."""

from obikmer_core.workflow.distance_jobs import plan_of
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.distance_results import ComparePlan

with running(ComparePlan) as (job, plan):
    sites = plan_of(job, plan.index.open(), plan.chosen, plan.options).sites
    assert sites
    sites.write_file(job.output, plan.partitions, job.threads)
