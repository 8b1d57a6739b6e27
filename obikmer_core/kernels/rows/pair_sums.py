"""Sums over the k-mers that two genomes share. They are integers, so the order of adding does not matter.

Each sum is a square *plane* with a line per column, and one more. A pair is written to one of its two places.

Two runs of a row add the same to a rectangle of pairs, so only its corners are written, to a plane of
*corners* whose running sums in both directions give the pairs. That serves the genomes that have a row's common
value. Those with another value are *apart*, and are added pair by pair.
"""

import math
from typing import NamedTuple

from ...jit import F64, I64, helper, inline, kernel
from ...jit.ops import lesser, mulhi, shr
from ..common.dna import low_bits
from .run_length import Rows, column_of, common_value, row_at, value_of, value_run_at

ONE = float(1 << 61)  # a relative frequency of 1, in fixed point
LOW_BITS = 62  # a sum of products is `high << LOW_BITS | low`
_FEWEST_IN_COMMON = 65  # fewer genomes are as quickly added pair by pair
_HIGHEST_IN_COMMON = 255  # whose square, times the k-mers of any index, fits a word


class Cells(NamedTuple):
    """Scratch, with an item per column and one more: the present genomes of a row, those apart first."""

    columns: I64
    values: I64


@inline
def _add_corners(borders: I64, weight: int, side: int, corners: I64) -> None:
    """`borders` are in turn the first column of a run and its end."""
    for i in range(len(borders)):
        line, amount = corners[borders[i] * side :], weight
        for j in range(i, len(borders)):
            line[borders[j]] += amount
            amount = -amount


@inline
def _list_borders(run_starts: I64, least: int, most: int, borders: I64) -> I64:
    """Of the runs whose values are from `least` to `most`."""
    count, was_within = 0, False
    for i in range(len(run_starts)):
        is_within = least <= value_of(run_starts[i]) <= most
        borders[count] = column_of(run_starts[i])
        count += is_within != was_within
        was_within = is_within
    return borders[:count]


@kernel
def add_shared(rows: Rows, weights: I64, least: int, most: int, borders: I64, corners: I64) -> None:
    """Count the k-mers whose values are from `least` to `most` in both genomes. `borders` is as long as a line."""
    for row in range(len(weights)):
        _add_corners(
            _list_borders(row_at(rows, row), least, most, borders), weights[row], len(borders), corners
        )


@inline
def _list_cells(run_starts: I64, common: int, is_common: bool, cells: Cells, count: int) -> int:
    """Append the genomes that have the `common` value, or else those that have another."""
    for i in range(len(run_starts) - 1):
        first, stop, value = value_run_at(run_starts, i)
        if value and (value == common) == is_common:
            for column in range(first, stop):
                cells.columns[count], cells.values[count] = column, value
                count += 1
    return count


@helper
def _add_common(
    run_starts: I64, weight: int, is_squared: bool, cells: Cells, corners: I64
) -> tuple[int, int]:
    """Add the row's common value to `corners`, if that pays, and list the cells that are left to add.

    Returns the number of those apart, and of all that they are to be paired with.
    """
    common, n_common = common_value(run_starts), 0
    for i in range(len(run_starts) - 1):
        first, stop, value = value_run_at(run_starts, i)
        n_common += (stop - first) * (value == common)
    if n_common < _FEWEST_IN_COMMON or common > _HIGHEST_IN_COMMON:
        common = 0
    else:
        amount = weight * (common * common if is_squared else common)
        _add_corners(
            _list_borders(run_starts, common, common, cells.columns), amount, len(cells.columns), corners
        )
    n_apart = _list_cells(run_starts, common, False, cells, 0)
    return n_apart, _list_cells(run_starts, common, True, cells, n_apart) if n_apart else 0


@kernel
def add_minima(rows: Rows, weights: I64, cells: Cells, corners: I64, sums: I64) -> None:
    columns, values = cells
    for row in range(len(weights)):
        n_apart, count = _add_common(row_at(rows, row), weights[row], False, cells, corners)
        for i in range(n_apart):
            line = sums[columns[i] * len(columns) :]
            for j in range(i, count):
                line[columns[j]] += weights[row] * lesser(values[i], values[j])


@kernel
def add_small_products(rows: Rows, weights: I64, cells: Cells, corners: I64, sums: I64) -> None:
    """For values so small that no sum overflows a word."""
    columns, values = cells
    for row in range(len(weights)):
        n_apart, count = _add_common(row_at(rows, row), weights[row], True, cells, corners)
        for i in range(n_apart):
            line = sums[columns[i] * len(columns) :]
            scaled = weights[row] * values[i]
            for j in range(i, count):
                line[columns[j]] += scaled * values[j]


@kernel
def add_products(rows: Rows, weights: I64, cells: Cells, corners: I64, low: I64, high: I64) -> None:
    columns, values = cells
    for row in range(len(weights)):
        n_apart, count = _add_common(row_at(rows, row), weights[row], True, cells, corners)
        for i in range(n_apart):
            scaled = weights[row] * values[i]
            for j in range(i, count):
                place, low_word = columns[i] * len(columns) + columns[j], scaled * values[j]
                high_part = mulhi(scaled, values[j]) << (64 - LOW_BITS) | shr(low_word, LOW_BITS)
                total = low[place] + low_bits(low_word, LOW_BITS)
                high[place] += high_part + (total >> LOW_BITS)
                low[place] = low_bits(total, LOW_BITS)


@kernel
def add_frequencies(
    rows: Rows, weights: I64, totals: F64, geometric: bool, cells: Cells, shares: F64, corners: I64, sums: I64
) -> None:
    """Add the lesser, or the geometric mean, of two relative frequencies, in units of 1 / ONE.

    `corners` takes counts, which are yet to be divided by the genomes' totals. `shares` is scratch.
    """
    columns, values = cells
    for row in range(len(weights)):
        n_apart, count = _add_common(row_at(rows, row), weights[row], False, cells, corners)
        for i in range(count):
            share = values[i] / totals[columns[i]] * weights[row] * ONE
            shares[i] = math.sqrt(share) if geometric else share
        for i in range(n_apart):
            line = sums[columns[i] * len(columns) :]
            for j in range(i, count):
                least = shares[i] if shares[i] < shares[j] else shares[j]
                line[columns[j]] += int((shares[i] * shares[j] if geometric else least) + 0.5)
