"""Superkmers on their way to their partitions: in memory while they fit, then in a temporary file.

Those of many related genomes go there at once, batch by batch, as presence matrices, which are far smaller.
"""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import TracebackType
from typing import NamedTuple

import numpy as np

from ..errors import ObikmerError
from ..formats.spool import Spool, Spooled
from ..jit import I64, U8, Table
from ..kernels.superkmers.buffered_chunks import BufferedChunk, Form, gather, route_narrow
from ..kernels.superkmers.cells import genome_in
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..kernels.superkmers.routes import HEADER, Superkmers
from ..params import Params
from ..partition.presence_matrix import BYTES_PER_RECORD, PresenceMatrix
from ..partition.superkmer_arrays import shape_of
from ..partition.superkmer_counts import BYTES_PER_CELL, Scattered, bytes_per_superkmer
from ..runtime.files import PathLike
from ..runtime.machine import LEAST_MEMORY, MIB, PROCESS_BYTES, kept_limit, thread_count
from ..runtime.threads import shared_map

STREAM_WORDS = 1 << 18  # read at once
_ALL_WORDS = Spooled(0, 0, np.dtype(np.int64))  # the whole spool, read by ranges
_BUFFERS_SHARE = 0.75  # of the memory for data
_SPILL_SHARE = 0.25  # of the partition buffers: written at a time, while the other threads go on filling them
_CHUNK_BYTES = 700  # of Python objects
_SLAB_BYTES = 32 * MIB  # large enough for huge pages, which save most page faults
_THREAD_BYTES = 26 * MIB
_GENOME_BYTES = 1700
_LEAST_DATA_BYTES = 16 * MIB
_GENOMES_PER_BATCH = 128
_FEWEST_RELATIVES = 8
_MOST_MATRIX_SHARE = 0.75  # of the buffers' bytes, for a matrix to be worth making


