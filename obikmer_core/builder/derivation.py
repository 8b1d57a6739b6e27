"""Make a partition from that of another index: filtered, with other columns, or just in one layer."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..genomes.quorums import Quorum
from ..kernels.layer.strings import Pieces
from ..kernels.layer.structures import Partition
from ..kernels.rows import row_algebra
from ..kernels.rows.row_codec import Rows
from ..params import Params
from ..partition.assembly import assemble, row_weights, shape_of
from ..partition.compactor import NO_STRINGS, compact
from ..partition.layers import pieces_of, unpack_values
from ..partition.records import join_pieces, keep_pieces
from ..partition.row_tables import Limits, count_rows, decode_rows
from ..store.source import Source
from .partition_results import PartitionResult, store_partition


def _passing_rows(rows: Rows, n_columns: int, quorum: Quorum | None) -> NDArray[np.bool_]:
    """What `filter`, `dump` and `unitig` keep. Each distinct row is judged once."""
    if quorum is None:
        return np.ones(count_rows(rows), bool)
    groups = np.zeros(n_columns, np.uint8)
    groups[list(quorum.ingroup)], groups[list(quorum.outgroup)] = row_algebra.INGROUP, row_algebra.OUTGROUP
    inside, outside, totals = np.empty((3, count_rows(rows)), np.int64)
    row_algebra.count_groups(rows, groups, quorum.presence_threshold, inside, outside, totals)
    passes = (quorum.min_in <= inside) & (inside <= quorum.max_in)
    passes &= (quorum.min_out <= outside) & (outside <= quorum.max_out)
    return passes & (quorum.min_total <= totals) & (totals <= quorum.max_total)


def _pieces_with(partition: Partition, params: Params, passes: NDArray[np.bool_]) -> Pieces:
    if not passes.any():
        return join_pieces([])
    pieces = pieces_of(partition, shape_of(params))
    return pieces if passes.all() else keep_pieces(pieces, passes)


def passing_pieces(partition: Partition, params: Params, quorum: Quorum | None) -> tuple[Pieces, Rows]:
    rows = decode_rows(partition.rows)
    return _pieces_with(partition, params, _passing_rows(rows, partition.rows.n_columns, quorum)), rows


def derive_partition(
    source: Source,
    number: int,
    folder: Path,
    *,
    params: Params | None = None,
    quorum: Quorum | None = None,
    columns: tuple[int, Callable[[Rows], Rows]] | None = None,
) -> PartitionResult:
    """`params` may differ from the source's in evidence. `columns` is their new number, and what makes them."""
    params, partition, n_columns = params or source.params, source.partition(number), len(source.genomes)
    rows = decode_rows(partition.rows)
    passes = _passing_rows(rows, n_columns, quorum)
    if columns:
        n_columns, rows = columns[0], columns[1](rows)
        passes &= np.diff(rows.starts) > 0
    old_layers = []
    if passes.all() and len(partition.layers) == 1 and params.evidence != "approx":
        old_layers.append((partition.layers[0].sequences, unpack_values(partition.layers[0])))
        strings = NO_STRINGS._replace(rows=rows, weights=row_weights(partition, source.params))
    else:
        strings = compact(
            _pieces_with(partition, params, passes), rows, Limits.none(n_columns), shape_of(params)
        )
    return store_partition(folder, number, assemble(old_layers, strings, number, params, n_columns))
