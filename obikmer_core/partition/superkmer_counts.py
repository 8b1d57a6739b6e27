"""Count the superkmers of one partition."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..jit import I32, I64, Table
from ..kernels.layer import presence_bits, superkmer_counter
from ..kernels.layer.presence_bits import Lines, NumberedMatrix, OpenRuns
from ..kernels.layer.strings import Pieces
from ..kernels.layer.superkmer_counter import FARTHEST, N_CELLS, N_SIZES, N_SUPERKMERS, ValueRuns
from ..kernels.rows.run_length import FULL, Rows
from ..kernels.superkmers.flanks import n_superkmers_in
from ..params import Params
from .packed_arrays import starts_of
from .presence_matrix import PresenceMatrix
from .superkmer_arrays import keep_pieces, sort_keys

# At the peak of building a partition:
_BYTES_PER_SUPERKMER = 300
BYTES_PER_CELL = 80
_BYTES_PER_HASHED_KMER = 64
_LEAST_LIGHT_MINIMIZER = 13  # shorter ones are mostly heavy
_MAX_CELLS = 1 << 29  # they are numbered in 32 bits, with room to grow

Streams = Iterable[tuple[I64, int]]  # each with the number of its genome 0


class Scattered(NamedTuple):
    """All the superkmers of a partition."""

    streams: Streams
    matrices: Sequence[PresenceMatrix] = ()

    def all_streams(self) -> Streams:
        return itertools.chain(self.streams, ((matrix.rest, 0) for matrix in self.matrices))


def bytes_per_superkmer(params: Params) -> int:
    """The memory that a build takes for each distinct superkmer."""
    hashes_kmers = params.evidence != "exact" or params.minimizer_size < _LEAST_LIGHT_MINIMIZER
    n_kmers = 2 * (params.stored_kmer_size - params.minimizer_size + 1) // 3
    return _BYTES_PER_SUPERKMER + hashes_kmers * n_kmers * _BYTES_PER_HASHED_KMER


def _too_large(partition: int) -> ObikmerError:
    return ObikmerError(
        f"partition {partition} cannot be built within the memory limit",
        remedy="raise --n-bits, so that partitions are smaller, or raise --max-memory",
    )


def _grown(array: NDArray[Any], used: int, size: int) -> NDArray[Any]:
    larger = np.empty(size, array.dtype)
    larger[:used] = array[:used]
    return larger


def _with_room(counter: superkmer_counter.Counter, more: int) -> superkmer_counter.Counter:
    n_superkmers, n_cells = int(counter.sizes[N_SUPERKMERS]), int(counter.sizes[N_CELLS])
    if n_cells + more > len(counter.cells):
        size = 2 * n_cells + more
        counter = counter._replace(
            cells=_grown(counter.cells, n_cells, size), owners=_grown(counter.owners, n_cells, size)
        )
    if n_superkmers + more > len(counter.latest):
        size = 2 * n_superkmers + more
        counter = counter._replace(
            superkmers=_grown(counter.superkmers, 2 * n_superkmers, 2 * size),
            latest=_grown(counter.latest, n_superkmers, size),
            slots=np.zeros(3 * size, np.int32),
        )
        if n_superkmers:
            superkmer_counter.rehash(counter)
    return counter


class SuperkmerCounts(NamedTuple):
    superkmers: I64  # the distinct ones
    cells: I64
    owners: I32  # by cell: its superkmer
    matrices: list[NumberedMatrix]
    most_runs: int  # that the memory holds


def distinct_superkmers(
    scattered: Scattered, partition: int, params: Params, max_memory: int
) -> SuperkmerCounts:
    words = np.empty(0, np.int64)
    numbers = np.empty(0, np.int32)
    counter = superkmer_counter.Counter(words, numbers, numbers, words, numbers, np.zeros(N_SIZES, np.int64))
    superkmer_bytes = bytes_per_superkmer(params)

    def most_cells() -> int:
        left = max_memory - int(counter.sizes[N_SUPERKMERS]) * superkmer_bytes
        most = min(left // BYTES_PER_CELL, _MAX_CELLS)
        if counter.sizes[N_CELLS] > most:
            raise _too_large(partition)
        return most

    for stream, first_genome in scattered.all_streams():
        counter = _with_room(counter, n_superkmers_in(stream))
        homes = np.empty(n_superkmers_in(stream) + FARTHEST, np.uint32)
        superkmer_counter.count_stream(stream, first_genome, counter, homes)
        most_cells()
    matrices = []
    for matrix in scattered.matrices:  # last, as their superkmers get no cell
        numbers = np.empty(n_superkmers_in(matrix.superkmers), np.int32)
        counter = _with_room(counter, len(numbers))
        presence_bits.number_records(matrix.superkmers, counter, numbers)
        matrices.append(NumberedMatrix(matrix.bits, numbers))
        most_cells()
    superkmers = counter.superkmers[: 2 * counter.sizes[N_SUPERKMERS]]
    n_cells = counter.sizes[N_CELLS]
    return SuperkmerCounts(
        superkmers, counter.cells[:n_cells], counter.owners[:n_cells], matrices, most_cells()
    )


def _join_cells(counted: SuperkmerCounts, columns: I64, value_runs: ValueRuns) -> int:
    cells = counted.cells
    starts = np.empty(len(cells) + 1, np.int64)
    turn_columns = np.empty_like(cells)
    n_turns = superkmer_counter.list_turns(cells, columns, starts, turn_columns)
    turn_columns, turns = sort_keys(turn_columns[:n_turns], int(columns.max(initial=1)).bit_length())
    latest = np.full(n_superkmers_in(counted.superkmers), -1, np.int32)
    return superkmer_counter.join_cells(
        cells, counted.owners, starts, turns, turn_columns, latest, value_runs
    )


def _lines_by_column(matrices: Sequence[PresenceMatrix], columns: I64) -> Lines:
    starts = starts_of(np.array([len(matrix.genomes) for matrix in matrices]))
    own_columns = columns[np.concatenate([matrix.genomes for matrix in matrices])]
    own_columns, order = sort_keys(own_columns, int(columns.max(initial=1)).bit_length())
    numbers = np.searchsorted(starts, order, side="right") - 1
    return Lines(numbers, order - starts[numbers], own_columns)


def count_superkmers(
    scattered: Scattered, partition: int, params: Params, columns: I64, max_memory: int
) -> tuple[Pieces, Rows]:
    """The distinct superkmers, each with a row of its own. `columns` has the column of each genome of the streams."""
    counted = distinct_superkmers(scattered, partition, params, max_memory)
    n_superkmers = n_superkmers_in(counted.superkmers)
    n_bits = sum(int(np.bitwise_count(matrix.bits.view(np.uint64)).sum()) for matrix in counted.matrices)
    most = min(len(counted.cells) + n_bits, counted.most_runs)  # only what is used takes up memory
    value_runs = ValueRuns(np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most, np.int32))
    count = _join_cells(counted, columns, value_runs)
    if counted.matrices:
        matrices = Table.of(NumberedMatrix, counted.matrices)
        lines = _lines_by_column(scattered.matrices, columns)
        runs = OpenRuns(*np.full((2, n_superkmers), -1, np.int32))
        count = presence_bits.join_bits(matrices, lines, runs, value_runs, count)
        if count == FULL:
            raise _too_large(partition)
    rows = Rows(np.zeros(n_superkmers + 1, np.int64), np.empty(2 * count, np.int64))
    superkmer_counter.group_value_runs(value_runs._replace(owners=value_runs.owners[:count]), rows)
    pieces = Pieces(counted.superkmers, np.arange(n_superkmers))
    # A matrix may have superkmers of genomes that have since been left out.
    return keep_pieces(pieces, np.diff(rows.starts) > 0) if counted.matrices else pieces, rows
