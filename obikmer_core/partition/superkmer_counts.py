"""Count the superkmers of one partition."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..jit import I32, I64
from ..kernels.layer import tally, tally_rows
from ..kernels.layer.strings import Pieces
from ..kernels.layer.tally import N_CELLS, N_RECORDS, N_SIZES
from ..kernels.rows.steps import Rows
from ..params import Params
from .records import sort_keys

# At the peak of building a partition:
_BYTES_PER_RECORD = 300
BYTES_PER_CELL = 80
_BYTES_PER_HASHED_KMER = 64
_LEAST_LIGHT_MINIMIZER = 13  # shorter ones are mostly heavy
_MAX_CELLS = 1 << 29  # they are numbered in 32 bits, with room to grow

Streams = Iterable[tuple[I64, int]]  # each with the number of its genome 0


def bytes_per_record(params: Params) -> int:
    """The memory that a build takes for each distinct superkmer."""
    hashes_kmers = params.evidence != "exact" or params.minimizer_size < _LEAST_LIGHT_MINIMIZER
    n_kmers = 2 * (params.stored_kmer_size - params.minimizer_size + 1) // 3
    return _BYTES_PER_RECORD + hashes_kmers * n_kmers * _BYTES_PER_HASHED_KMER


def _too_large(partition: int) -> ObikmerError:
    return ObikmerError(
        f"partition {partition} cannot be built within the memory limit",
        remedy="raise --n-bits, so that partitions are smaller, or raise --max-memory",
    )


def _grown(array: NDArray[Any], used: int, size: int) -> NDArray[Any]:
    larger = np.empty(size, array.dtype)
    larger[:used] = array[:used]
    return larger


def _with_room(counter: tally.Counter, more: int) -> tally.Counter:
    n_records, n_cells = int(counter.sizes[N_RECORDS]), int(counter.sizes[N_CELLS])
    if n_cells + more > len(counter.cells):
        size = 2 * n_cells + more
        counter = counter._replace(
            cells=_grown(counter.cells, n_cells, size), owners=_grown(counter.owners, n_cells, size)
        )
    if n_records + more > len(counter.latest):
        size = 2 * n_records + more
        counter = counter._replace(
            records=_grown(counter.records, 2 * n_records, 2 * size),
            latest=_grown(counter.latest, n_records, size),
            slots=np.zeros(3 * size, np.int32),
        )
        if n_records:
            tally.rehash(counter)
    return counter


class Tally(NamedTuple):
    records: I64  # the distinct ones
    cells: I64
    owners: I32  # by cell: its record


def tally_superkmers(streams: Streams, partition: int, params: Params, max_memory: int) -> Tally:
    words, numbers = np.empty(0, np.int64), np.empty(0, np.int32)
    counter = tally.Counter(words, numbers, numbers, words, numbers, np.zeros(N_SIZES, np.int64))
    n_records, n_cells, record_bytes = 0, 0, bytes_per_record(params)
    for stream, first_column in streams:
        counter = _with_room(counter, len(stream) // 2)
        tally.count_stream(stream, first_column, counter)
        n_records, n_cells = int(counter.sizes[N_RECORDS]), int(counter.sizes[N_CELLS])
        if n_records * record_bytes + n_cells * BYTES_PER_CELL > max_memory or n_cells > _MAX_CELLS:
            raise _too_large(partition)
    return Tally(counter.records[: 2 * n_records], counter.cells[:n_cells], counter.owners[:n_cells])


def _stretches(counted: Tally, seats: I64) -> tally_rows.Stretches:
    records, cells, owners = counted
    starts, turn_seats = np.empty(len(cells) + 1, np.int64), np.empty_like(cells)
    n_turns = tally_rows.list_turns(cells, seats, starts, turn_seats)
    turn_seats, turns = sort_keys(turn_seats[:n_turns], len(seats).bit_length())
    latest = np.full(len(records) // 2, -1, np.int32)
    stretches = tally_rows.Stretches(np.empty_like(cells), np.empty_like(cells), np.empty_like(owners))
    count = tally_rows.join_cells(cells, owners, starts, turns, turn_seats, latest, stretches)
    return stretches._replace(owners=stretches.owners[:count])


def count_superkmers(
    streams: Streams, partition: int, params: Params, seats: I64, max_memory: int
) -> tuple[Pieces, Rows]:
    """The distinct records, each with a row of its own. `seats` has the seat of each genome of the streams."""
    counted = tally_superkmers(streams, partition, params, max_memory)
    stretches, n_records = _stretches(counted, seats), len(counted.records) // 2
    rows = Rows(np.zeros(n_records + 1, np.int64), np.empty(2 * len(stretches.owners), np.int64))
    tally_rows.group_stretches(stretches, rows)
    return Pieces(counted.records, np.arange(n_records)), rows
