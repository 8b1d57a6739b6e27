"""The sums of `pair_sums.py` for some lines of the matrix alone, in memory that follows their number.

A plane has a line for each column from `first` to `stop`, one more, and a last one for each genome with itself.
Two runs of a row add the same to a rectangle, whose corners are written. Where that would overflow, or where the
genomes' totals come in, they are added cell by cell.
"""

import math
from typing import NamedTuple

from ...jit import F64, I64, inline, kernel
from ...jit.ops import greater, lesser, mulhi, shr
from ..common.dna import low_bits
from .pair_sums import LOW_BITS, ONE
from .run_length import Rows, ValueRun, row_at, value_run_at

SHARED, MINIMA, SMALL_PRODUCTS, PRODUCTS, LESSER_SHARES, MEAN_SHARES = range(6)
_HIGHEST_IN_CORNERS = 255  # whose square, times the k-mers of any index, fits a word


class LinePlanes(NamedTuple):
    first: int
    stop: int
    operation: int
    least: int  # a lower value counts as absent
    totals: F64  # by column
    corners: I64
    cells: I64  # like the next, it may be empty if the operation has no use for it
    high: I64


@inline
def _amount(one: int, other: int, operation: int) -> int:
    """What a k-mer adds to the corners, or 0 if it goes cell by cell."""
    if operation == SHARED:
        return 1
    if operation == MINIMA:
        return lesser(one, other)
    if operation == SMALL_PRODUCTS:
        return one * other
    if operation == PRODUCTS:
        return one * other if greater(one, other) <= _HIGHEST_IN_CORNERS else 0
    return one if one == other else 0


@inline
def _add_cell(
    planes: LinePlanes, place: int, line: int, one: int, column: int, other: int, weight: int
) -> None:
    if planes.operation == PRODUCTS:
        low_word = weight * one * other
        high_part = mulhi(weight * one, other) << (64 - LOW_BITS) | shr(low_word, LOW_BITS)
        total = planes.cells[place] + low_bits(low_word, LOW_BITS)
        planes.high[place] += high_part + (total >> LOW_BITS)
        planes.cells[place] = low_bits(total, LOW_BITS)
        return
    first = one / planes.totals[line] * weight * ONE
    second = other / planes.totals[column] * weight * ONE
    least = first if first < second else second
    is_mean = planes.operation == MEAN_SHARES
    planes.cells[place] += int((math.sqrt(first) * math.sqrt(second) if is_mean else least) + 0.5)


@inline
def _add_own(planes: LinePlanes, run: ValueRun, weight: int, side: int) -> None:
    start = (planes.stop - planes.first + 1) * side
    amount = weight * _amount(run.value, run.value, planes.operation)
    planes.corners[start + run.first] += amount
    planes.corners[start + run.stop] -= amount
    for column in range(run.first, run.first if amount else run.stop):
        _add_cell(planes, start + column, column, run.value, column, run.value, weight)


@inline
def _add_rectangle(planes: LinePlanes, lines: ValueRun, run: ValueRun, weight: int, side: int) -> None:
    top = (lines.first - planes.first) * side
    bottom = (lines.stop - planes.first) * side
    amount = weight * _amount(lines.value, run.value, planes.operation)
    planes.corners[top + run.first] += amount
    planes.corners[top + run.stop] -= amount
    planes.corners[bottom + run.first] -= amount
    planes.corners[bottom + run.stop] += amount
    for line in range(lines.first, lines.first if amount else lines.stop):
        for column in range(run.first, run.stop):
            place = (line - planes.first) * side + column
            _add_cell(planes, place, line, lines.value, column, run.value, weight)


@kernel
def add_lines(rows: Rows, weights: I64, planes: LinePlanes) -> None:
    side = len(planes.totals) + 1
    for row in range(len(weights)):
        run_starts = row_at(rows, row)
        for i in range(len(run_starts) - 1 if weights[row] else 0):
            run = value_run_at(run_starts, i)
            if run.value < planes.least:
                continue
            _add_own(planes, run, weights[row], side)
            lines = ValueRun(greater(run.first, planes.first), lesser(run.stop, planes.stop), run.value)
            for j in range(len(run_starts) - 1 if lines.first < lines.stop else 0):
                other = value_run_at(run_starts, j)
                if other.value >= planes.least:
                    _add_rectangle(planes, lines, other, weights[row], side)
