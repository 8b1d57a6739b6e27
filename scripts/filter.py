"""Keep the k-mers that pass a filter, in those of a group of partitions whose key is new."""

from pathlib import Path

from obikmer_core.builder.derivation import derive_partition
from obikmer_core.builder.passing_kmers import KmerFilter
from obikmer_core.exports.absence import Absence
from obikmer_core.store.source import Source
from obikmer_core.workflow.build_jobs import Written, write_partitions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.planning.indexes import WritePlan

with running(WritePlan) as (job, plan):
    assert plan.filter
    source = Source(plan.sources[0], check_files=False)
    quorum = plan.filter.quorum
    kmer_filter = KmerFilter(quorum, source.manifest, Absence(quorum, source).errors, plan.filter.smaller)

    def keep_passing(number: int, folder: Path) -> Written:
        return Written(*derive_partition(source, number, folder, kmer_filter=kmer_filter))

    write_partitions(job, plan, keep_passing)
