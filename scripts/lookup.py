"""Look the superkmers up in a group of partitions, opening no others."""

from pathlib import Path

from obikmer_core.queries.distributed import look_up_partitions
from obikmer_core.queries.scorer import Scorer
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    params = job.task
    source = Source(params.source, check_files=False)
    lookup = Scorer(params.question.plan, source.manifest).lookup
    superkmers = Path(job.inputs["superkmers"][0])
    look_up_partitions(
        source, lookup, superkmers, params.groups, params.numbers, Path(job.output), job.threads
    )
