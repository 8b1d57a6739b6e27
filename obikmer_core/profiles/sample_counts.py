"""From a sample's reads to its histograms: scatter them, then join each partition with the index's.

`plan_count` chooses how, `count_partition` does one partition, and `add_histograms` adds them up. A `SampleCounter`
runs these on threads. The workflow runs `scatter_sample`, `count_scattered` and `add_histograms` as jobs.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..builder.partition_map import over_partitions
from ..errors import ObikmerError
from ..formats.spool import Spool
from ..genomes.read_stats import ReadStats
from ..jit import I64
from ..kernels.rows.run_length import Rows
from ..kernels.superkmers.cells import cell_of
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..params import Params
from ..partition.superkmer_counts import Streams
from ..runtime.machine import MIB, PROCESS_BYTES, release_freed_memory, warn_of_large_partition
from ..runtime.threads import ordered_map
from ..seqio.kff_reader import is_kff
from ..seqio.reads import Reads
from ..store.manifest import Manifest, PartitionEntry
from ..store.partition_file import OpenPartition
from ..store.source import Source
from ..superkmers.fragment_sample import FragmentSample, SampledFragments
from ..superkmers.partition_buffers import Budget, PartitionBuffers
from ..superkmers.sample_scatter import scatter_samples
from ..superkmers.scan import find_superkmers, windows
from ..superkmers.scatter_file import partition_sizes, scatter_to_file, scattered_read_stats, stream_in
from .histograms import Histograms, add_histograms
from .partition_counts import PartitionCounter
from .reference_cache import is_worth_keeping, remembered
from .skim_sums import SkimReferences

_USUAL_BUFFERS_BYTES = 256 * MIB  # a sample is read back just once, so more would gain little
# With more of the index's k-mers for each superkmer of a sample, it pays to read only what these meet:
_KMERS_PER_SUPERKMER = 40
_LONGEST_MEAN_READ = 400  # positions
# The memory that a partition takes:
_FILES_IF_ALL_READ = 8  # its file, and its runs and rows unpacked
_BYTES_PER_KMER = 26  # its counts and bins
_FILES_IF_MET = 2
_BYTES_PER_SUPERKMER = 1000
_SUPERKMERS, _FRAGMENTS = "superkmers", "fragments"  # the files of a scattered sample


class CountedSample(NamedTuple):
    """All that a profile needs of it."""

    histograms: Histograms  # of every partition
    fragments: SampledFragments


class CountPlan(NamedTuple):
    counter: PartitionCounter
    reads_all: bool  # of each partition; or else only the strings and rows that the sample meets
    n_superkmers: Sequence[float]  # by partition: the most that are looked up, and infinite if it `reads_all`

    @property
    def lacks_unseen(self) -> bool:
        """Whether the bins of the k-mers that were not met have to be added."""
        return self.counter.needs_bins and not self.reads_all


def plan_count(
    manifest: Manifest, skims: SkimReferences | None, n_superkmers: Sequence[int], *, has_whole_index: bool
) -> CountPlan:
    """A job that has only some partitions cannot get the bins of the whole index, which a small sample only changes."""
    counter = PartitionCounter(manifest, skims)
    is_small = is_worth_keeping(manifest) and _KMERS_PER_SUPERKMER * sum(n_superkmers) < manifest.n_kmers
    reads_all = counter.needs_bins and not (is_small and has_whole_index)
    return CountPlan(counter, reads_all, [math.inf] * len(n_superkmers) if reads_all else n_superkmers)


def count_partition(plan: CountPlan, opened: OpenPartition, number: int, streams: Streams) -> Histograms:
    if plan.reads_all:
        return plan.counter.count_all(opened, number, streams)
    return plan.counter.count_met(opened, number, streams, plan.n_superkmers[number])


def _unfiltered(params: Params) -> Params:
    """A sample's k-mers of low entropy count too: they are unexplained."""
    return params._replace(theta=0.0)


def _checked(reads: Reads) -> Reads:
    if counted_kmers := next(filter(is_kff, reads.paths), None):
        raise ObikmerError(
            "a KFF file has k-mers, and a profile needs reads", path=counted_kmers, remedy="give those"
        )
    return reads


def _may_be_assembly(read_stats: ReadStats) -> bool:
    """A FASTA of a few short reads is too small to be known for reads by its start."""
    return not read_stats.has_reads and read_stats.n_positions > _LONGEST_MEAN_READ * read_stats.n_records


def _bytes_for(partition: PartitionEntry, n_superkmers: float = math.inf) -> int:
    if_all_read = _FILES_IF_ALL_READ * partition.file.size + _BYTES_PER_KMER * partition.n_kmers
    return int(min(if_all_read, _FILES_IF_MET * partition.file.size + _BYTES_PER_SUPERKMER * n_superkmers))


def threads_for_index(manifest: Manifest, budget: Budget) -> int:
    """How many can each read a whole partition at once."""
    return budget.threads_for(max(map(_bytes_for, manifest.partitions)))


