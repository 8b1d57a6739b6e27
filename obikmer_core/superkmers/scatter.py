"""Read genomes and route their superkmers to partitions."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..formats.pipes import reading_together
from ..genomes.census import Census
from ..jit import U8
from ..kernels.superkmers.cells import cell_of
from ..kernels.superkmers.positions import CENSUS_SLOTS, count_positions
from ..params import Params
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.buffers import Wants
from ..seqio.inputs import total_size
from ..seqio.reads import Reads
from ..seqio.sequences import DEFAULT_BLOCK_BYTES, SequenceFile
from .pile import Pile
from .scan import find_superkmers, windows

_MAX_OPEN_FILES = 32
# Python takes a millisecond for a block of any size, and holds the GIL. The letters of these fit one window.
_LARGE_BLOCK_BYTES, _FASTQ_FACTOR = 3 * 10**6, 2
_MEMORY_PER_BLOCK_BYTE = 10  # for each thread


class _Reader:
    """A file from which threads take blocks in turn."""

    def __init__(self, column: int, file: SequenceFile, overlap: int) -> None:
        self.column = column
        self.file = file
        self.is_done = False
        self._blocks = file.bases(overlap)
        self._lock = threading.Lock()

    def next_block(self) -> U8 | None:
        with self._lock:
            block = next(self._blocks, None)
        self.is_done = block is None or self.is_done
        return block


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


def census_of(letters: U8, k: int, has_reads: bool) -> Census:
    counts = np.zeros(CENSUS_SLOTS, np.int64)
    count_positions(letters, k, False, counts)
    n_positions, n_unbroken, n_records = counts.tolist()
    return Census(n_positions, n_unbroken, n_records, has_reads)


def route_letters(letters: U8, column: int, params: Params, pile: Pile) -> None:
    for _, window in windows(letters, params.stored_kmer_size):
        pile.route(find_superkmers(window, params, filtered=True), cell_of(column, 1, 1))


def scatter(genomes: Sequence[Reads], params: Params, pile: Pile, threads: int, wants: Wants) -> list[Census]:
    """Add the superkmers of each genome's files to `pile`."""
    k = params.stored_kmer_size
    has_room = pile.spare_memory >= threads * _MEMORY_PER_BLOCK_BYTE * _FASTQ_FACTOR * _LARGE_BLOCK_BYTES
    block_bytes, factor = (_LARGE_BLOCK_BYTES, _FASTQ_FACTOR) if has_room else (DEFAULT_BLOCK_BYTES, 1)

    def route_next_block(reader: _Reader) -> tuple[int, Census]:
        block = reader.next_block()
        if block is None:
            return reader.column, Census(has_reads=reader.file.holds_reads)
        route_letters(block, reader.column, params, pile)
        return reader.column, census_of(block, k, reader.file.holds_reads)

    def readers(advance: Callable[[int], None]) -> Iterator[_Reader]:
        for column, reads in enumerate(genomes):
            for path in reads.paths:
                file = SequenceFile(path, wants, block_bytes, reads.reference, advance, factor)
                yield _Reader(column, file, k - 1)

    censuses = [Census()] * len(genomes)
    files = [path for reads in genomes for path in reads.paths]
    with reading_together(files), progress("reading", total_size(files), "bytes") as advance:
        turns = _turns(readers(advance), min(threads, _MAX_OPEN_FILES))
        for column, census in ordered_map(route_next_block, turns, threads):
            censuses[column] = censuses[column].plus(census)
    return censuses
