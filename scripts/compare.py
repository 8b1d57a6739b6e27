"""Sum what each pair of genomes shares in a group of partitions."""

from obikmer_core.workflow.distance_jobs import plan_of
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.distance_results import ComparePlan

with running(ComparePlan) as (job, plan):
    sums = plan_of(job, plan.index.open(), plan.chosen, plan.options).sum_partitions(plan.partitions)
    job.folder.write_receipt(job.output, None, arrays=[each.words for each in sums.values()])
