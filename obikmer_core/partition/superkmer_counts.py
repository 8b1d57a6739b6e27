"""Count the superkmers of one partition."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..jit import I32, I64
from ..kernels.layer import superkmer_counter
from ..kernels.layer.strings import Pieces
from ..kernels.layer.superkmer_counter import N_CELLS, N_SIZES, N_SUPERKMERS
from ..kernels.rows.run_length import Rows
from ..params import Params
from .superkmer_arrays import sort_keys

# At the peak of building a partition:
_BYTES_PER_SUPERKMER = 300
BYTES_PER_CELL = 80
_BYTES_PER_HASHED_KMER = 64
_LEAST_LIGHT_MINIMIZER = 13  # shorter ones are mostly heavy
_MAX_CELLS = 1 << 29  # they are numbered in 32 bits, with room to grow

Streams = Iterable[tuple[I64, int]]  # each with the number of its genome 0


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


def distinct_superkmers(streams: Streams, partition: int, params: Params, max_memory: int) -> SuperkmerCounts:
    words, numbers = np.empty(0, np.int64), np.empty(0, np.int32)
    counter = superkmer_counter.Counter(words, numbers, numbers, words, numbers, np.zeros(N_SIZES, np.int64))
    n_superkmers, n_cells, superkmer_bytes = 0, 0, bytes_per_superkmer(params)
    for stream, first_genome in streams:
        counter = _with_room(counter, len(stream) // 2)
        superkmer_counter.count_stream(stream, first_genome, counter)
        n_superkmers, n_cells = int(counter.sizes[N_SUPERKMERS]), int(counter.sizes[N_CELLS])
        if n_superkmers * superkmer_bytes + n_cells * BYTES_PER_CELL > max_memory or n_cells > _MAX_CELLS:
            raise _too_large(partition)
    return SuperkmerCounts(
        counter.superkmers[: 2 * n_superkmers], counter.cells[:n_cells], counter.owners[:n_cells]
    )


def _value_runs(counted: SuperkmerCounts, columns: I64) -> superkmer_counter.ValueRuns:
    superkmers, cells, owners = counted
    starts, turn_columns = np.empty(len(cells) + 1, np.int64), np.empty_like(cells)
    n_turns = superkmer_counter.list_turns(cells, columns, starts, turn_columns)
    turn_columns, turns = sort_keys(turn_columns[:n_turns], int(columns.max(initial=1)).bit_length())
    latest = np.full(len(superkmers) // 2, -1, np.int32)
    value_runs = superkmer_counter.ValueRuns(
        np.empty_like(cells), np.empty_like(cells), np.empty_like(owners)
    )
    count = superkmer_counter.join_cells(cells, owners, starts, turns, turn_columns, latest, value_runs)
    return value_runs._replace(owners=value_runs.owners[:count])


def count_superkmers(
    streams: Streams, partition: int, params: Params, columns: I64, max_memory: int
) -> tuple[Pieces, Rows]:
    """The distinct superkmers, each with a row of its own. `columns` has the column of each genome of the streams."""
    counted = distinct_superkmers(streams, partition, params, max_memory)
    value_runs, n_superkmers = _value_runs(counted, columns), len(counted.superkmers) // 2
    rows = Rows(np.zeros(n_superkmers + 1, np.int64), np.empty(2 * len(value_runs.owners), np.int64))
    superkmer_counter.group_value_runs(value_runs, rows)
    return Pieces(counted.superkmers, np.arange(n_superkmers)), rows
