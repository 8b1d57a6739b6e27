"""Keep the k-mers that pass a filter, in those of a group of partitions whose key is new."""

from pathlib import Path

from obikmer_core.builder.derivation import derive_partition
from obikmer_core.builder.passing_kmers import KmerFilter
from obikmer_core.exports.absence import Absence
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running
from obikmer_core.workflow.partition_receipts import Written, write_partitions

with running(snakemake) as job:
    params, source = job.task, Source(job.task.sources[0], check_files=False)
    quorum = params.filter.quorum
    kmer_filter = KmerFilter(quorum, source.manifest, Absence(quorum, source).errors, params.filter.smaller)

    def keep_passing(number: int, folder: Path) -> Written:
        return Written(*derive_partition(source, number, folder, kmer_filter=kmer_filter))

    write_partitions(job, keep_passing)
