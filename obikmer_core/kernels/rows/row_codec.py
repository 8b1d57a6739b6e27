"""Rows: the values of one k-mer in all genomes, with only the cells that are present.

A *cell* is `genome << 32 | count`. In memory a row is its cells in order. Encoded, it is

    the number n of cells       a varint (7 bits a byte, lowest first; the top bit means that more follow)
    the genomes                 if 8 n >= n_columns, a bitmap of ceil(n_columns / 8) bytes;
                                else n varints, each the gap since the genome before
    the counts                  with counts only: n varints
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import ctz, fill, lesser, load64
from ..common.bitpack import Packed, item
from ..common.dna import low_bits

COUNT = (1 << 32) - 1


class Rows(NamedTuple):
    starts: I64  # by row, and one more
    cells: I64


@inline
def row_at(rows: Rows, row: int) -> I64:
    return rows.cells[rows.starts[row] : rows.starts[row + 1]]


@inline
def _write_varint(data: U8, at: int, value: int) -> int:
    while value > 127:
        data[at] = value | 128
        value >>= 7
        at += 1
    data[at] = value
    return at + 1


@inline
def read_varint(data: U8, at: int) -> tuple[int, int]:
    """The value, and the position after it."""
    value, shift = data[at] & 127, 7
    while data[at] > 127:
        at += 1
        value |= (data[at] & 127) << (shift & 63)
        shift += 7
    return value, at + 1


@inline
def read_row(data: U8, at: int, n_columns: int, with_counts: bool, cells: I64) -> int:
    """Decode the row at `data[at]`, and return its number of cells. `data` ends with 8 spare bytes."""
    count, at = read_varint(data, at)
    if 8 * count >= n_columns:
        found = 0
        for first in range(0, n_columns, 56):
            word = low_bits(load64(data, at + (first >> 3)), lesser(n_columns - first, 56))
            while word:
                cells[found] = (first + ctz(word)) << 32 | 1
                word &= word - 1
                found += 1
        at += (n_columns + 7) >> 3
    else:
        genome = -1
        for i in range(count):
            gap, at = read_varint(data, at)
            genome += gap + 1
            cells[i] = genome << 32 | 1
    if with_counts:
        for i in range(count):
            value, at = read_varint(data, at)
            cells[i] += value - 1
    return count


@helper
def write_row(cells: I64, n_columns: int, with_counts: bool, data: U8, at: int) -> int:
    at = _write_varint(data, at, len(cells))
    if 8 * len(cells) >= n_columns:
        bitmap = data[at : at + ((n_columns + 7) >> 3)]
        fill(bitmap, 0)
        for i in range(len(cells)):
            bitmap[cells[i] >> 35] |= 1 << (cells[i] >> 32 & 7)
        at += len(bitmap)
    else:
        previous = -1
        for i in range(len(cells)):
            at = _write_varint(data, at, (cells[i] >> 32) - previous - 1)
            previous = cells[i] >> 32
    if with_counts:
        for i in range(len(cells)):
            at = _write_varint(data, at, cells[i] & COUNT)
    return at


@kernel
def encode_rows(rows: Rows, n_columns: int, with_counts: bool, starts: I64, data: U8) -> None:
    starts[0] = 0
    for row in range(len(rows.starts) - 1):
        starts[row + 1] = write_row(row_at(rows, row), n_columns, with_counts, data, starts[row])


@kernel
def count_cells(table: RowTable, starts: I64) -> None:
    starts[0] = 0
    for row in range(table.n_rows):
        starts[row + 1] = starts[row] + read_varint(table.data, item(table.starts, row))[0]


@kernel
def decode_rows(table: RowTable, rows: Rows) -> None:
    """`rows.starts` comes from `count_cells`."""
    for row in range(table.n_rows):
        read_row(table.data, item(table.starts, row), table.n_columns, table.with_counts, row_at(rows, row))


class RowTable(NamedTuple):
    """The distinct rows of a partition, each encoded as `row_codec.py` describes."""

    n_rows: int
    n_columns: int
    with_counts: bool
    starts: Packed  # by row, and one more
    data: U8
