"""Tables of rows (see `kernels/rows/run_length.py`): their stored form, and changes to their values."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ..jit import I64, U32
from ..kernels.rows import row_algebra, row_codec
from ..kernels.rows import row_set as row_sets
from ..kernels.rows.adder import COLUMNS_PER_WORD, N_REGIONS, Adder
from ..kernels.rows.bit_codes import SPARE_BYTES
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.row_codec import FEW_COLUMNS, MOST_BYTES_PER_ROW, MOST_BYTES_PER_RUN_START, RowTable
from ..kernels.rows.row_set import RowSet
from ..kernels.rows.run_length import FULL, MAX_VALUE, VALUE_BITS, Rows, run_start_of
from ..params import Abundance
from .packed_arrays import NOTHING, pack_below, starts_of

NO_ROWS = Rows(np.zeros(1, np.int64), NOTHING)


def count_rows(rows: Rows) -> int:
    return len(rows.starts) - 1


def columns_and_values(run_starts: I64) -> tuple[I64, I64]:
    return run_starts >> VALUE_BITS, run_starts & MAX_VALUE


def value_run_ends(is_border: np.ndarray) -> I64:
    """For each column, the next one that starts a run, or the end. `is_border` is about columns 1 and up."""
    borders = np.append(np.flatnonzero(is_border) + 1, len(is_border) + 1)
    return np.repeat(borders, np.diff(borders, prepend=0))


def limits_of(by_column: Sequence[Abundance]) -> Limits:
    minimum, maximum = (np.array([limits[side] for limits in by_column], np.int64) for side in (0, 1))
    return Limits(minimum, maximum, value_run_ends((np.diff(minimum) != 0) | (np.diff(maximum) != 0)))


@functools.lru_cache(2)
def no_limits(n_columns: int) -> Limits:
    return Limits(*(np.full(n_columns, value, np.int64) for value in (1, MAX_VALUE, n_columns)))


def new_adder(n_columns: int) -> Adder:
    n_words = n_columns // COLUMNS_PER_WORD + 1
    region_shift = ((n_words - 1) // N_REGIONS).bit_length()
    changes, touched, regions = (np.zeros(size, np.int64) for size in (n_columns + 1, n_words, 1))
    return Adder(changes, touched, regions, region_shift)


def rewritten(rows: Rows, n_columns: int, write: Callable[[Rows], int]) -> Rows:
    """The table, over `n_columns`, that a kernel writes in place of `rows`. It gets more room until that suffices."""
    starts = np.empty_like(rows.starts)
    room = 2 * len(rows.run_starts) + n_columns + 2  # only what is used takes up memory
    starts[0] = 0
    while write(result := Rows(starts, np.empty(room, np.int64))) == FULL:
        room *= 4
    return Rows(starts, result.run_starts[: starts[-1]])


def encode_rows(rows: Rows, n_columns: int, with_counts: bool, few_columns: int = FEW_COLUMNS) -> RowTable:
    starts = np.empty_like(rows.starts)
    most = MOST_BYTES_PER_ROW * len(starts) + MOST_BYTES_PER_RUN_START * len(rows.run_starts) + SPARE_BYTES
    data = np.empty(most, np.uint8)
    row_codec.encode_rows(rows, n_columns, with_counts, few_columns, starts, data)
    size = int(starts[-1])
    data[size : size + SPARE_BYTES] = 0
    packed_starts = pack_below(starts, size + 1)
    return RowTable(
        count_rows(rows), n_columns, with_counts, packed_starts, data[: size + SPARE_BYTES].copy()
    )


def decode_rows(table: RowTable) -> Rows:
    starts = np.empty(table.n_rows + 1, np.int64)
    row_codec.place_rows(table, starts)
    rows = Rows(starts, np.empty(starts[-1], np.int64))
    row_codec.decode_rows(table, rows)
    return rows


def decode_some_rows(table: RowTable, chosen: I64) -> Rows:
    starts = np.empty_like(chosen)
    row_codec.find_rows(table, chosen, starts)
    return decode_rows(table._replace(n_rows=len(chosen), starts=pack_below(starts, len(table.data))))


def new_row_set(most_rows: int, most_run_starts: int) -> RowSet:
    rows = Rows(np.empty(most_rows + 1, np.int64), np.empty(most_run_starts, np.int64))
    rows.starts[0] = 0
    return RowSet(rows, np.zeros(2 * most_rows + 1, np.int32), np.zeros(1, np.int64))


def rows_in(row_set: RowSet) -> Rows:
    starts = row_set.rows.starts[: row_set.size[0] + 1]
    return Rows(starts, row_set.rows.run_starts[: starts[-1]])


def distinct_rows(rows: Rows) -> tuple[Rows, I64]:
    """One of each, in order of first appearance, and the number that each row has among these."""
    row_set, numbers = (
        new_row_set(count_rows(rows), len(rows.run_starts)),
        np.empty(count_rows(rows), np.int64),
    )
    row_sets.number_distinct(rows, row_set, numbers)
    return rows_in(row_set), numbers


def renumber(rows: Rows, uses: Sequence[I64], *, are_distinct: bool = False) -> tuple[Rows, I64]:
    """Keep one of each row that `uses` names, in order of first use, and rewrite those in place.

    Also gives each row's new number, or -1.
    """
    if not are_distinct:
        rows, equals = distinct_rows(rows)
        for used in uses:
            equals.take(used, out=used, mode="clip")
    numbers, order = np.full(count_rows(rows), -1, np.int64), np.empty(count_rows(rows), np.int64)
    count = 0
    for used in uses:
        count = row_sets.number_by_use(used, numbers, order, count)
    return _taken(rows, order[:count], len(rows.run_starts)), numbers if are_distinct else numbers[equals]


def restrict(rows: Rows, limits: Limits, with_counts: bool) -> Rows:
    return rewritten(
        rows, len(limits.ends), functools.partial(row_algebra.restrict, rows, limits, with_counts)
    )


def count_members(rows: Rows, is_member: np.ndarray, threshold: int = 0) -> I64:
    """For each row, the members whose value is above `threshold`. `is_member` is by column."""
    counts = np.empty(count_rows(rows), np.int64)
    row_algebra.count_members(rows, starts_of(is_member), threshold, counts)
    return counts


def sum_values(rows: Rows, highest: int = MAX_VALUE) -> I64:
    """By row. With `highest` 1, that is its number of genomes."""
    totals = np.empty(count_rows(rows), np.int64)
    row_algebra.sum_values(rows, highest, totals)
    return totals


def stack_rows(tables: Sequence[Rows], first_columns: Sequence[int]) -> Rows:
    """The rows of several tables one after another, each table's genomes ordered from its first column on."""
    run_starts = [
        rows.run_starts + run_start_of(column, 0) for rows, column in zip(tables, first_columns, strict=True)
    ]
    offsets = list(itertools.accumulate(map(len, run_starts), initial=0))
    ends = [rows.starts[1:] + offset for rows, offset in zip(tables, offsets, strict=False)]
    return Rows(np.concatenate([NO_ROWS.starts, *ends]), np.concatenate([NOTHING, *run_starts]))


def _taken(rows: Rows, chosen: I64, most_run_starts: int) -> Rows:
    result = Rows(np.empty(len(chosen) + 1, np.int64), np.empty(most_run_starts, np.int64))
    result.starts[0] = 0
    row_sets.take_rows(rows, chosen, result)
    return Rows(result.starts, result.run_starts[: result.starts[-1]])


def take_rows(rows: Rows, chosen: I64) -> Rows:
    return _taken(rows, chosen, int((rows.starts[chosen + 1] - rows.starts[chosen]).sum()))


def spread_rows(rows: Rows, columns: I64) -> U32:
    """A matrix by row and genome. `columns` has the column of each genome."""
    places, values = columns_and_values(rows.run_starts)
    changes = np.zeros((count_rows(rows), len(columns) + 1), np.uint32)
    changes[np.repeat(np.arange(len(changes)), np.diff(rows.starts)), places] = np.diff(values, prepend=0)
    return changes.cumsum(axis=1, out=changes).take(columns, axis=1)  # a fall wraps, and so does the sum
