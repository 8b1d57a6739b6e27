"""Read genomes and route their superkmers to partitions."""

from __future__ import annotations

import functools
import operator
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..formats.pipes import reading_together
from ..formats.streams import input_name
from ..genomes.read_stats import ReadStats
from ..jit import I64, U8
from ..kernels.superkmers.cells import cell_of
from ..kernels.superkmers.positions import READ_STATS_SLOTS, count_positions
from ..params import Params
from ..partition.packed_arrays import NOTHING
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.adapters import without_adapters
from ..seqio.batch_edits import count_records
from ..seqio.batches import FragmentReader, Pairing, ReadBatch
from ..seqio.buffers import Wants
from ..seqio.inputs import read_ahead, total_size
from ..seqio.reads import Reads
from ..seqio.sequences import DEFAULT_BLOCK_BYTES
from .counted_scatter import route_counted
from .fragment_sample import FragmentSample
from .kmer_sample import KmerSample
from .partition_buffers import PartitionBuffers
from .scan import find_superkmers, windows

_MAX_OPEN_FILES = 32
# Python takes a millisecond for a block of any size, and holds the GIL. The letters of these fit one window.
_LARGE_BLOCK_BYTES, _FASTQ_FACTOR = 3 * 10**6, 2
_MEMORY_PER_BLOCK_BYTE = 10  # for each thread


class Router(NamedTuple):
    """Takes the batches of one genome to the partition buffers, on any thread."""

    reads: Reads
    genome: int
    params: Params
    buffers: PartitionBuffers
    wants: Wants
    uses_counts: bool
    sample: KmerSample | None = None  # to count the molecules of a read set
    fragments: FragmentSample | None = None  # for a profile

    def trimmed(self, read: ReadBatch) -> tuple[ReadBatch, ReadStats]:
        """Its reads end at their adapters."""
        if self.reads.is_raw or not read.holds_reads:
            return read, ReadStats()
        batch, n_cut = without_adapters(read.batch)
        return read._replace(batch=batch), ReadStats(n_adapters=n_cut, n_searched=count_records(batch))

    def counts(self, read: ReadBatch) -> I64 | None:
        counts = read.counts() if self.uses_counts else None
        if counts is not None and self.wants.notices:
            self.wants.notices.tell_of_counts(input_name(read.path))
        return counts

    def route(self, read: ReadBatch, counts: I64 | None) -> ReadStats:
        if self.sample and (counts is not None or not read.holds_reads):
            self.sample.give_up()
        if self.fragments:
            by_fragment = NOTHING if counts is None else counts[:: read.mates].copy()
            self.fragments.add(read.batch.bases, read.mates, by_fragment)
        if counts is not None:
            return route_counted(read.batch, counts, self.genome, self.params, self.buffers)
        return self.route_letters(read.batch.bases, read.holds_reads, read)

    def route_letters(self, letters: U8, are_reads: bool, read: ReadBatch | None = None) -> ReadStats:
        """`read` is the batch that has them, if they are as it has them."""
        k = self.params.stored_kmer_size
        for origin, window in windows(letters, k):
            found = find_superkmers(window, self.params, filtered=True, origin=origin)
            if self.sample and read and are_reads:
                self.sample.add(found, read)
            self.buffers.route(found, cell_of(self.genome, 1, 1))
        if read and are_reads:  # of which no one asks how many positions are unbroken
            n_positions = int(np.maximum(np.diff(read.batch.starts) - k, 0).sum())
            return ReadStats(n_positions, n_records=count_records(read.batch), has_reads=True)
        counts = np.zeros(READ_STATS_SLOTS, np.int64)
        count_positions(letters, k, False, counts)
        n_positions, n_unbroken, n_records = counts.tolist()
        return ReadStats(n_positions, n_unbroken, n_records, are_reads)


