"""Rows in memory. A row gives the values of one k-mer in all genomes, run-length encoded.

Each genome has a *column*, chosen so that relatives are neighbours. A *run* is consecutive columns with one value,
and a row is the starts of its runs:

    bits 0-31     the value
    bits 32-51    the first column

The value is 0 before the first start, and the last one goes back to 0. Columns rise, and each run has another value
than the one before, so equal rows have equal words.

    values by column    0 1 1 1 0 0 3 1
    run starts          (1, 1) (4, 0) (6, 3) (7, 1) (8, 0)
"""

from typing import NamedTuple

from ...jit import CACHE_LINE, I64, inline
from ...jit.ops import choose, greater, prefetch

VALUE_BITS = 32
MAX_VALUE = (1 << VALUE_BITS) - 1
_RUN_START_BYTES = 8
FULL = -1  # what a kernel returns when its result needs more room


class Rows(NamedTuple):
    starts: I64  # by row, and one more
    run_starts: I64


class ValueRun(NamedTuple):
    first: int  # column
    stop: int
    value: int


@inline
def run_start_of(column: int, value: int) -> int:
    return column << VALUE_BITS | value


@inline
def column_of(run_start: int) -> int:
    return run_start >> VALUE_BITS


@inline
def value_of(run_start: int) -> int:
    return run_start & MAX_VALUE


@inline
def row_at(rows: Rows, row: int) -> I64:
    return rows.run_starts[rows.starts[row] : rows.starts[row + 1]]


@inline
def prefetch_row(rows: Rows, row: int) -> None:
    """Its first two cache lines. The row need only have been started."""
    prefetch(rows.run_starts, rows.starts[row])
    prefetch(rows.run_starts, rows.starts[row] + CACHE_LINE // _RUN_START_BYTES)


@inline
def value_run_at(run_starts: I64, index: int) -> ValueRun:
    """A row has one run fewer than run starts. Some have the value 0."""
    return ValueRun(
        column_of(run_starts[index]), column_of(run_starts[index + 1]), value_of(run_starts[index])
    )


@inline
def put_run_start(run_starts: I64, count: int, column: int, value: int) -> int:
    """Add a run start to a row of `count`, and return their new number.

    It replaces one at the same column, and is left out if it changes nothing. `run_starts` needs an item to spare.
    """
    if count and column_of(run_starts[count - 1]) == column:
        count -= 1
    before = value_of(run_starts[count - 1]) if count else 0
    run_starts[count] = run_start_of(column, value)
    return count + (value != before)


@inline
def room_for_row(result: Rows, row: int, n_columns: int) -> I64:
    """Where `row` is to be written, after those before it. Empty if the longest possible row would not fit."""
    room = result.run_starts[result.starts[row] :]
    return room[: choose(len(room) >= n_columns + 2, len(room), 0)]


@inline
def common_value(run_starts: I64) -> int:
    """The value that more than half of the present genomes have, if there is one; else any present value."""
    candidate, lead = 1, 0
    for i in range(len(run_starts) - 1):
        first, stop, value = value_run_at(run_starts, i)
        lead += choose(value == candidate, stop - first, choose(value > 0, first - stop, 0))
        candidate = choose(lead < 0, value, candidate)
        lead = greater(lead, -lead)
    return candidate
