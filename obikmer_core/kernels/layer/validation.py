"""Checks for `verify`. Unlike the other kernels, they are safe on any content."""

from ...jit import I64, inline, kernel
from ...jit.ops import bit_length
from ..common.bitpack import item
from ..rows.bit_codes import SPARE_BYTES
from ..rows.row_codec import RowTable, read_body, read_head
from ..rows.run_length import MAX_VALUE, column_of, value_of
from ..superkmers.flanks import LEFT, RIGHT, SUPERKMER_WORDS, Shape, Superkmer, levels_of
from .strings import Runs


@kernel
def strings_are_sound(flanks: I64, runs: Runs, shape: Shape) -> int:
    """Each flank has its sentinel, each string a k-mer, and each run a level within its string."""
    is_sound = True
    for string in range(len(runs.starts) - 1):
        left, right = flanks[SUPERKMER_WORDS * string + LEFT], flanks[SUPERKMER_WORDS * string + RIGHT]
        level, stop = levels_of(Superkmer(0, left, right), shape)
        has_sentinels = bit_length(left) % 2 == 1 and bit_length(right) % 2 == 1
        is_sound &= has_sentinels
        for run in range(runs.starts[string] + 1, runs.starts[string + 1]):
            is_sound &= runs.levels[run] > level
            level = runs.levels[run]
        is_sound &= level < stop
    return is_sound


@inline
def _run_starts_are_sound(run_starts: I64, n_columns: int, highest: int) -> bool:
    column, value = -1, 0
    for i in range(len(run_starts)):
        if (
            column_of(run_starts[i]) <= column
            or value_of(run_starts[i]) == value
            or value_of(run_starts[i]) > highest
        ):
            return False
        column, value = column_of(run_starts[i]), value_of(run_starts[i])
    return column <= n_columns and value == 0


@kernel
def rows_are_sound(table: RowTable, room: I64) -> int:
    """`room` has an item per column, and one more."""
    for row in range(table.n_rows):
        start, stop = item(table.starts, row), item(table.starts, row + 1)
        if not start < stop <= len(table.data) - SPARE_BYTES:
            return False
        head = read_head(table.data, start, table.with_counts)
        if not 0 < head.n_run_starts <= len(room):
            return False
        run_starts, end = read_body(table.data, head, table.n_columns, room)
        if (end + 7) >> 3 != stop:
            return False
        if not _run_starts_are_sound(run_starts, table.n_columns, MAX_VALUE if table.with_counts else 1):
            return False
    return True
