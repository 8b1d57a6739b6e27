"""Read genomes and route their superkmers to partitions."""

from __future__ import annotations

import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..formats.pipes import reading_together
from ..jit import U8
from ..kernels.superkmers.cells import cell_of
from ..params import Params
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.inputs import total_size
from ..seqio.reads import Reads
from ..seqio.sequences import DEFAULT_BLOCK_BYTES, read_bases
from .pile import Pile
from .scan import find_superkmers, windows

_MAX_OPEN_FILES = 32
# Python takes a millisecond for a block of any size, and holds the GIL. The letters of these fit one window.
_LARGE_BLOCK_BYTES, _FASTQ_FACTOR = 3 * 10**6, 2
_MEMORY_PER_BLOCK_BYTE = 10  # for each thread


class _Reader:
    """A file from which threads take blocks in turn."""

    def __init__(self, column: int, blocks: Iterator[U8]) -> None:
        self.column = column
        self.is_done = False
        self._blocks = blocks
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


def _count_positions(block: U8, k: int) -> int:
    lengths = np.diff(np.flatnonzero(block == ord("\n")), prepend=-1, append=len(block)) - 1
    return int(np.maximum(lengths - k + 1, 0).sum())


def scatter(
    genomes: Sequence[Reads],
    params: Params,
    pile: Pile,
    threads: int,
    on_positions: Callable[[int], None] | None = None,
) -> None:
    """Add the superkmers of each genome's files to `pile`.

    Any thread may tell `on_positions` of so many more positions, be they broken, of low entropy or kept.
    """
    k = params.stored_kmer_size
    has_room = pile.spare_memory >= threads * _MEMORY_PER_BLOCK_BYTE * _FASTQ_FACTOR * _LARGE_BLOCK_BYTES
    block_bytes, factor = (_LARGE_BLOCK_BYTES, _FASTQ_FACTOR) if has_room else (DEFAULT_BLOCK_BYTES, 1)
    read = functools.partial(read_bases, overlap=k - 1, block_bytes=block_bytes, fastq_factor=factor)

    def route_next_block(reader: _Reader) -> None:
        block = reader.next_block()
        if on_positions and block is not None:
            on_positions(_count_positions(block, k))
        for _, letters in () if block is None else windows(block, k):
            found = find_superkmers(letters, params, filtered=True)
            pile.route(found, cell_of(reader.column, 1, 1))

    def readers(advance: Callable[[int], None]) -> Iterator[_Reader]:
        for column, reads in enumerate(genomes):
            for path in reads.paths:
                yield _Reader(column, read(path, reference=reads.reference, on_read=advance))

    files = [path for reads in genomes for path in reads.paths]
    with reading_together(files), progress("reading", total_size(files), "bytes") as advance:
        turns = _turns(readers(advance), min(threads, _MAX_OPEN_FILES))
        for _ in ordered_map(route_next_block, turns, threads):
            pass
