"""Send each file of some samples to the reader that it needs: that of counts, of fragments, or of any sequences."""

from __future__ import annotations

from collections.abc import Sequence

from ..formats.streams import input_name
from ..genomes.read_stats import ReadStats
from ..params import Params
from ..runtime.messages import counted, notice
from ..seqio.buffers import Wants
from ..seqio.file_notices import FileNotices
from ..seqio.kff_reader import is_kff
from ..seqio.reads import Reads
from .counted_scatter import scatter_counted
from .fragment_sample import FragmentSample
from .kmer_sample import KmerSample
from .partition_buffers import PartitionBuffers
from .scatter import Router, scatter


def scatter_samples(
    samples: Sequence[Reads],
    params: Params,
    buffers: PartitionBuffers,
    threads: int,
    *,
    dedup: bool | None,
    use_counts: bool = False,
    are_genomes: bool = False,
    fragments: FragmentSample | None = None,
) -> list[ReadStats]:
    """Add each sample's superkmers to `buffers`, as a genome.

    With `dedup`, a sequenced fragment counts once. If that is None, only a pair does, unless the sample is raw.
    Counts in titles are used unless it is raw, and then too with `use_counts`. The molecules are counted of
    those that `are_genomes` of an index. What is scattered is offered to `fragments` too.
    """
    wants = Wants(kmer_size=params.stored_kmer_size, notices=FileNotices())
    all_read_stats = []
    kff_files = []
    routers = []
    for genome, reads in enumerate(samples):
        lists = [path for path in reads.paths if is_kff(path)]
        lanes = [kept for lane in reads.lanes if (kept := tuple(path for path in lane if path not in lists))]
        uses_counts = use_counts or not (reads.is_raw or dedup)
        sample = KmerSample(params) if are_genomes and not reads.is_raw else None
        router = Router(
            reads._replace(lanes=lanes), genome, params, buffers, wants, uses_counts, sample, fragments
        )
        read_stats = ReadStats(has_reads=reads.is_assembly is False, has_kff=bool(lists), is_raw=reads.is_raw)
        if dedup or (dedup is None and not reads.is_raw):
            from .fragment_scatter import scatter_fragments

            read_stats = read_stats.plus(scatter_fragments(router, threads, only_mates=not dedup))
            router = router._replace(reads=Reads([]))
        all_read_stats.append(read_stats)
        kff_files += [(genome, path) for path in lists]
        routers.append(router)
    if kff_files:
        scatter_counted(kff_files, params, buffers, threads)
    all_read_stats = [
        first.plus(second) for first, second in zip(all_read_stats, scatter(routers, threads), strict=True)
    ]
    _tell_of_adapters(samples, all_read_stats)
    return all_read_stats


def _tell_of_adapters(samples: Sequence[Reads], all_read_stats: Sequence[ReadStats]) -> None:
    cut = [
        (read_stats.n_adapters, reads.paths[0])
        for reads, read_stats in zip(samples, all_read_stats, strict=True)
    ]
    if cut := [each for each in cut if each[0]]:
        where = input_name(max(cut)[1]) + (f" and {counted(len(cut) - 1, 'more sample')}" if cut[1:] else "")
        n_reads = sum(count for count, _ in cut)
        notice(f"{where}: {counted(n_reads, 'read')} cut at an adapter; --raw takes each record as it stands")
