"""Look the superkmers up in a group of partitions, opening no others."""

from pathlib import Path

from obikmer_core.queries.distributed import look_up_partitions
from obikmer_core.queries.scorer import Scorer
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.query_results import LookupPlan

with running(LookupPlan) as (job, plan):
    source = plan.index.open()
    lookup = Scorer(plan.split.query, source.manifest).lookup
    superkmers = Path(job.inputs["superkmers"][0])
    look_up_partitions(
        source, lookup, superkmers, plan.split.groups, plan.partitions, Path(job.output), job.threads
    )
