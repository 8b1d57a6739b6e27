"""Cut a query's reads into superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.queries.distributed import split_reads
from obikmer_core.workflow.job import running
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import check_unchanged, inputs_of

with running(snakemake) as job:
    query, target = snakemake.params.query, Path(snakemake.output.superkmers)
    split_reads(query.reads, query.plan, snakemake.params.groups, target, job.threads)
    check_unchanged(inputs_of(read_receipt(snakemake.input.checksums).facts))
