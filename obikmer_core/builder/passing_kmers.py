"""The k-mers of a partition that meet a quorum."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..genomes.quorums import Quorum
from ..kernels.layer.strings import Pieces
from ..kernels.layer.structures import Partition
from ..kernels.rows import row_algebra
from ..kernels.rows.row_codec import Rows
from ..params import Params
from ..partition.assembly import shape_of
from ..partition.layers import pieces_of
from ..partition.records import join_pieces, keep_pieces
from ..partition.row_tables import count_rows, decode_rows


def passing_rows(rows: Rows, n_columns: int, quorum: Quorum | None) -> NDArray[np.bool_]:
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


def pieces_with(partition: Partition, params: Params, passes: NDArray[np.bool_]) -> Pieces:
    if not passes.any():
        return join_pieces([])
    pieces = pieces_of(partition, shape_of(params))
    return pieces if passes.all() else keep_pieces(pieces, passes)


def passing_pieces(partition: Partition, params: Params, quorum: Quorum | None) -> tuple[Pieces, Rows]:
    rows = decode_rows(partition.rows)
    return pieces_with(partition, params, passing_rows(rows, partition.rows.n_columns, quorum)), rows
