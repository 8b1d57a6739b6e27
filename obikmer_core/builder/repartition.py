"""Scatter the k-mers of an index again, under another minimizer size or number of partitions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.layer import kmer_text
from ..kernels.layer.strings import Pieces
from ..kernels.rows.run_length import Rows
from ..kernels.superkmers.cells import MOST_GENOMES_PER_CELL, cell_of
from ..kernels.superkmers.routes import minimizer_position
from ..params import Params
from ..partition.column_order import Rewrite
from ..partition.layers import pieces_of
from ..partition.packed_arrays import starts_of
from ..partition.row_tables import columns_and_values, decode_rows
from ..partition.superkmer_arrays import expand_ranges, paths_of, shape_of
from ..runtime.threads import ordered_map
from ..store.source import Source
from ..superkmers.partition_buffers import Chunk, PartitionBuffers
from ..superkmers.scan import find_routed

_CELLS_AT_ONCE = 1 << 15


class _CellsOfRows(NamedTuple):
    starts: I64  # by row, and one more
    cells: I64


def _cells_of(rows: Rows) -> _CellsOfRows:
    """One for each run of present genomes, or several if it is longer than a cell can say."""
    columns, values = columns_and_values(rows.run_starts)
    stops = np.roll(columns, -1)
    n_parts = np.where(values > 0, -((columns - stops) // MOST_GENOMES_PER_CELL), 0)
    starts = starts_of(n_parts)
    run_start = np.repeat(np.arange(len(columns)), n_parts)
    firsts = columns[run_start] + MOST_GENOMES_PER_CELL * (np.arange(len(run_start)) - starts[run_start])
    n_genomes = np.minimum(stops[run_start] - firsts, MOST_GENOMES_PER_CELL)
    return _CellsOfRows(starts[rows.starts], cell_of(firsts, values[run_start], n_genomes))  # type: ignore[arg-type]


def _slices(source: Source, reorder: Rewrite) -> Iterator[tuple[int, Pieces, _CellsOfRows]]:
    for number in range(source.params.n_partitions):
        partition = source.partition(number)
        pieces = pieces_of(partition, shape_of(source.params))
        cells = _cells_of(reorder(decode_rows(partition.rows)))
        run_start = _CELLS_AT_ONCE // int(np.diff(cells.starts).max(initial=1)) + 1
        for start in range(0, len(pieces.rows), run_start):
            part = Pieces(
                pieces.superkmers[2 * start : 2 * (start + run_start)], pieces.rows[start : start + run_start]
            )
            yield number, part, cells


def scatter_index(
    source: Source, reorder: Rewrite, params: Params, buffers: PartitionBuffers, threads: int
) -> None:
    """Add each new superkmer to `buffers` once per cell of its row. The cells name new columns, not genomes."""
    shape = shape_of(source.params)

    def route(work: tuple[int, Pieces, _CellsOfRows]) -> Chunk:
        number, pieces, (cell_starts, cells) = work
        ends = np.empty_like(pieces.rows)
        letters = np.empty(len(ends) * (shape.k + shape.w + 1), np.uint8)
        kmer_text.spell_paths(*paths_of(pieces.superkmers, number, shape), shape.k, letters, ends)
        routed = find_routed(letters[: ends[-1]], params, filtered=False, anchored=True)
        positions = minimizer_position(routed.anchors)  # type: ignore[arg-type]
        rows = pieces.rows[np.searchsorted(ends, positions, side="right")]
        n_cells = cell_starts[rows + 1] - cell_starts[rows]
        starts, items = expand_ranges(cell_starts, rows, int(n_cells.sum()))
        superkmers = np.repeat(routed.superkmers.reshape(-1, 2), n_cells, axis=0)
        return Chunk.of_cells(superkmers, starts[routed.starts], cells[items])

    for chunk in ordered_map(route, _slices(source, reorder), threads):
        buffers.add(chunk)
