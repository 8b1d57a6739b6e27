"""Write a query's answers in input order, and their summary."""

from pathlib import Path

from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.distributed import gather_answers
from obikmer_core.store.manifest import read_manifest
from obikmer_core.workflow.job import running
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import check_unchanged, inputs_of

query = snakemake.params.query
with running(snakemake) as job, job.staging(snakemake.output.staged, list(query.files.values())) as files:
    (reads, reference), hits = query.sequences, [Path(each).absolute() for each in snakemake.input.hits]
    inputs = inputs_of(read_receipt(snakemake.input.checksums).facts)
    check_unchanged(inputs)
    destinations = Destinations(**dict(zip(query.files, files, strict=True)))
    plan = query.plan_on(read_manifest(snakemake.params.source, check_files=False))
    gather_answers(reads, plan, hits, destinations, job.threads, reference)
    check_unchanged(inputs)
