"""Add up the rows of the superkmers that hold a k-mer."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import ctz, lesser, mulhi
from ..common.dna import GOLDEN
from .row_codec import COUNT
from .row_set import FULL, RowSet, free_cells, intern

SINGLES = 1024


class Summer(NamedTuple):
    totals: I64  # by genome, zeroed
    touched: I64  # a bit per genome, zeroed
    minimum: I64  # by genome: the abundance limits
    maximum: I64
    sums: RowSet
    singles: I32  # SINGLES items, all -1: recent sums of just one cell
    kept: I64  # by row of `sums`: the total of its cells that are within the limits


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
    count = kept = 0
    for index in range(len(summer.touched)):
        word, summer.touched[index] = summer.touched[index], 0
        while word:
            genome = 64 * index + ctz(word)
            total, summer.totals[genome] = lesser(summer.totals[genome], COUNT), 0
            kept += total * ((total >= summer.minimum[genome]) & (total <= summer.maximum[genome]))
            cells[count] = genome << 32 | total
            count += 1
            word &= word - 1
    row = intern(summer.sums, count)
    if row != FULL:
        summer.kept[row] = kept
    return row


@inline
def sum_of_one(summer: Summer, cells: I64) -> int:
    """`close_sum` of a single row. Most have one cell, and are then found without adding or hashing."""
    slot = mulhi(cells[0] * GOLDEN, SINGLES)
    row = summer.singles[slot]
    if len(cells) > 1 or row < 0 or summer.sums.rows.cells[summer.sums.rows.starts[row]] != cells[0]:
        add_cells(summer, cells)
        row = close_sum(summer)
        if len(cells) == 1:
            summer.singles[slot] = row
    return row
