"""A set of rows, in which equal rows get one number."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import copy, mulhi, shr
from ..common.dna import GOLDEN
from .row_codec import Rows, row_at

FULL = -1


class RowSet(NamedTuple):
    rows: Rows  # `starts[0]` is 0; both arrays have room to grow
    slots: I32  # zeroed; a row's number + 1. Twice as many as the rows that fit
    size: I64  # one item: the number of rows


@inline
def free_cells(row_set: RowSet) -> I64:
    """Where the next row is to be written before `intern` is called."""
    return row_set.rows.cells[row_set.rows.starts[row_set.size[0]] :]


@inline
def _are_equal(first: I64, second: I64) -> bool:
    if len(first) != len(second):
        return False
    difference = 0
    for i in range(len(first)):
        difference |= first[i] ^ second[i]
    return difference == 0


@inline
def intern(row_set: RowSet, n_cells: int) -> int:
    """The number of the row just written to `free_cells`, or FULL."""
    rows, slots, size = row_set.rows, row_set.slots, row_set.size[0]
    cells = free_cells(row_set)[:n_cells]
    digest = 0
    for i in range(n_cells):
        mixed = cells[i] * GOLDEN
        digest += (mixed ^ shr(mixed, 29)) * GOLDEN
    slot = mulhi(digest, len(slots))
    while slots[slot]:
        if _are_equal(cells, row_at(rows, slots[slot] - 1)):
            return slots[slot] - 1
        slot = slot + 1 if slot + 1 < len(slots) else 0
    if size + 1 == len(rows.starts):
        return FULL
    rows.starts[size + 1] = rows.starts[size] + n_cells
    slots[slot] = row_set.size[0] = size + 1
    return size


@kernel
def renumber_uses(rows: Rows, used: I64, numbers: I64, row_set: RowSet) -> None:
    """Replace each row number in `used` by one in `row_set`, given in order of first use. `numbers` is all -1."""
    for i in range(len(used)):
        if numbers[used[i]] < 0:
            cells = row_at(rows, used[i])
            copy(free_cells(row_set), 0, cells, 0, len(cells))
            numbers[used[i]] = intern(row_set, len(cells))
        used[i] = numbers[used[i]]