class SampleCounter:
    """Gives the histograms of samples, one after another, on this machine."""

    def __init__(self, source: Source, skims: SkimReferences | None, budget: Budget) -> None:
        self._source = source
        self._skims = skims
        self._budget = budget
        self._buffers_budget = (
            budget if budget.limit else budget._replace(memory=min(budget.memory, _USUAL_BUFFERS_BYTES))
        )
        self._has_warned = False
        # The partitions that have been checked as a whole. Under a limit they do not stay open.
        self._sound: dict[int, OpenPartition | None] = {}

    def open(self, number: int, n_superkmers: float) -> OpenPartition:
        opened = self._sound.get(number)
        return opened or self._source.open_partition(number, n_superkmers, is_sound=number in self._sound)

    @contextmanager
    def of_files(self, reads: Reads, dedup: bool | None = None) -> Iterator[CountedSample]:
        params = _unfiltered(self._source.params)
        with Spool(self._budget.tmp_dir) as spool:
            sample = FragmentSample(params.stored_kmer_size, spool)
            with PartitionBuffers(params, self._buffers_budget) as buffers:
                (read_stats,) = scatter_samples(
                    [_checked(reads)], params, buffers, self._budget.threads, dedup=dedup, fragments=sample
                )
                histograms = self._of_buffers(buffers)._replace(may_be_assembly=_may_be_assembly(read_stats))
            del buffers
            yield CountedSample(histograms, sample.close())

    @contextmanager
    def of_sequences(self, sequences: Iterable[bytes]) -> Iterator[CountedSample]:
        params = self._source.params
        letters = np.frombuffer(b"\n".join(sequences), np.uint8)
        with Spool(self._budget.tmp_dir) as spool, PartitionBuffers(params, self._buffers_budget) as buffers:
            sample = FragmentSample(params.stored_kmer_size, spool)
            sample.add(letters)
            for _, window in windows(letters, params.stored_kmer_size):
                buffers.route(find_superkmers(window, params, filtered=False), cell_of(0, 1, 1))
            yield CountedSample(self._of_buffers(buffers), sample.close())

    @functools.cached_property
    def _unseen(self) -> Histograms:
        """Those of a sample with no reads."""
        source = self._source
        counter = PartitionCounter(source.manifest, self._skims)

        def make() -> list[I64]:
            parts = over_partitions(
                "reading the index",
                lambda number: counter.count_none(source.partition(number)),
                source.params,
                threads_for_index(source.manifest, self._budget),
                may_fork=False,
            )
            whole = add_histograms(parts)
            return [*whole.rows, whole.bins, whole.sizes]

        starts, run_starts, bins, sizes = remembered(
            make, source.manifest, self._skims and self._skims.genome_stats
        )
        none_lost = np.zeros(len(starts) - 1, np.int64)
        return Histograms(Rows(starts, run_starts), bins, sizes, none_lost, none_lost, 0, 0)

    def _threads_for(self, buffers: PartitionBuffers, plan: CountPlan) -> int:
        """Close the buffers. Under a limit they are spilled as far as the partitions need their room."""
        most = max(map(_bytes_for, self._source.manifest.partitions, plan.n_superkmers))
        if self._budget.limit is None:
            buffers.close_input(1)
            return self._budget.threads_for(most)
        if PROCESS_BYTES + most > self._budget.limit and not self._has_warned:
            self._has_warned = True
            warn_of_large_partition(PROCESS_BYTES + most)
        threads = buffers.close_input(most).threads
        release_freed_memory()
        return threads

    def _of_buffers(self, buffers: PartitionBuffers) -> Histograms:
        source = self._source
        plan = plan_count(source.manifest, self._skims, buffers.sizes.tolist(), has_whole_index=True)

        def count(number: int) -> Histograms:
            opened = self.open(number, plan.n_superkmers[number])
            histograms = count_partition(plan, opened, number, buffers.streams(number))
            if opened.is_whole:
                self._sound[number] = None if self._budget.limit else opened
            return histograms

        threads = self._threads_for(buffers, plan)
        before = [self._unseen] if plan.lacks_unseen else []
        parts = over_partitions("profiling", count, source.params, threads, may_fork=False)
        return add_histograms(itertools.chain(before, parts))


def scatter_sample(
    reads: Reads, params: Params, folder: Path, budget: Budget, dedup: bool | None = None
) -> None:
    """The first step of a profile in separate jobs."""
    folder.mkdir(exist_ok=True)
    with Spool(budget.tmp_dir) as spool:
        sample = FragmentSample(params.stored_kmer_size, spool)
        scatter_to_file(
            [_checked(reads)],
            _unfiltered(params),
            folder / _SUPERKMERS,
            budget,
            dedup=dedup,
            fragments=sample,
        )
        sample.close().save(folder / _FRAGMENTS)


def scattered_fragments(folder: Path) -> SampledFragments:
    return SampledFragments.load(folder / _FRAGMENTS)


def count_scattered(source: Source, folder: Path, numbers: Sequence[int], threads: int) -> Histograms:
    """The second step, for some partitions of a folder of `scatter_sample`. No other partition is opened."""
    scattered = folder / _SUPERKMERS
    n_superkmers = [size // (8 * SUPERKMER_WORDS) for size in partition_sizes(scattered)]
    plan = plan_count(source.manifest, SkimReferences.of(source), n_superkmers, has_whole_index=False)

    def count(number: int) -> Histograms:
        opened = source.open_partition(number, plan.n_superkmers[number])
        return count_partition(plan, opened, number, ((words, 0) for words in stream_in(scattered, number)))

    histograms = add_histograms(ordered_map(count, numbers, threads))
    return histograms._replace(may_be_assembly=_may_be_assembly(scattered_read_stats(scattered)))
