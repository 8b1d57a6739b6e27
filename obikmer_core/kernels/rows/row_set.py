"""A set of rows, in which equal rows get one number."""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline, kernel
from ...jit.ops import copy, greater, lesser, mulhi, prefetch, shr
from ..common.dna import GOLDEN
from .run_length import FULL, Rows, prefetch_row, row_at

AT_ONCE = 64  # rows, for `intern_all`
_AHEAD = 16
_FREE = 0  # a slot that is taken holds its row's number + 1


class RowSet(NamedTuple):
    rows: Rows  # `starts[0]` is 0; both arrays have room to grow
    slots: I32  # zeroed. Twice as many as the rows that fit
    size: I64  # one item: the number of rows


@inline
def _are_equal(first: I64, second: I64) -> bool:
    if len(first) != len(second):
        return False
    difference = 0
    for i in range(len(first)):
        difference |= first[i] ^ second[i]
    return difference == 0


@inline
def digest_of(run_starts: I64) -> int:
    digest = 0
    for i in range(len(run_starts)):
        mixed = run_starts[i] * GOLDEN
        digest += (mixed ^ shr(mixed, 29)) * GOLDEN
    return digest


@inline
def _home_of(row_set: RowSet, run_starts: I64) -> int:
    return mulhi(digest_of(run_starts), len(row_set.slots))


@inline
def _intern_from(row_set: RowSet, slot: int, run_starts: I64) -> int:
    rows, slots, size = row_set.rows, row_set.slots, row_set.size[0]
    while slots[slot] != _FREE:
        known = slots[slot] - 1
        if _are_equal(run_starts, row_at(rows, known)):
            return known
        slot = slot + 1 if slot + 1 < len(slots) else 0
    start = rows.starts[size]
    if size + 1 == len(rows.starts) or start + len(run_starts) > len(rows.run_starts):
        return FULL
    copy(rows.run_starts, start, run_starts, 0, len(run_starts))
    rows.starts[size + 1] = start + len(run_starts)
    slots[slot] = row_set.size[0] = size + 1
    return size


@inline
def intern(row_set: RowSet, run_starts: I64) -> int:
    """The number of this row, or FULL."""
    return _intern_from(row_set, _home_of(row_set, run_starts), run_starts)


@helper
def intern_all(row_set: RowSet, batch: Rows, numbers: I64) -> bool:
    """Fill `numbers` for so many rows of `batch`, unless the set is full. In passes, so that cache misses overlap."""
    known = row_set.rows
    for i in range(len(numbers)):
        numbers[i] = _home_of(row_set, row_at(batch, i))
        prefetch(row_set.slots, numbers[i])
    for i in range(len(numbers)):
        prefetch(known.starts, row_set.slots[numbers[i]] - 1)
    for i in range(len(numbers)):
        prefetch_row(known, greater(row_set.slots[numbers[i]] - 1, 0))
    for i in range(len(numbers)):
        numbers[i] = _intern_from(row_set, numbers[i], row_at(batch, i))
        if numbers[i] == FULL:
            return False
    return True


@kernel
def number_distinct(rows: Rows, row_set: RowSet, numbers: I64) -> None:
    """Give each row its number in `row_set`, which has room for all."""
    for first in range(0, len(numbers), AT_ONCE):
        intern_all(row_set, Rows(rows.starts[first:], rows.run_starts), numbers[first : first + AT_ONCE])


@kernel
def number_by_use(used: I64, numbers: I64, order: I64, count: int) -> int:
    """Replace each row in `used` by a new number, given in order of first use from `count` on. Returns the next.

    `numbers`, by row, has -1 for those not met yet. `order` gets the row of each new number.
    """
    for i in range(len(used)):
        prefetch(numbers, used[lesser(i + _AHEAD, len(used) - 1)])
        if numbers[used[i]] < 0:
            order[count], numbers[used[i]] = used[i], count
            count += 1
        used[i] = numbers[used[i]]
    return count


@kernel
def take_rows(rows: Rows, chosen: I64, result: Rows) -> None:
    """`result.starts[0]` is 0, and its run starts have room."""
    for i in range(len(chosen)):
        prefetch(rows.starts, chosen[lesser(i + 2 * _AHEAD, len(chosen) - 1)])
        prefetch_row(rows, chosen[lesser(i + _AHEAD, len(chosen) - 1)])
        run_starts = row_at(rows, chosen[i])
        copy(result.run_starts, result.starts[i], run_starts, 0, len(run_starts))
        result.starts[i + 1] = result.starts[i] + len(run_starts)
