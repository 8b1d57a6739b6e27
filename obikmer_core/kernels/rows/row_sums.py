"""Add up the rows of the superkmers that hold a k-mer.

Each sum gets a *ticket* at once. It then waits with others to be looked up among the rows known so far.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, helper, inline
from ...jit.ops import lesser, mulhi
from ..common.dna import GOLDEN
from .adder import Adder, add_steps, take_sum
from .row_algebra import Limits, is_within
from .row_set import AT_ONCE, RowSet, intern_all
from .steps import FULL, MAX_VALUE, Rows, step_of, stretch_at

SINGLES = 512
ONE_STRETCH = 2  # steps
SINGLE_SLOTS = 4  # its steps, its ticket, and a spare
_TICKET = ONE_STRETCH
N_TICKETS, _N_WAITING, COUNT_SLOTS = range(3)


class Summer(NamedTuple):
    adder: Adder
    seats: I64  # scratch, like the next: an item per seat, and one more
    totals: I64
    limits: Limits
    singles: I64  # SINGLES times SINGLE_SLOTS items, all -1: recent sums of just one stretch
    waiting: Rows  # room for AT_ONCE rows, and for two of the longest. `starts[0]` is 0
    counts: I64  # zeroed: the tickets given, and how many of them wait
    kept: I64  # by ticket: the total of its values that are within the limits
    weights: I64  # by ticket: 0 at first, and left to the caller
    rows: I64  # by ticket: its number among the sums, once it has stopped waiting
    sums: RowSet


@inline
def add_row(summer: Summer, steps: I64) -> None:
    add_steps(summer.adder, steps, 1)


@inline
def _total_within(steps: I64, limits: Limits) -> int:
    total = 0
    if limits.ends[0] == len(limits.ends):  # all genomes have the same
        for i in range(len(steps) - 1):
            seat, stop, value = stretch_at(steps, i)
            total += (stop - seat) * value * is_within(limits, 0, value)
        return total
    for i in range(len(steps) - 1):
        seat, stop, value = stretch_at(steps, i)
        while value and seat < stop:
            end = lesser(limits.ends[seat], stop)
            total += (end - seat) * value * is_within(limits, seat, value)
            seat = end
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
    if place == AT_ONCE or waiting.starts[place] + len(summer.seats) > len(waiting.steps):
        place = 0
        if not settle(summer):
            return FULL
    steps, ticket = waiting.steps[waiting.starts[place] :], summer.counts[N_TICKETS]
    count = before = 0
    for i in range(take_sum(summer.adder, summer.seats, summer.totals)):
        value = lesser(summer.totals[i], MAX_VALUE)
        steps[count] = step_of(summer.seats[i], value)
        count += value != before
        before = value
    waiting.starts[place + 1] = waiting.starts[place] + count
    summer.counts[N_TICKETS], summer.counts[_N_WAITING] = ticket + 1, place + 1
    summer.kept[ticket] = _total_within(steps[:count], summer.limits)
    summer.weights[ticket] = 0
    return ticket


@inline
def _is_single(known: I64, steps: I64) -> bool:
    return len(steps) == ONE_STRETCH and (known[0] ^ steps[0]) | (known[1] ^ steps[1]) == 0


@inline
def sum_of_one(summer: Summer, steps: I64) -> int:
    """`close_sum` of a single row. Most have one stretch, and are then found without adding or hashing."""
    known = summer.singles[SINGLE_SLOTS * mulhi((steps[0] * GOLDEN + steps[1]) * GOLDEN, SINGLES) :]
    if _is_single(known, steps):
        return known[_TICKET]
    add_row(summer, steps)
    ticket = close_sum(summer)
    if len(steps) == ONE_STRETCH:
        known[0], known[1], known[_TICKET] = steps[0], steps[1], ticket
    return ticket
