"""Count the superkmers of one partition."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..jit import I64
from ..kernels.layer import tally
from ..kernels.layer.strings import Pieces
from ..kernels.rows.row_codec import Rows
from ..params import Params

_BYTES_PER_RECORD, _BYTES_PER_CELL, _BYTES_PER_HASHED_KMER = (
    300,
    60,
    64,
)  # at the peak of building a partition
_LEAST_LIGHT_MINIMIZER = 13  # shorter ones are mostly heavy
_MAX_CELLS = 1 << 29  # they are numbered in 32 bits, with room to grow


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
    n_records, n_cells, _ = counter.sizes.tolist()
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


def count_superkmers(
    streams: Iterable[tuple[I64, int]], partition: int, params: Params, max_memory: int
) -> tuple[Pieces, Rows]:
    """The distinct records, each with a row of its own. Each stream comes with the column of its genome 0."""
    words, numbers = np.empty(0, np.int64), np.empty(0, np.int32)
    counter = tally.Counter(words, numbers, numbers, words, numbers, np.zeros(3, np.int64))
    n_records, n_cells, record_bytes = 0, 0, bytes_per_record(params)
    for stream, first_column in streams:
        counter = _with_room(counter, len(stream) // 2)
        tally.count_stream(stream, first_column, counter)
        n_records, n_cells, _ = counter.sizes.tolist()
        if n_records * record_bytes + n_cells * _BYTES_PER_CELL > max_memory or n_cells > _MAX_CELLS:
            raise _too_large(partition)
    rows = Rows(np.zeros(n_records + 1, np.int64), np.empty(n_cells, np.int64))
    tally.group_cells(counter.cells[:n_cells], counter.owners, rows)
    return Pieces(counter.records[: 2 * n_records], np.arange(n_records)), rows
