"""Tables of rows (see `kernels/rows/row_codec.py`): encoding, and changes to their columns."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.rows import row_algebra
from ..kernels.rows import row_codec as codec
from ..kernels.rows.row_codec import COUNT, Rows, RowTable
from ..kernels.rows.row_set import RowSet, renumber_uses
from ..params import Abundance
from .packed_arrays import NOTHING, pack_below, starts_of
from .records import expand_ranges, group_starts


class Limits(NamedTuple):
    """The abundance limits, by genome."""

    minimum: I64
    maximum: I64

    @classmethod
    def of(cls, genomes: Sequence[Abundance]) -> Limits:
        return cls(*np.array(genomes, np.int64).T.copy())

    @classmethod
    def none(cls, n_columns: int) -> Limits:
        return cls(np.ones(n_columns, np.int64), np.full(n_columns, COUNT, np.int64))


def count_rows(rows: Rows) -> int:
    return len(rows.starts) - 1


def rows_of_lists(lists: Sequence[Sequence[int]]) -> Rows:
    cells = np.array([value for values in lists for value in values], np.int64)
    return Rows(starts_of(np.array([len(values) for values in lists], np.int64)), cells)


def encode_rows(rows: Rows, n_columns: int, with_counts: bool) -> RowTable:
    starts = np.empty_like(rows.starts)
    data = np.empty(3 * len(starts) + (8 + 5 * with_counts) * len(rows.cells) + 8, np.uint8)
    codec.encode_rows(rows, n_columns, with_counts, starts, data)
    size = int(starts[-1])
    data[size : size + 8] = 0
    return RowTable(
        count_rows(rows), n_columns, with_counts, pack_below(starts, size + 1), data[: size + 8].copy()
    )


def decode_rows(table: RowTable) -> Rows:
    starts = np.empty(table.n_rows + 1, np.int64)
    codec.count_cells(table, starts)
    rows = Rows(starts, np.empty(starts[-1], np.int64))
    codec.decode_rows(table, rows)
    return rows


def new_row_set(most_rows: int, most_cells: int) -> RowSet:
    rows = Rows(np.empty(most_rows + 1, np.int64), np.empty(most_cells, np.int64))
    rows.starts[0] = 0
    return RowSet(rows, np.zeros(2 * most_rows + 1, np.int32), np.zeros(1, np.int64))


def rows_in(row_set: RowSet) -> Rows:
    starts = row_set.rows.starts[: row_set.size[0] + 1]
    return Rows(starts, row_set.rows.cells[: starts[-1]])


def renumber(rows: Rows, uses: Sequence[I64]) -> tuple[Rows, I64]:
    """Keep one of each row that `uses` names, and rewrite those in place. Also gives each row's new number."""
    row_set = new_row_set(count_rows(rows), len(rows.cells))
    numbers = np.full(count_rows(rows), -1, np.int64)
    for used in uses:
        renumber_uses(rows, used, numbers, row_set)
    return rows_in(row_set), numbers


def restrict(rows: Rows, limits: Limits, with_counts: bool) -> Rows:
    result = Rows(np.empty_like(rows.starts), np.empty_like(rows.cells))
    row_algebra.restrict(rows, *limits, with_counts, result)
    return Rows(result.starts, result.cells[: result.starts[-1]])


def stack_rows(tables: Sequence[Rows], first_columns: Sequence[int]) -> Rows:
    """The rows of several tables one after another, each table's genomes numbered from its first column."""
    cells = [rows.cells + (column << 32) for rows, column in zip(tables, first_columns, strict=True)]
    offsets = list(itertools.accumulate(map(len, cells), initial=0))
    ends = [rows.starts[1:] + offset for rows, offset in zip(tables, offsets, strict=False)]
    return Rows(np.concatenate([tables[0].starts[:1], *ends]), np.concatenate(cells))


def take_rows(rows: Rows, chosen: I64) -> Rows:
    size = int((rows.starts[chosen + 1] - rows.starts[chosen]).sum())
    starts, items = expand_ranges(rows.starts, chosen, size)
    return Rows(starts, rows.cells.take(items))


def combine_columns(rows: Rows, groups: Rows, sizes: I64, operation: str) -> Rows:
    """One column per group. `groups` lists, by genome, the groups that it is in; `sizes` is by group."""
    if not len(rows.cells):
        return rows
    memberships = take_rows(groups, rows.cells >> 32)
    repeats = np.diff(memberships.starts)
    owners = np.repeat(np.repeat(np.arange(count_rows(rows)), np.diff(rows.starts)), repeats)
    places = owners * len(sizes) + memberships.cells
    order = np.argsort(places)
    places, values = places[order], np.repeat(rows.cells & COUNT, repeats)[order]
    borders = group_starts(places)
    owners, columns = np.divmod(places[borders[:-1]], len(sizes))
    reducers: dict[str, np.ufunc] = {"sum": np.add, "min": np.minimum}
    values = reducers.get(operation, np.maximum).reduceat(values, borders[:-1]) if len(values) else NOTHING
    values = np.minimum(values, 1 if operation in ("any", "all") else COUNT)
    is_kept = np.diff(borders) >= (sizes[columns] if operation in ("all", "min") else 1)
    starts = starts_of(np.bincount(owners[is_kept], minlength=count_rows(rows)))
    return Rows(starts, (columns << 32 | values)[is_kept])


def sets_by_column(sets: Sequence[Sequence[int]], n_columns: int) -> Rows:
    memberships: list[list[int]] = [[] for _ in range(n_columns)]
    for number, members in enumerate(sets):
        for column in members:
            memberships[column].append(number)
    return rows_of_lists(memberships)
