"""Sum what each pair of genomes shares in a group of partitions."""

from obikmer_core.distances.comparison import Comparison
from obikmer_core.distances.sums import sum_partitions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.distance_results import ComparePlan

with running(ComparePlan) as (job, plan):
    comparison = Comparison(plan.index.open(), plan.chosen)
    sums = sum_partitions(comparison, plan.sums, plan.presence_threshold, job.threads, plan.partitions)
    job.folder.write_receipt(job.output, None, arrays=[sums.words])
