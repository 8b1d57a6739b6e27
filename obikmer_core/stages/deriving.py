"""Make a partition from that of another index: filtered, with other columns, or just in one layer."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..kernels import row_algebra
from ..kernels.layout import Partition
from ..kernels.rows import Rows
from ..kernels.strings import Pieces
from ..layers.assembly import assemble, shape_of
from ..layers.compacting import compact
from ..layers.records import take_pieces
from ..layers.rows import Limits, count_rows, decode_rows
from ..layers.sequences import pieces_of
from ..params import Params
from ..quorums import Quorum
from ..store.source import Source
from .results import PartitionResult, store_partition


def passing_pieces(partition: Partition, params: Params, quorum: Quorum | None) -> tuple[Pieces, Rows]:
    """The k-mers that `filter`, `dump` and `unitig` keep. Each distinct row is judged once."""
    pieces, rows = pieces_of(partition, shape_of(params)), decode_rows(partition.rows)
    if quorum is None:
        return pieces, rows
    groups = np.zeros(partition.rows.n_columns, np.uint8)
    groups[list(quorum.ingroup)], groups[list(quorum.outgroup)] = row_algebra.INGROUP, row_algebra.OUTGROUP
    inside, outside, totals = np.empty((3, count_rows(rows)), np.int64)
    row_algebra.count_groups(rows, groups, quorum.presence_threshold, inside, outside, totals)
    passes = (quorum.min_in <= inside) & (inside <= quorum.max_in)
    passes &= (quorum.min_out <= outside) & (outside <= quorum.max_out)
    passes &= (quorum.min_total <= totals) & (totals <= quorum.max_total)
    return (pieces if passes.all() else take_pieces(pieces, np.flatnonzero(passes.take(pieces.rows)))), rows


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
    params = params or source.params
    pieces, rows = passing_pieces(source.partition(number), source.params, quorum)
    n_columns, rows = (columns[0], columns[1](rows)) if columns else (len(source.genomes), rows)
    strings = compact(pieces, rows, Limits.none(n_columns), shape_of(params))
    return store_partition(folder, number, assemble([], strings, number, params, n_columns))
