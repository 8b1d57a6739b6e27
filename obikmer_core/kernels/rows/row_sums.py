"""Add up the rows of the superkmers that hold a k-mer.

Each sum gets a *ticket* at once. It then waits with others to be looked up among the rows known so far.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, helper, inline
from ...jit.ops import lesser, mulhi
from ..common.dna import GOLDEN
from .adder import Adder, add_run_starts, take_sum
from .row_algebra import Limits, is_within
from .row_set import AT_ONCE, RowSet, intern_all
from .run_length import FULL, MAX_VALUE, Rows, run_start_of, value_run_at

SINGLES = 512
ONE_VALUE_RUN = 2  # run starts
SINGLE_SLOTS = 4  # its run starts, its ticket, and a spare
_TICKET = ONE_VALUE_RUN
N_TICKETS, _N_WAITING, COUNT_SLOTS = range(3)


class Summer(NamedTuple):
    adder: Adder
    columns: I64  # scratch, like the next: an item per column, and one more
    totals: I64
    limits: Limits
    highest: int  # a value is stored as this at most: 1 in an index without counts
    singles: I64  # SINGLES times SINGLE_SLOTS items, all -1: recent sums of just one run
    waiting: Rows  # room for AT_ONCE rows, and for two of the longest. `starts[0]` is 0
    counts: I64  # zeroed: the tickets given, and how many of them wait
    kept: I64  # by ticket: the total of its values as they are stored
    weights: I64  # by ticket: 0 at first, and left to the caller
    rows: I64  # by ticket: its number among the sums, once it has stopped waiting
    sums: RowSet


@inline
def add_row(summer: Summer, run_starts: I64) -> None:
    add_run_starts(summer.adder, run_starts, 1)


@inline
def _stored_total(run_starts: I64, limits: Limits, highest: int) -> int:
    total = 0
    if limits.ends[0] == len(limits.ends):  # all genomes have the same
        for i in range(len(run_starts) - 1):
            column, stop, value = value_run_at(run_starts, i)
            total += (stop - column) * lesser(value, highest) * is_within(limits, 0, value)
        return total
    for i in range(len(run_starts) - 1):
        column, stop, value = value_run_at(run_starts, i)
        while value and column < stop:
            end = lesser(limits.ends[column], stop)
            total += (end - column) * lesser(value, highest) * is_within(limits, column, value)
            column = end
    return total


@inline
def settle(summer: Summer) -> bool:
    """Find the rows of the tickets that wait, unless `sums` is full."""
    n_tickets, n_waiting = summer.counts[N_TICKETS], summer.counts[_N_WAITING]
    summer.counts[_N_WAITING] = 0
    return intern_all(summer.sums, summer.waiting, summer.rows[n_tickets - n_waiting : n_tickets])


@helper
def close_sum(summer: Summer) -> int:
    """The ticket of the row that was added up, or FULL."""
    waiting, place = summer.waiting, summer.counts[_N_WAITING]
    if place == AT_ONCE or waiting.starts[place] + len(summer.columns) > len(waiting.run_starts):
        place = 0
        if not settle(summer):
            return FULL
    run_starts, ticket = waiting.run_starts[waiting.starts[place] :], summer.counts[N_TICKETS]
    count = before = 0
    for i in range(take_sum(summer.adder, summer.columns, summer.totals)):
        value = lesser(summer.totals[i], MAX_VALUE)
        run_starts[count] = run_start_of(summer.columns[i], value)
        count += value != before
        before = value
    waiting.starts[place + 1] = waiting.starts[place] + count
    summer.counts[N_TICKETS], summer.counts[_N_WAITING] = ticket + 1, place + 1
    summer.kept[ticket] = _stored_total(run_starts[:count], summer.limits, summer.highest)
    summer.weights[ticket] = 0
    return ticket


@inline
def _is_single(known: I64, run_starts: I64) -> bool:
    return len(run_starts) == ONE_VALUE_RUN and (known[0] ^ run_starts[0]) | (known[1] ^ run_starts[1]) == 0


@inline
def sum_of_one(summer: Summer, run_starts: I64) -> int:
    """`close_sum` of a single row. Most have one run, and are then found without adding or hashing."""
    known = summer.singles[SINGLE_SLOTS * mulhi((run_starts[0] * GOLDEN + run_starts[1]) * GOLDEN, SINGLES) :]
    if _is_single(known, run_starts):
        return known[_TICKET]
    add_row(summer, run_starts)
    ticket = close_sum(summer)
    if len(run_starts) == ONE_VALUE_RUN:
        known[0], known[1], known[_TICKET] = run_starts[0], run_starts[1], ticket
    return ticket
