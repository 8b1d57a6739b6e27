"""A set of rows, in which equal rows get one number."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import copy, mulhi, shr
from ..common.dna import GOLDEN
from .steps import FULL, Rows, row_at

_FREE = 0  # a slot that is taken holds its row's number + 1


class RowSet(NamedTuple):
    rows: Rows  # `starts[0]` is 0; both arrays have room to grow
    slots: I32  # zeroed. Twice as many as the rows that fit
    size: I64  # one item: the number of rows


@inline
def next_row(row_set: RowSet) -> I64:
    """Where the next row is to be written before `intern` is called."""
    return row_set.rows.steps[row_set.rows.starts[row_set.size[0]] :]


@inline
def _are_equal(first: I64, second: I64) -> bool:
    if len(first) != len(second):
        return False
    difference = 0
    for i in range(len(first)):
        difference |= first[i] ^ second[i]
    return difference == 0


@inline
def digest_of(steps: I64) -> int:
    digest = 0
    for i in range(len(steps)):
        mixed = steps[i] * GOLDEN
        digest += (mixed ^ shr(mixed, 29)) * GOLDEN
    return digest


@inline
def intern(row_set: RowSet, n_steps: int) -> int:
    """The number of the row just written to `next_row`, or FULL."""
    rows, slots, size = row_set.rows, row_set.slots, row_set.size[0]
    steps = next_row(row_set)[:n_steps]
    slot = mulhi(digest_of(steps), len(slots))
    while slots[slot] != _FREE:
        known = slots[slot] - 1
        if _are_equal(steps, row_at(rows, known)):
            return known
        slot = slot + 1 if slot + 1 < len(slots) else 0
    if size + 1 == len(rows.starts):
        return FULL
    rows.starts[size + 1] = rows.starts[size] + n_steps
    slots[slot] = row_set.size[0] = size + 1
    return size


@kernel
def renumber_uses(rows: Rows, used: I64, numbers: I64, row_set: RowSet) -> None:
    """Replace each row number in `used` by one in `row_set`, given in order of first use. `numbers` is all -1."""
    for i in range(len(used)):
        if numbers[used[i]] < 0:
            steps = row_at(rows, used[i])
            copy(next_row(row_set), 0, steps, 0, len(steps))
            numbers[used[i]] = intern(row_set, len(steps))
        used[i] = numbers[used[i]]
