"""The order of the genomes' columns in rows, which users never see, and rows rewritten for another order."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.rows import projection
from ..kernels.rows.adder import COLUMNS_PER_WORD
from ..kernels.rows.projection import ColumnGroups, Covers, Gathered
from ..kernels.rows.row_codec import FEW_COLUMNS, FEW_COLUMNS_IN_MEMORY
from ..kernels.rows.run_length import Rows
from .packed_arrays import NOTHING, starts_of
from .row_tables import new_adder, rewritten, value_run_ends
from .superkmer_arrays import expand_ranges

MOST_IN_ORDER = FEW_COLUMNS  # so few genomes sit in the user's order, as their rows are bitmaps
_MOST_COVER_WORDS = 1 << 22
OPERATIONS = {
    "any": projection.ANY,
    "all": projection.ALL,
    "sum": projection.SUM,
    "min": projection.MIN,
    "max": projection.MAX,
}

Rewrite = Callable[[Rows], Rows]


class ColumnOrder(NamedTuple):
    genome_at: I64  # by column
    columns: I64  # by genome

    @classmethod
    def of(cls, genome_at: Sequence[int] | I64) -> ColumnOrder:
        genomes = np.array(genome_at, np.int64)
        columns = np.empty_like(genomes)
        columns[genomes] = np.arange(len(genomes))
        return cls(genomes, columns)

    @classmethod
    def in_order(cls, n_genomes: int) -> ColumnOrder:
        return cls.of(np.arange(n_genomes))

    def flags(self, genomes: Sequence[int]) -> np.ndarray:
        """By column: whether it is one of these genomes'."""
        flags = np.zeros(len(self.columns), bool)
        flags[self.columns[list(genomes)]] = True
        return flags

    def for_groups(self, groups: Sequence[Sequence[int]]) -> ColumnOrder:
        """Order groups of genomes, none of them empty, in the order of their first members' columns."""
        if len(groups) <= MOST_IN_ORDER:
            return ColumnOrder.in_order(len(groups))
        return ColumnOrder.of(np.argsort(self.columns[[members[0] for members in groups]], kind="stable"))


def reordering(new_columns: I64) -> Rewrite:
    """`new_columns` is by old column, with -1 for a genome that goes."""
    kept_before, moved = starts_of(new_columns >= 0), new_columns[new_columns >= 0]
    is_parted = np.diff(moved) != 1
    ends = value_run_ends(is_parted)

    def rewrite(rows: Rows) -> Rows:
        if len(moved) < len(new_columns):
            rows = rewritten(
                rows, len(new_columns), functools.partial(projection.keep_columns, rows, kept_before)
            )
        if is_parted.any():
            scratch = new_adder(len(moved)), np.empty(len(moved) + 1, np.int64)
            move = functools.partial(projection.move_columns, rows, moved, ends, *scratch)
            rows = rewritten(rows, len(moved), move)
        return rows

    return rewrite


def column_groups(groups: Sequence[Sequence[int]], column_order: ColumnOrder) -> ColumnGroups:
    """For the kernels, from lists of genomes."""
    sizes, n_columns = np.array([len(members) for members in groups], np.int64), len(column_order.columns)
    columns = column_order.columns[np.array([genome for members in groups for genome in members], np.int64)]
    numbers = np.repeat(np.arange(len(groups)), sizes)
    is_border = _starts_a_group_run(columns, numbers, n_columns)
    first_columns = np.flatnonzero(is_border)
    starts_by_column = starts_of(np.bincount(columns, minlength=n_columns))
    starts, items = expand_ranges(starts_by_column, first_columns[:-1].copy(), len(columns))
    group_run_of = np.cumsum(is_border[:-1], dtype=np.int32) - np.int32(1)
    return ColumnGroups(
        sizes, group_run_of, first_columns, starts, numbers[np.argsort(columns, kind="stable")][items]
    )


def _starts_a_group_run(columns: I64, numbers: I64, n_columns: int) -> np.ndarray:
    """By column, and for the end: whether some group begins or ends there."""
    places = np.concatenate([NOTHING, numbers * (n_columns + 1) + columns])
    is_border = np.zeros(n_columns + 1, bool)
    is_border[np.setxor1d(places, places + 1, assume_unique=True) % (n_columns + 1)] = True
    is_border[[0, n_columns]] = True
    return is_border


def covers_of(groups: ColumnGroups, threshold: int) -> Covers | None:
    """None if the groups or their group runs are too many."""
    n_group_runs, n_words = len(groups.starts) - 1, len(groups.sizes) // COLUMNS_PER_WORD + 1
    shape = n_group_runs.bit_length(), n_group_runs, n_words
    if len(groups.sizes) > FEW_COLUMNS_IN_MEMORY or math.prod(shape) > _MOST_COVER_WORDS:
        return None
    covers, (words, bits) = np.zeros(shape, np.int64), np.divmod(groups.numbers, COLUMNS_PER_WORD)
    np.bitwise_or.at(
        covers[0], (np.repeat(np.arange(n_group_runs), np.diff(groups.starts)), words), 1 << bits
    )
    for level in range(1, len(covers)):
        half = 1 << (level - 1)
        covers[level, :-half] = covers[level - 1, :-half] | covers[level - 1, half:]
    return Covers(groups, covers.ravel(), threshold)


def grouping(groups: ColumnGroups, operation: str, threshold: int = 1) -> Rewrite:
    """A column for each group, in their order. Values below `threshold` count as absent."""
    count = len(groups.sizes)
    covers = covers_of(groups, threshold) if operation == "any" else None

    def rewrite(rows: Rows) -> Rows:
        if covers is not None:
            present = np.empty(count // COLUMNS_PER_WORD + 1, np.int64)
            return rewritten(rows, count, functools.partial(projection.find_groups, rows, covers, present))
        gathered = Gathered(
            *(np.zeros(size, np.int64) for size in (count // COLUMNS_PER_WORD + 1, count, count))
        )
        arguments = rows, groups, OPERATIONS[operation], threshold, gathered
        return rewritten(rows, count, functools.partial(projection.combine_groups, *arguments))

    return rewrite


def selecting(
    groups: Sequence[Sequence[int]], old: ColumnOrder, operation: str | None
) -> tuple[ColumnOrder, Rewrite]:
    """For new genomes, each made of some old genomes: their columns, and what gives their rows.

    Without an `operation`, each genome is one genome as it was.
    """
    new = old.for_groups(groups)
    if operation is not None:
        return new, grouping(column_groups([groups[group] for group in new.genome_at], old), operation)
    new_columns = np.full(len(old.columns), -1, np.int64)
    new_columns[old.columns[[genome for (genome,) in groups]]] = new.columns
    return new, reordering(new_columns)
