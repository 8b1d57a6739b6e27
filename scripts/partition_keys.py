"""Seat the genomes, and derive each partition's key from their digests."""

from pathlib import Path

from obikmer_core.builder.from_superkmers import seat_superkmers
from obikmer_core.errors import ObikmerError
from obikmer_core.partition.superkmer_counts import Streams
from obikmer_core.superkmers.pile import Budget
from obikmer_core.superkmers.scatter_file import scattered_streams
from obikmer_core.workflow.job import running
from obikmer_core.workflow.keys import derive_keys, genome_files
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import is_current

with running(snakemake) as job:
    params = snakemake.params
    for batch in snakemake.input.batches:
        if not is_current(batch, job.folder):  # Snakemake skips a job that lacks an input
            remedy = "check that all genomes exist, and run again"
            raise ObikmerError("a genome of this batch has changed", path=batch, remedy=remedy)
    genomes = [key for batch in snakemake.input.batches for key in read_receipt(batch).facts["genomes"]]
    files = [Path(genome_files(job.folder, key)[1]).absolute() for key in genomes]

    def streams_of(number: int) -> Streams:
        return scattered_streams(files, number, params.settings)

    budget = Budget.of(job.threads, job.memory, job.site.tmp_dir)
    seating = seat_superkmers(
        streams_of, budget, params.settings, params.limits, is_steady=True
    ).genome_at.tolist()
    keys, sizes = derive_keys(job.folder, params.settings, genomes, params.limits, seating)
    facts = {"batches": params.batches, "genomes": genomes, "limits": params.limits, "seating": seating}
    job.folder.vouch(snakemake.output.receipt, facts | {"keys": keys, "sizes": sizes})
