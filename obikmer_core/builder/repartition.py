"""Scatter the k-mers of an index again, under another minimizer size or number of partitions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..kernels.layer import kmer_text
from ..kernels.layer.strings import Pieces
from ..kernels.rows.row_codec import Rows
from ..kernels.superkmers.routes import ANCHOR_SHIFT, MARKER, Chunk
from ..params import Params
from ..partition.assembly import shape_of
from ..partition.records import paths_of
from ..partition.row_tables import take_rows
from ..runtime.threads import ordered_map
from ..store.source import Source
from ..superkmers.pile import Pile
from ..superkmers.scan import Scan
from .passing_kmers import passing_pieces

_CELLS_AT_ONCE = 1 << 15


def _slices(source: Source) -> Iterator[tuple[int, Pieces, Rows]]:
    for number in range(source.params.n_partitions):
        pieces, rows = passing_pieces(source.partition(number), source.params, None)
        step = _CELLS_AT_ONCE // int(np.diff(rows.starts).max(initial=1)) + 1
        for start in range(0, len(pieces.rows), step):
            yield (
                number,
                Pieces(pieces.records[2 * start : 2 * (start + step)], pieces.rows[start : start + step]),
                rows,
            )


def scatter_index(source: Source, params: Params, pile: Pile, threads: int) -> None:
    """Add each new superkmer to `pile` once per cell of its row, behind a marker with that cell."""
    shape = shape_of(source.params)

    def route(work: tuple[int, Pieces, Rows]) -> Chunk:
        number, pieces, rows = work
        ends = np.empty_like(pieces.rows)
        letters = np.empty(len(ends) * (shape.k + shape.w + 1), np.uint8)
        kmer_text.spell_paths(*paths_of(pieces.records, number, shape), shape.k, letters, ends)
        routed = Scan(letters[: ends[-1]], params).routed(filtered=False, anchored=True)
        values = take_rows(
            rows, pieces.rows[np.searchsorted(ends, routed.anchors >> ANCHOR_SHIFT, side="right")]
        )
        records = np.repeat(routed.records.reshape(-1, 2), np.diff(values.starts), axis=0)
        stream = np.column_stack([np.full(len(records), MARKER), values.cells, records])
        return Chunk(stream.ravel(), 2 * values.starts[routed.starts], 0)

    for chunk in ordered_map(route, _slices(source), threads):
        pile.add(chunk)
