"""Add up the rows of the superkmers that hold a k-mer."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, helper, inline
from ...jit.ops import lesser, mulhi
from ..common.dna import GOLDEN
from .adder import Adder, add_steps, take_sum
from .row_algebra import Limits, is_within
from .row_set import RowSet, intern, next_row
from .steps import FULL, MAX_VALUE, step_of, stretch_at

SINGLES = 512
_ONE_STRETCH = 2  # steps
SINGLE_SLOTS = 4  # its steps, its number among the sums, and a spare
_NUMBER = _ONE_STRETCH


class Summer(NamedTuple):
    adder: Adder
    seats: I64  # scratch, like the next: an item per seat, and one more
    totals: I64
    limits: Limits
    sums: RowSet
    singles: I64  # SINGLES times SINGLE_SLOTS items, all -1: recent sums of just one stretch
    kept: I64  # by row of `sums`: the total of its values that are within the limits


@inline
def add_row(summer: Summer, steps: I64) -> None:
    add_steps(summer.adder, steps, 1)


@inline
def _total_within(steps: I64, limits: Limits) -> int:
    total = 0
    for i in range(len(steps) - 1):
        seat, stop, value = stretch_at(steps, i)
        while value and seat < stop:
            end = lesser(limits.ends[seat], stop)
            total += (end - seat) * value * is_within(limits, seat, value)
            seat = end
    return total


@helper
def close_sum(summer: Summer) -> int:
    """The number of the row that was added up, or FULL."""
    steps, n_known = next_row(summer.sums), summer.sums.size[0]
    if len(steps) < len(summer.seats):
        return FULL
    count = before = 0
    for i in range(take_sum(summer.adder, summer.seats, summer.totals)):
        value = lesser(summer.totals[i], MAX_VALUE)
        steps[count] = step_of(summer.seats[i], value)
        count += value != before
        before = value
    row = intern(summer.sums, count)
    if row == n_known:
        summer.kept[row] = _total_within(steps[:count], summer.limits)
    return row


@inline
def _is_single(known: I64, steps: I64) -> bool:
    return len(steps) == _ONE_STRETCH and (known[0] ^ steps[0]) | (known[1] ^ steps[1]) == 0


@inline
def sum_of_one(summer: Summer, steps: I64) -> int:
    """`close_sum` of a single row. Most have one stretch, and are then found without adding or hashing."""
    known = summer.singles[SINGLE_SLOTS * mulhi((steps[0] * GOLDEN + steps[1]) * GOLDEN, SINGLES) :]
    if _is_single(known, steps):
        return known[_NUMBER]
    add_row(summer, steps)
    row = close_sum(summer)
    if len(steps) == _ONE_STRETCH:
        known[0], known[1], known[_NUMBER] = steps[0], steps[1], row
    return row
