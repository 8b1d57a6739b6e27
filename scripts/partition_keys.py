"""Derive each partition's key from the genomes' digests."""

from obikmer_core.errors import ObikmerError
from obikmer_core.workflow.job import running
from obikmer_core.workflow.keys import derive_keys
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import is_current

with running(snakemake) as job:
    params = snakemake.params
    for batch in snakemake.input.batches:
        if not is_current(batch, job.folder):  # Snakemake skips a job that lacks an input
            remedy = "check that all genomes exist, and run again"
            raise ObikmerError("a genome of this batch has changed", path=batch, remedy=remedy)
    genomes = [key for batch in snakemake.input.batches for key in read_receipt(batch).facts["genomes"]]
    keys, sizes = derive_keys(job.folder, params.settings, genomes, params.limits)
    facts = {"batches": params.batches, "genomes": genomes, "limits": params.limits}
    job.folder.vouch(snakemake.output.receipt, facts | {"keys": keys, "sizes": sizes})
