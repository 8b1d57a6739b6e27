"""Add up the rows of the superkmers that hold a k-mer.

Each sum gets a *ticket* at once. It then waits with others to be looked up among the rows known so far.

Most sums have been made before, and are found by a *key* of two words, without adding their rows:

    with few columns   a field for each column, in the two words by turns. The keys of rows add up as they do,
                       unless a field overflows
    with many          the two run starts of a sum that is one run
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, helper, inline
from ...jit.ops import choose, lesser, mulhi
from ..common.dna import GOLDEN, low_bits, mix
from .adder import Adder, add_run_starts, take_sum
from .row_algebra import Limits, is_within
from .row_set import AT_ONCE, RowSet, intern_all
from .run_length import FULL, MAX_VALUE, Rows, column_of, run_start_of, value_of, value_run_at

ONE_VALUE_RUN = 2  # run starts
KNOWN_WORDS = 3  # a key, and its ticket
KEY_BITS = 63  # of each word
NO_KEY = -1
N_TICKETS, _N_WAITING, COUNT_SLOTS = range(3)


class Summer(NamedTuple):
    adder: Adder
    columns: I64  # scratch, like the next: an item per column, and one more
    totals: I64
    limits: Limits
    highest: int  # a value is stored as this at most: 1 in an index without counts
    field_bits: int  # of a key; 0 with many columns
    ones_from: I64  # two words by column, and for the end: the key with a 1 in that column and all after it
    known: I64  # KNOWN_WORDS for each of some recent sums; all NO_KEY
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


@inline
def _take_added(summer: Summer, run_starts: I64) -> int:
    count = before = 0
    for i in range(take_sum(summer.adder, summer.columns, summer.totals)):
        value = lesser(summer.totals[i], MAX_VALUE)
        run_starts[count] = run_start_of(summer.columns[i], value)
        count += value != before
        before = value
    return count


@inline
def _unpack_key(summer: Summer, first: int, second: int, run_starts: I64) -> int:
    """Every column takes the same steps, so no branch is mispredicted."""
    n_columns, bits = len(summer.limits.ends), summer.field_bits
    count = before = 0
    for column in range(n_columns):
        value = lesser(low_bits(first, bits), MAX_VALUE)
        first, second = second, first >> bits
        run_starts[count] = run_start_of(column, value)
        count += value != before
        before = value
    run_starts[count] = run_start_of(n_columns, 0)
    return count + (before != 0)


@inline
def spells_sum(summer: Summer, first: int) -> bool:
    """Whether a key that starts so has all of its sum. If not, the rows are to be added."""
    return (summer.field_bits != 0) & (first != NO_KEY)


@helper
def close_sum(summer: Summer, first: int, second: int) -> int:
    """The ticket of the row that this key spells, or else of that which was added up; or FULL."""
    waiting, place = summer.waiting, summer.counts[_N_WAITING]
    if place == AT_ONCE or waiting.starts[place] + len(summer.columns) > len(waiting.run_starts):
        place = 0
        if not settle(summer):
            return FULL
    run_starts, ticket = waiting.run_starts[waiting.starts[place] :], summer.counts[N_TICKETS]
    if spells_sum(summer, first):
        count = _unpack_key(summer, first, second, run_starts)
    else:
        count = _take_added(summer, run_starts)
    waiting.starts[place + 1] = waiting.starts[place] + count
    summer.counts[N_TICKETS], summer.counts[_N_WAITING] = ticket + 1, place + 1
    summer.kept[ticket] = _stored_total(run_starts[:count], summer.limits, summer.highest)
    summer.weights[ticket] = 0
    return ticket


@inline
def key_of(summer: Summer, run_starts: I64) -> tuple[int, int, int]:
    """With few columns. Also the most that a field holds."""
    first = second = most = before = 0
    for i in range(len(run_starts)):
        column, value = column_of(run_starts[i]), value_of(run_starts[i])
        first += (value - before) * summer.ones_from[2 * column]
        second += (value - before) * summer.ones_from[2 * column + 1]
        most += value
        before = value
    return first, second, most


@inline
def place_of(summer: Summer, first: int, second: int) -> int:
    """Of a key, among those known."""
    return KNOWN_WORDS * mulhi((mix(first) + second) * GOLDEN, len(summer.known) // KNOWN_WORDS)


@inline
def known_ticket(summer: Summer, place: int, first: int, second: int) -> int:
    """Or NO_KEY."""
    known = summer.known[place:]
    return choose((known[0] ^ first) | (known[1] ^ second) == 0, known[2], NO_KEY)


@inline
def remember(summer: Summer, place: int, first: int, second: int, ticket: int) -> None:
    summer.known[place], summer.known[place + 1] = first, second
    summer.known[place + 2] = choose(first == NO_KEY, NO_KEY, ticket)
