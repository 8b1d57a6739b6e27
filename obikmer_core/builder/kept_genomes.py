"""The genomes that a build takes from a finished index, and need not read.

A layer is a function of its stored values. So the k-mers of an index, compacted together with the superkmers of
other genomes, give the bytes that the superkmers of all would.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.layer.strings import Pieces
from ..kernels.rows.run_length import Rows
from ..params import Abundance
from ..partition.column_order import ColumnOrder, Rewrite, column_groups, grouping, reordering
from ..partition.layers import pieces_of
from ..partition.row_tables import count_rows, decode_rows, stack_rows
from ..partition.superkmer_arrays import join_pieces, keep_pieces, shape_of
from ..store.source import Source


class KeptGenomes(NamedTuple):
    """The source must hold all that the new index is to store of them. It has sequences, and counts if those are."""

    source: Source
    old_genomes: Sequence[int]  # by genome of the new index: its number in the source, or -1 if it is read

    def limits_left(self, abundances: Sequence[Abundance]) -> list[Abundance]:
        """By genome. A value that only says "present" has passed its limits, and must not meet them again."""
        if self.source.params.with_counts:
            return list(abundances)
        pairs = zip(self.old_genomes, abundances, strict=True)
        return [limits if old < 0 else Abundance() for old, limits in pairs]

    def placed(self, column_order: ColumnOrder) -> KeptColumns:
        old_order = ColumnOrder.of(self.source.manifest.column_order)
        by_column = np.array(self.old_genomes, np.int64)[column_order.genome_at]
        read_columns = column_order.columns[np.less(self.old_genomes, 0)]
        kept_columns = np.flatnonzero(by_column >= 0)
        new_columns = np.full(len(old_order.columns), -1, np.int64)
        new_columns[old_order.columns[by_column[kept_columns]]] = kept_columns
        if np.count_nonzero(new_columns >= 0) == len(kept_columns):
            rewrite = reordering(np.append(new_columns, read_columns))  # as if they stood empty at the end
        else:  # a genome is taken twice
            groups = [[old] if old >= 0 else [] for old in by_column.tolist()]
            rewrite = grouping(column_groups(groups, old_order), "max")
        return KeptColumns(self.source, rewrite, read_columns)


class KeptColumns(NamedTuple):
    source: Source
    rewrite: Rewrite  # from its rows to those of the new index
    read_columns: I64  # of the other genomes, in their order

    def added_to(self, pieces: Pieces, rows: Rows, number: int) -> tuple[Pieces, Rows]:
        """The pieces of the genomes that were read, and those that the kept ones have in this partition."""
        partition = self.source.partition(number)
        old_rows = self.rewrite(decode_rows(partition.rows))
        old = keep_pieces(pieces_of(partition, shape_of(self.source.params)), np.diff(old_rows.starts) > 0)
        joined = join_pieces([pieces, Pieces(old.superkmers, old.rows + count_rows(rows))])
        return joined, stack_rows([rows, old_rows], [0, 0])