class _Pending:
    """How many lanes of a genome are open, and batches on their way."""

    def __init__(self, n_lanes: int) -> None:
        self._count = n_lanes
        self._lock = threading.Lock()

    def change(self, by: int) -> int:
        with self._lock:
            self._count += by
            return self._count


class _Reader:
    """A lane from which threads take batches in turn."""

    def __init__(self, router: Router, batches: Iterator[ReadBatch], pending: _Pending) -> None:
        self.router = router
        self.is_done = False
        self._batches = batches
        self._pending = pending
        self._lock = threading.Lock()

    @property
    def is_busy(self) -> bool:
        return self._lock.locked()

    def next_batch(self) -> tuple[bool, ReadBatch | None]:
        """Whether this lane was still open, and its batch."""
        with self._lock:
            if self.is_done:
                return False, None
            read = next(self._batches, None)
            self.is_done = read is None
            self._pending.change(read is not None)
            return True, read

    def route(self, was_open: bool, read: ReadBatch | None) -> tuple[int, ReadStats]:
        """Of what `next_batch` gave. The thread that ends a genome's last piece of work closes its sample of k-mers."""
        router = self.router
        read_stats = ReadStats()
        if not was_open:
            return router.genome, read_stats
        if read is not None:
            read, read_stats = router.trimmed(read)
            read_stats = read_stats.plus(router.route(read, router.counts(read)))
        if self._pending.change(-1) == 0 and router.sample:
            read_stats = read_stats._replace(copies=router.sample.close())
        return router.genome, read_stats

    def route_next_batch(self) -> tuple[int, ReadStats]:
        return self.route(*self.next_batch())


def _turns(readers: Iterator[_Reader], at_once: int) -> Iterator[Callable[[], tuple[int, ReadStats]]]:
    """Go round several files at a time, so that they are decompressed in parallel.

    A file that is left alone is read here. Other threads then work ahead in it, and do not wait for its lock.
    """
    active: deque[_Reader] = deque()
    while True:
        while len(active) < at_once and (reader := next(readers, None)):
            active.append(reader)
        if not active:
            return
        reader = next((each for each in active if not each.is_busy), active[0])
        active.remove(reader)
        if not reader.is_done:
            active.append(reader)
            if len(active) > 1:
                yield reader.route_next_batch
            else:
                yield functools.partial(reader.route, *reader.next_batch())


def scatter(routers: Sequence[Router], threads: int) -> list[ReadStats]:
    """Add the superkmers of each genome's files to the partition buffers."""
    room = min((router.buffers.spare_memory for router in routers[:1]), default=0)
    has_room = room >= threads * _MEMORY_PER_BLOCK_BYTE * _FASTQ_FACTOR * _LARGE_BLOCK_BYTES
    block_bytes, factor = (_LARGE_BLOCK_BYTES, _FASTQ_FACTOR) if has_room else (DEFAULT_BLOCK_BYTES, 1)

    def readers(advance: Callable[[int], None]) -> Iterator[_Reader]:
        for number, router in enumerate(routers):
            for later in routers[number + 2 * threads : number + 2 * threads + 1]:
                read_ahead(later.reads.paths)
            overlap = router.params.stored_kmer_size - 1
            reader = FragmentReader(
                router.reads, Pairing.LOOSE, router.wants, block_bytes, factor, overlap=overlap
            )
            lanes = reader.lanes(advance)
            pending = _Pending(len(lanes))
            for lane in lanes:
                yield _Reader(router, lane, pending)

    all_read_stats = {router.genome: ReadStats() for router in routers}
    files = [path for router in routers for path in router.reads.paths]
    with reading_together(files), progress("reading", total_size(files), "bytes") as advance:
        turns = _turns(readers(advance), min(threads, _MAX_OPEN_FILES))
        # The results weigh nothing, so that no thread waits for a slow turn before it.
        for genome, read_stats in ordered_map(operator.call, turns, threads, lambda _: 0):
            all_read_stats[genome] = all_read_stats[genome].plus(read_stats)
    return list(all_read_stats.values())
