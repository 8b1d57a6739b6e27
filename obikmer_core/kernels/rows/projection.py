"""Rewrite a table of rows over genomes as one over sets of genomes, so that scoring need not see each genome."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, inline, kernel
from ...jit.ops import load64
from ..common.bitpack import item
from .row_codec import COUNT, Rows, RowTable, read_row, read_varint, row_at


class Sets(NamedTuple):
    n_sets: int
    by_column: Rows
    bitmaps: I64  # for each set, a bit per column in whole words; empty if there are too many sets


@inline
def _meets(table: RowTable, bitmap_at: int, members: I64) -> bool:
    common = 0
    for word in range(len(members)):
        common |= load64(table.data, bitmap_at + 8 * word) & members[word]
    return common != 0


@kernel
def project_rows(
    table: RowTable, threshold: int, sets: Sets, cells: I64, last_rows: I64, result: Rows
) -> None:
    """A set is in a row if a member's value reaches `threshold`. `last_rows` is all -1."""
    words = (table.n_columns + 63) >> 6
    takes_all = threshold == 1 and len(sets.bitmaps) > 0
    count = result.starts[0] = 0
    for row in range(table.n_rows):
        at = item(table.starts, row)
        n_cells, bitmap_at = read_varint(table.data, at)
        if takes_all and 8 * n_cells >= table.n_columns and n_cells >= sets.n_sets:
            for number in range(sets.n_sets):
                result.cells[count] = number << 32 | 1
                count += _meets(table, bitmap_at, sets.bitmaps[number * words : (number + 1) * words])
        else:
            for i in range(read_row(table.data, at, table.n_columns, table.with_counts, cells)):
                numbers = row_at(sets.by_column, cells[i] >> 32)
                for j in range(len(numbers) * (cells[i] & COUNT >= threshold)):
                    result.cells[count] = numbers[j] << 32 | 1
                    count += last_rows[numbers[j]] != row
                    last_rows[numbers[j]] = row
            _sort(result.cells[result.starts[row] : count])
        result.starts[row + 1] = count


@inline
def _sort(cells: I64) -> None:
    for i in range(1, len(cells)):
        cell, place = cells[i], i
        while place and cells[place - 1] > cell:
            cells[place] = cells[place - 1]
            place -= 1
        cells[place] = cell
