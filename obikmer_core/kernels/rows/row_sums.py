"""Add up the rows of the superkmers that hold a k-mer.

Each sum gets a *ticket* at once. It then waits with others to be looked up among the rows known so far.

Most sums have been made before, and are found by a *key* of three words, without adding their rows:

    with few columns   a field for each column, in the first two words by turns, and then the total of all fields.
                       The keys of rows add up as they do. If a field overflows, the others fall short of the total
    with many          of a sum that is one run: its columns, its value, and 0. The last word of any other is not 0
"""

from typing import NamedTuple

from ...jit import I64, helper, inline
from ...jit.ops import choose, lesser, mulhi, shr
from ..common.dna import GOLDEN, SCRAMBLE, low_bits
from .adder import Adder, add_run_starts, take_sum
from .row_algebra import Limits, is_within
from .row_set import AT_ONCE, RowSet, intern_all
from .run_length import FULL, MAX_VALUE, Rows, column_of, run_start_of, value_of, value_run_at

_ONE_VALUE_RUN = 2  # run starts
KEY_WORDS = 3
KNOWN_WORDS = KEY_WORDS + 1  # a key, and its ticket
KEY_BITS = 63  # of each word
NO_TICKET = -1
N_TICKETS, _N_WAITING, COUNT_SLOTS = range(3)


class SumKey(NamedTuple):
    first: int
    second: int
    check: int


class Summer(NamedTuple):
    adder: Adder
    columns: I64  # scratch, like the next: an item per column, and one more
    totals: I64
    limits: Limits
    highest: int  # a value is stored as this at most: 1 in an index without counts
    field_bits: int  # of a key; 0 with many columns
    ones_from: I64  # two words by column, and for the end: the key with a 1 in that column and all after it
    known: I64  # KNOWN_WORDS for each of some recent sums; all NO_TICKET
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
def _unpack_key(summer: Summer, key: SumKey, run_starts: I64) -> int:
    """Every column takes the same steps, so no branch is mispredicted."""
    n_columns, bits = len(summer.limits.ends), summer.field_bits
    first, second, _ = key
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
def spells_sum(summer: Summer, key: SumKey) -> bool:
    """Whether this key has a field with the whole sum of each column. If not, the rows are to be added."""
    bits, total = summer.field_bits, 0
    if bits == 0 or key.check >> bits == 0:
        return bits != 0
    for column in range(len(summer.limits.ends)):
        total += low_bits(choose(column & 1 == 0, key.first, key.second) >> bits * (column >> 1), bits)
    return total == key.check


@helper
def add_key(summer: Summer, key: SumKey) -> None:
    """As `add_row`, of a key that spells its sum."""
    add_row(summer, summer.columns[: _unpack_key(summer, key, summer.columns)])


@helper
def close_sum(summer: Summer, key: SumKey, is_spelt: bool, place: int) -> int:
    """The ticket of the row that this key spells, or else of that which was added up; or FULL.

    A key that no other sum has is remembered at `place`.
    """
    waiting, n_waiting = summer.waiting, summer.counts[_N_WAITING]
    if n_waiting == AT_ONCE or waiting.starts[n_waiting] + len(summer.columns) > len(waiting.run_starts):
        n_waiting = 0
        if not settle(summer):
            return FULL
    run_starts, ticket = waiting.run_starts[waiting.starts[n_waiting] :], summer.counts[N_TICKETS]
    count = _unpack_key(summer, key, run_starts) if is_spelt else _take_added(summer, run_starts)
    waiting.starts[n_waiting + 1] = waiting.starts[n_waiting] + count
    summer.counts[N_TICKETS], summer.counts[_N_WAITING] = ticket + 1, n_waiting + 1
    summer.kept[ticket] = _stored_total(run_starts[:count], summer.limits, summer.highest)
    summer.weights[ticket] = 0
    if is_spelt or summer.field_bits | key.check == 0:
        known = summer.known[place:]
        known[0], known[1], known[2] = key
        known[KEY_WORDS] = ticket
    return ticket


@inline
def key_of(summer: Summer, run_starts: I64) -> SumKey:
    if not summer.field_bits:
        if len(run_starts) != _ONE_VALUE_RUN:
            return SumKey(0, 0, 1)
        return SumKey(
            run_start_of(column_of(run_starts[0]), column_of(run_starts[1])), value_of(run_starts[0]), 0
        )
    first = second = total = before = i = 0
    while i < len(run_starts):
        column, value = column_of(run_starts[i]), value_of(run_starts[i])
        first += (value - before) * summer.ones_from[2 * column]
        second += (value - before) * summer.ones_from[2 * column + 1]
        total -= (value - before) * column
        before = value
        i += 1
    return SumKey(first, second, total)


@inline
def place_of(summer: Summer, key: SumKey) -> int:
    """Among those known."""
    mixed = key.first * SCRAMBLE
    return KNOWN_WORDS * mulhi(
        (mixed + shr(mixed, 32) + key.second) * GOLDEN, len(summer.known) // KNOWN_WORDS
    )


@inline
def known_ticket(summer: Summer, place: int, key: SumKey) -> int:
    """Or NO_TICKET."""
    known = summer.known[place:]
    difference = (known[0] ^ key.first) | (known[1] ^ key.second) | (known[2] ^ key.check)
    return choose(difference == 0, known[KEY_WORDS], NO_TICKET)
