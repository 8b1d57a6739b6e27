"""Write a query's answers in input order, and their summary."""

from pathlib import Path

from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.distributed import gather_answers
from obikmer_core.queries.scorer import Scorer
from obikmer_core.store.manifest import read_manifest
from obikmer_core.workflow.job import running
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import check_unchanged, inputs_of

query = snakemake.params.query
with running(snakemake) as job, job.staging(snakemake.output.staged, list(query.files.values())) as files:
    hits = [Path(each) for each in snakemake.input.hits]
    inputs = inputs_of(read_receipt(snakemake.input.checksums).facts)
    check_unchanged(inputs)
    destinations = Destinations(**dict(zip(query.files, files, strict=True)))
    scorer = Scorer(query.plan, read_manifest(snakemake.params.source, check_files=False).seating)
    gather_answers(query.reads, scorer, hits, destinations, job.threads)
    check_unchanged(inputs)