class Budget(NamedTuple):
    """The threads, the memory left for data once each has its buffers, and where to spill."""

    threads: int
    memory: int
    tmp_dir: Path
    limit: int | None = None  # on the whole process, if the user has set one

    @classmethod
    def of(cls, threads: int | None, max_memory: str | int | None, tmp_dir: PathLike) -> Budget:
        limit = kept_limit(max_memory)
        free = limit - PROCESS_BYTES
        threads = min(thread_count(threads), max(free // (3 * _THREAD_BYTES), 1))
        return cls(
            threads, free - threads * _THREAD_BYTES, Path(tmp_dir), None if max_memory is None else limit
        )

    def threads_for(self, bytes_each: int) -> int:
        return min(self.threads, max(self.memory // bytes_each, 1))

    def less_genomes(self, n_genomes: int, path: PathLike) -> Budget:
        """What is left beside the labels and figures of so many genomes, which cannot be spilled."""
        held = n_genomes * _GENOME_BYTES
        if self.limit is not None and PROCESS_BYTES + held > self.limit:
            raise ObikmerError(
                f"{n_genomes:,} genomes do not fit in a memory limit of {self.limit / MIB:.0f}M",
                path=path,
                remedy=f"give --max-memory {LEAST_MEMORY // MIB}M, "
                f"and {_GENOME_BYTES / 1000:g}M more for each thousand",
            )
        return self._replace(memory=max(self.memory - held, min(self.memory, _LEAST_DATA_BYTES)))


class Chunk(NamedTuple):
    """Routed superkmers, all from one genome unless headers among them say otherwise."""

    superkmers: I64
    starts: I64
    cell: int

    @classmethod
    def of_cells(cls, superkmers: I64, starts: I64, cells: I64) -> Chunk:
        """Each superkmer goes behind a header with its own cell. `starts` counts superkmers, by partition."""
        stream = np.column_stack(
            [np.full_like(cells, HEADER), cells, superkmers.reshape(-1, SUPERKMER_WORDS)]
        )
        return cls(stream.ravel(), 2 * starts, 0)


class _Slab:
    """One allocation, and the chunks that lie in it."""

    def __init__(self, data: U8) -> None:
        self.data = self.room = data
        self.chunks: list[BufferedChunk] = []
        self.n_filling = 0  # chunks that have their room, and are being written
        self.n_bytes = len(data)
        self.is_tried = False  # its genomes share too little for a matrix


def _genomes_in(slabs: Iterable[_Slab]) -> list[int]:
    return sorted({genome_in(chunk.cell) for slab in slabs for chunk in slab.chunks if chunk.is_narrow})


def _table_of(slabs: Iterable[_Slab]) -> Table[BufferedChunk]:
    return Table.of(BufferedChunk, [chunk for slab in slabs for chunk in slab.chunks])


class PartitionBuffers:
    """Any number of threads can add chunks and, after `close_input`, read partitions."""

    def __init__(self, params: Params, budget: Budget) -> None:
        self._budget, self._bytes_per_superkmer = budget, bytes_per_superkmer(params) + BYTES_PER_CELL
        self._form = Form.of(shape_of(params))
        self._sizes = np.zeros(params.n_partitions, np.int64)  # in superkmers
        self._changed = threading.Condition()
        self._slabs: list[_Slab] = []  # the oldest first
        self._spare_slabs: list[U8] = []
        self._table = Table(BufferedChunk, 0)
        self._held = 0  # bytes, those being spilled too
        self._is_spilling = False
        self._longest = 0  # words in one chunk for one partition
        self._spool = Spool(budget.tmp_dir)
        self._spills: list[I64] = []  # where each partition starts in the spool, in words
        self._matrix_spool = Spool(budget.tmp_dir)
        self._batches: list[list[Spooled]] = []  # of each: its matrices, by partition

    def __enter__(self) -> PartitionBuffers:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._spool.close()
        self._matrix_spool.close()

    def add(self, chunk: Chunk) -> None:
        def copy(data: U8) -> BufferedChunk:
            data[:] = chunk.superkmers.view(np.uint8)
            return BufferedChunk(False, data, chunk.starts, chunk.cell)

        self._fill(chunk.superkmers.nbytes, copy)

    def route(self, found: Superkmers, cell: int) -> None:
        """Add superkmers of one genome, which are sorted by partition straight into their place."""

        def sort(data: U8) -> BufferedChunk:
            starts = np.empty(len(self._sizes) + 1, np.int64)
            route_narrow(found, self._form, starts, data)
            return BufferedChunk(True, data, starts, cell)

        if len(found.partitions):
            self._fill(len(found.partitions) * self._form.n_bytes, sort)

    def _fill(self, size: int, write: Callable[[U8], BufferedChunk]) -> None:
        with self._changed:
            slab = self._slab_with_room(size)
            data, slab.room = slab.room[:size], slab.room[size:]
            slab.n_filling += 1
        try:
            chunk = write(data)
            sizes, overhead = chunk.starts[1:] - chunk.starts[:-1], chunk.starts.nbytes + _CHUNK_BYTES
            with self._changed:
                slab.chunks.append(chunk)
                slab.n_bytes += overhead
                self._held += overhead
                self._sizes += sizes
                self._longest = max(self._longest, 2 * int(sizes.max()))
        finally:
            with self._changed:
                slab.n_filling -= 1
                self._changed.notify_all()

    def _slab_with_room(self, size: int) -> _Slab:
        """The lock is held. Buffers that have been full spill a little early, so that no other thread waits."""
        slab_bytes = max(min(_SLAB_BYTES, self._budget.memory // 8), size)
        most = _BUFFERS_SHARE * self._budget.memory
        while True:
            fits = bool(self._slabs) and size <= len(self._slabs[-1].room)
            needed = self._held + (0 if fits else slab_bytes)
            is_full, is_nearly_full = needed > most, needed > (1 - _SPILL_SHARE) * most
            may_spill = self._slabs and not self._is_spilling and not self._slabs[0].n_filling
            if may_spill and (is_full or (is_nearly_full and self._spills)):
                self._spill_oldest()
            elif is_full and self._held:
                self._changed.wait()
            elif fits or not self._try_matrices(_GENOMES_PER_BATCH):
                break
        if not fits:
            spares = self._spare_slabs  # fresh pages cost more to fill
            spare = spares.pop() if spares else np.empty(0, np.uint8)
            self._slabs.append(_Slab(spare if len(spare) >= size else np.empty(slab_bytes, np.uint8)))
            self._held += self._slabs[-1].n_bytes
        return self._slabs[-1]

    def _try_matrices(self, fewest_genomes: int) -> bool:
        """Of the latest slabs, if they have so many genomes. Says whether it tried, and so let go of the lock."""
        slabs = [slab for slab in self._slabs if not slab.is_tried and not slab.n_filling]
        if len(_genomes_in(slabs)) < fewest_genomes:
            return False
        self._slabs = [slab for slab in self._slabs if slab not in slabs]
        self._move_out(slabs, must=False)
        return True

    def end_batch(self) -> None:
        """The genomes so far become matrices, if those are smaller."""
        with self._changed:
            self._try_matrices(_FEWEST_RELATIVES)

    def shrink(self, budget: Budget) -> None:
        """To a smaller budget, to which it spills as more is added."""
        self._budget = budget

    @property
    def tmp_dir(self) -> Path:
        return self._budget.tmp_dir

    @property
    def spare_memory(self) -> int:
        """The bytes that it leaves to those who fill it, beyond their threads' buffers."""
        return int((1 - _BUFFERS_SHARE) * self._budget.memory)

    @property
    def sizes(self) -> I64:
        """By partition, in superkmers. A matrix counts for as many as its bytes would hold."""
        return self._sizes

    def close_input(self, partition_bytes: int | None = None) -> Budget:
        """The threads that can work on partitions at once, and the memory that they have together.

        By default a partition takes what building it does.
        """
        threads, memory = self._budget.threads, self._budget.memory
        largest = partition_bytes or int(self._sizes.max()) * self._bytes_per_superkmer + 1
        with self._changed:
            while threads * largest > memory - self._held and self._held > memory // 8:
                self._spill_oldest()
        self._spare_slabs, self._table = [], _table_of(self._slabs)
        left = self._budget._replace(memory=memory - self._held)
        return left._replace(threads=left.threads_for(largest))

    def streams(self, partition: int) -> Iterator[tuple[I64, int]]:
        """The superkmers of a partition, with headers, but for those in matrices."""
        for starts in self._spills:
            first, stop = starts[partition : partition + 2].tolist()
            for start in range(first, stop, STREAM_WORDS):
                yield self._spool.read(_ALL_WORDS, start, min(start + STREAM_WORDS, stop)), 0
        for words in self._gather(self._table, partition):
            for start in range(0, len(words), STREAM_WORDS):
                yield words[start : start + STREAM_WORDS], 0

    def scattered(self, partition: int) -> Scattered:
        packed = (self._matrix_spool.read(batch[partition]) for batch in self._batches)
        return Scattered(self.streams(partition), [next(PresenceMatrix.all_in(words)) for words in packed])

    def _gather(self, table: Table[BufferedChunk], partition: int) -> Iterator[I64]:
        cursor = np.zeros(1, np.int64)
        stream = np.empty(max(STREAM_WORDS, self._longest + 2), np.int64)
        while cursor[0] < len(table):
            yield stream[: gather(table, partition, self._form, cursor, stream)]

    def _spill_oldest(self) -> None:
        """The lock is held, and is let go while the slabs are written."""
        slabs, n_bytes, enough = [], 0, _SPILL_SHARE * _BUFFERS_SHARE * self._budget.memory
        while self._slabs and not self._slabs[0].n_filling and n_bytes < enough:
            slabs.append(self._slabs.pop(0))
            n_bytes += slabs[-1].n_bytes
        self._is_spilling = True
        try:
            self._move_out(slabs, must=True)
        finally:
            self._is_spilling = False

    def _move_out(self, slabs: list[_Slab], *, must: bool) -> None:
        """As matrices, or else as streams if it `must`; otherwise they are put back. It lets go of the lock."""
        stay = False
        self._changed.release()
        try:
            if not self._write_matrices(slabs):
                stay = not must
                if must:
                    self._write(_table_of(slabs))
        finally:
            self._changed.acquire()
            if stay:
                for slab in slabs:
                    slab.is_tried = True
                self._slabs[:0] = slabs
            else:
                self._spare_slabs += [slab.data for slab in slabs]
                self._held -= sum(slab.n_bytes for slab in slabs)
            self._changed.notify_all()

    def _write_matrices(self, slabs: list[_Slab]) -> bool:
        """Unless the first partition shows that the genomes share too little."""
        genomes = np.array(_genomes_in(slabs), np.int64)
        if len(genomes) < _FEWEST_RELATIVES:
            return False
        sizes = np.diff(sum(chunk.starts for slab in slabs for chunk in slab.chunks))
        if BYTES_PER_RECORD * sizes.max() > self.spare_memory // self._budget.threads:
            return False
        table = _table_of(slabs)

        def matrix_of(partition: int) -> I64:
            stream = np.empty(SUPERKMER_WORDS * (sizes[partition] + len(table)), np.int64)
            n_words = gather(table, partition, self._form, np.zeros(1, np.int64), stream)
            return PresenceMatrix.of(stream[:n_words], genomes).packed()

        first = matrix_of(0)
        if first.nbytes > _MOST_MATRIX_SHARE * sizes[0] * self._form.n_bytes:
            return False
        others = shared_map(matrix_of, range(1, len(sizes)))
        batch = [self._matrix_spool.add(words) for words in itertools.chain([first], others)]
        with self._changed:
            self._batches.append(batch)
            self._sizes += np.array([spooled.length for spooled in batch]) // SUPERKMER_WORDS - sizes
        return True

    def _write(self, table: Table[BufferedChunk]) -> None:
        """One thread spills at a time, so the streams lie end to end."""
        starts = np.empty(len(self._sizes) + 1, np.int64)
        starts[0] = self._spills[-1][-1] if self._spills else 0
        for partition in range(len(self._sizes)):
            n_words = sum(self._spool.add(words).length for words in self._gather(table, partition))
            starts[partition + 1] = starts[partition] + n_words
        self._spills.append(starts)
