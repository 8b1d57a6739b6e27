"""Cut the reads of a query or a search into superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.queries.distributed import split_reads
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.query_results import SplitPlan

with running(SplitPlan) as (job, plan):
    split_reads(plan.sample.reads, plan.query, plan.groups, Path(job.output), job.threads)
    plan.sample.check()
