"""Read genomes and route their superkmers to partitions."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..formats.pipes import reading_together
from ..formats.streams import input_name
from ..genomes.census import Census
from ..jit import I64, U8
from ..kernels.superkmers.cells import cell_of
from ..kernels.superkmers.positions import CENSUS_SLOTS, count_positions
from ..params import Params
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.adapters import without_adapters
from ..seqio.batches import FragmentReader, Pairing, ReadBatch
from ..seqio.buffers import Wants
from ..seqio.inputs import total_size
from ..seqio.reads import Reads
from ..seqio.sequences import DEFAULT_BLOCK_BYTES
from .counted_scatter import route_counted
from .pile import Pile
from .scan import find_superkmers, windows

_MAX_OPEN_FILES = 32
# Python takes a millisecond for a block of any size, and holds the GIL. The letters of these fit one window.
_LARGE_BLOCK_BYTES, _FASTQ_FACTOR = 3 * 10**6, 2
_MEMORY_PER_BLOCK_BYTE = 10  # for each thread


class Router(NamedTuple):
    """Takes the batches of one genome to the pile, on any thread."""

    reads: Reads
    column: int
    params: Params
    pile: Pile
    wants: Wants
    uses_counts: bool

    def trimmed(self, read: ReadBatch) -> tuple[ReadBatch, Census]:
        """Its reads end at their adapters."""
        if self.reads.is_raw or not read.holds_reads:
            return read, Census()
        batch, n_cut = without_adapters(read.batch)
        return read._replace(batch=batch), Census(n_adapters=n_cut)

    def counts(self, read: ReadBatch) -> I64 | None:
        counts = read.counts() if self.uses_counts else None
        if counts is not None and self.wants.notices:
            self.wants.notices.tell_of_counts(input_name(read.path))
        return counts

    def route(self, read: ReadBatch, counts: I64 | None) -> Census:
        if counts is not None:
            return route_counted(read.batch, counts, self.column, self.params, self.pile)
        return self.route_letters(read.batch.bases, read.holds_reads)

    def route_letters(self, letters: U8, are_reads: bool) -> Census:
        k = self.params.stored_kmer_size
        for _, window in windows(letters, k):
            self.pile.route(find_superkmers(window, self.params, filtered=True), cell_of(self.column, 1, 1))
        counts = np.zeros(CENSUS_SLOTS, np.int64)
        count_positions(letters, k, False, counts)
        n_positions, n_unbroken, n_records = counts.tolist()
        return Census(n_positions, n_unbroken, n_records, are_reads)


class _Reader:
    """A lane from which threads take batches in turn."""

    def __init__(self, router: Router, batches: Iterator[ReadBatch]) -> None:
        self.router = router
        self.is_done = False
        self._batches = batches
        self._lock = threading.Lock()

    def next_batch(self) -> ReadBatch | None:
        with self._lock:
            batch = next(self._batches, None)
        self.is_done = batch is None or self.is_done
        return batch


def _turns(readers: Iterator[_Reader], at_once: int) -> Iterator[_Reader]:
    """Go round several files at a time, so that they are decompressed in parallel."""
    active: deque[_Reader] = deque()
    while True:
        while len(active) < at_once and (reader := next(readers, None)):
            active.append(reader)
        if not active:
            return
        reader = active.popleft()
        if not reader.is_done:
            active.append(reader)
            yield reader


def scatter(routers: Sequence[Router], threads: int) -> list[Census]:
    """Add the superkmers of each genome's files to the pile."""
    room = min((router.pile.spare_memory for router in routers[:1]), default=0)
    has_room = room >= threads * _MEMORY_PER_BLOCK_BYTE * _FASTQ_FACTOR * _LARGE_BLOCK_BYTES
    block_bytes, factor = (_LARGE_BLOCK_BYTES, _FASTQ_FACTOR) if has_room else (DEFAULT_BLOCK_BYTES, 1)

    def route_next_batch(reader: _Reader) -> tuple[int, Census]:
        router = reader.router
        read = reader.next_batch()
        if read is None:
            return router.column, Census()
        read, census = router.trimmed(read)
        return router.column, census.plus(router.route(read, router.counts(read)))

    def readers(advance: Callable[[int], None]) -> Iterator[_Reader]:
        for router in routers:
            overlap = router.params.stored_kmer_size - 1
            reader = FragmentReader(
                router.reads, Pairing.LOOSE, router.wants, block_bytes, factor, overlap=overlap
            )
            for lane in reader.lanes(advance):
                yield _Reader(router, lane)

    censuses = {router.column: Census() for router in routers}
    files = [path for router in routers for path in router.reads.paths]
    with reading_together(files), progress("reading", total_size(files), "bytes") as advance:
        turns = _turns(readers(advance), min(threads, _MAX_OPEN_FILES))
        for column, census in ordered_map(route_next_batch, turns, threads):
            censuses[column] = censuses[column].plus(census)
    return list(censuses.values())
