"""Rows in memory. A row gives the values of one k-mer in all genomes, as the places where the value changes.

Each genome has a *seat*, chosen so that relatives sit side by side. A *step* says that from its seat on, the
value is its own:

    bits 0-31     the value
    bits 32-51    the seat

Before a row's first step the value is 0, and its last step goes back to 0. Seats rise, and each step changes
the value, so equal rows have equal steps. The seats from one step to the next are a *stretch*.

    values by seat    0 1 1 1 0 0 3 1
    steps             (1, 1) (4, 0) (6, 3) (7, 1) (8, 0)
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import CACHE_LINE, I64, inline
from ...jit.ops import choose, greater, prefetch

VALUE_BITS = 32
MAX_VALUE = (1 << VALUE_BITS) - 1
_STEP_BYTES = 8
FULL = -1  # what a kernel returns when its result needs more room


class Rows(NamedTuple):
    starts: I64  # by row, and one more
    steps: I64


class Stretch(NamedTuple):
    first: int  # seat
    stop: int
    value: int


@inline
def step_of(seat: int, value: int) -> int:
    return seat << VALUE_BITS | value


@inline
def seat_of(step: int) -> int:
    return step >> VALUE_BITS


@inline
def value_of(step: int) -> int:
    return step & MAX_VALUE


@inline
def row_at(rows: Rows, row: int) -> I64:
    return rows.steps[rows.starts[row] : rows.starts[row + 1]]


@inline
def prefetch_row(rows: Rows, row: int) -> None:
    """Its first two cache lines. The row need only have been started."""
    prefetch(rows.steps, rows.starts[row])
    prefetch(rows.steps, rows.starts[row] + CACHE_LINE // _STEP_BYTES)


@inline
def stretch_at(steps: I64, index: int) -> Stretch:
    """A row has one stretch fewer than steps. Some have the value 0."""
    return Stretch(seat_of(steps[index]), seat_of(steps[index + 1]), value_of(steps[index]))


@inline
def put_step(steps: I64, count: int, seat: int, value: int) -> int:
    """Add a step to a row of `count`, and return their new number.

    It replaces one at the same seat, and is left out if it changes nothing. `steps` needs an item to spare.
    """
    if count and seat_of(steps[count - 1]) == seat:
        count -= 1
    before = value_of(steps[count - 1]) if count else 0
    steps[count] = step_of(seat, value)
    return count + (value != before)


@inline
def room_for_row(result: Rows, row: int, n_seats: int) -> I64:
    """Where `row` is to be written, after those before it. Empty if the longest possible row would not fit."""
    room = result.steps[result.starts[row] :]
    return room[: choose(len(room) >= n_seats + 2, len(room), 0)]


@inline
def common_value(steps: I64) -> int:
    """The value that more than half of the present genomes have, if there is one; else any present value."""
    candidate, lead = 1, 0
    for i in range(len(steps) - 1):
        first, stop, value = stretch_at(steps, i)
        lead += choose(value == candidate, stop - first, choose(value > 0, first - stop, 0))
        candidate = choose(lead < 0, value, candidate)
        lead = greater(lead, -lead)
    return candidate
