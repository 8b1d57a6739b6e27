"""Checks for `verify`. Unlike the other kernels, they are safe on any content."""

from __future__ import annotations

from ...jit import I64, U8, inline, kernel
from ...jit.ops import bit_length, popcount
from ..common.bitpack import item
from ..rows.row_codec import COUNT, RowTable
from ..superkmers.flanks import Shape, Superkmer, levels_of
from .strings import Runs


@inline
def _varint(data: U8, at: int) -> tuple[int, int]:
    """The value and the position after it; a value above COUNT if it is too long or runs off the end."""
    value = 0
    for shift in range(0, 35, 7):
        if at >= len(data):
            break
        value |= (data[at] & 127) << shift
        at += 1
        if data[at - 1] < 128:
            return value, at
    return COUNT + 1, at


@inline
def _row_is_sound(row: U8, n_columns: int, with_counts: bool) -> bool:
    count, at = _varint(row, 0)
    if not 0 < count <= n_columns:
        return False
    listed = end = 0
    if 8 * count >= n_columns:
        bitmap = row[at : at + ((n_columns + 7) >> 3)]
        for i in range(len(bitmap)):
            listed += popcount(bitmap[i])
            end = 8 * i + bit_length(bitmap[i]) if bitmap[i] else end
        at += (n_columns + 7) >> 3
    else:
        for _ in range(count):
            gap, at = _varint(row, at)
            listed, end = listed + 1, end + gap + 1
    for _ in range(count * with_counts):
        value, at = _varint(row, at)
        if not 0 < value <= COUNT:
            return False
    return listed == count and end <= n_columns and at == len(row)


@kernel
def rows_are_sound(table: RowTable) -> int:
    for row in range(table.n_rows):
        start, stop = item(table.starts, row), item(table.starts, row + 1)
        if not start < stop <= len(table.data) - 8:
            return False
        if not _row_is_sound(table.data[start:stop], table.n_columns, table.with_counts):
            return False
    return True


@kernel
def strings_are_sound(flanks: I64, runs: Runs, shape: Shape) -> int:
    """Each flank has its sentinel, each string a k-mer, and each run a level within its string."""
    is_sound = True
    for string in range(len(runs.starts) - 1):
        left, right = flanks[2 * string], flanks[2 * string + 1]
        level, stop = levels_of(Superkmer(0, left, right), shape)
        is_sound &= bit_length(left) & bit_length(right) & 1 == 1
        for run in range(runs.starts[string] + 1, runs.starts[string + 1]):
            is_sound &= runs.levels[run] > level
            level = runs.levels[run]
        is_sound &= level < stop
    return is_sound
