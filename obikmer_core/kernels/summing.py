"""Add up the rows of the superkmers that hold a k-mer."""

from __future__ import annotations

from typing import NamedTuple

from ..jit import I64, U8, helper, inline
from ..jit.ops import ctz, lesser
from .interning import FULL, RowSet, free_cells, intern
from .rows import COUNT


class Summer(NamedTuple):
    totals: I64  # by genome, zeroed
    touched: I64  # a bit per genome, zeroed
    minimum: I64  # by genome: the abundance limits
    maximum: I64
    sums: RowSet
    is_kept: U8  # by row of `sums`: whether any of its cells is within the limits


@inline
def add_cells(summer: Summer, cells: I64) -> None:
    for i in range(len(cells)):
        genome = cells[i] >> 32
        summer.totals[genome] += cells[i] & COUNT
        summer.touched[genome >> 6] |= 1 << (genome & 63)


@helper
def close_sum(summer: Summer) -> int:
    """The number of the row that was added up, or FULL."""
    cells = free_cells(summer.sums)
    if len(cells) < len(summer.totals):
        return FULL
    count, is_kept = 0, False
    for index in range(len(summer.touched)):
        word, summer.touched[index] = summer.touched[index], 0
        while word:
            genome = 64 * index + ctz(word)
            total, summer.totals[genome] = lesser(summer.totals[genome], COUNT), 0
            is_kept |= (total >= summer.minimum[genome]) & (total <= summer.maximum[genome])
            cells[count] = genome << 32 | total
            count += 1
            word &= word - 1
    row = intern(summer.sums, count)
    if row != FULL:
        summer.is_kept[row] = is_kept
    return row
