"""Look the superkmers up in a group of partitions, opening no others."""

from pathlib import Path

from obikmer_core.queries.distributed import look_up_partitions
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    params, source = snakemake.params, Source(snakemake.params.source, check_files=False)
    superkmers, hits = Path(snakemake.input.superkmers).absolute(), Path(snakemake.output.hits)
    look_up_partitions(
        source, params.query.plan_on(source.manifest), superkmers, params.numbers, hits, job.threads
    )
