"""Turn the rows of format 1 into those of today. This is safe on any content.

A row of format 1 is made of varints, which have 7 bits a byte, lowest first, and the top bit set if more follow:

    the number n of present genomes
    which they are      if 8 n >= n_columns, a bitmap of ceil(n_columns / 8) bytes;
                        else n varints, each the number of genomes skipped
    their counts        with counts only: n varints
"""

from ...jit import I64, U8, inline, kernel
from ...jit.ops import ctz, lesser
from ..common.bitpack import item
from ..common.dna import low_bits, without_lowest
from .bit_codes import MOST_BITS, SPARE_BYTES, peek
from .row_codec import FEW_COLUMNS, MOST_BYTES_PER_ROW, MOST_BYTES_PER_RUN_START, RowTable, write_row
from .run_length import FULL, MAX_VALUE, put_run_start

MALFORMED = -2
_DIGIT_BITS, _MORE = 7, 128


@inline
def _varint(data: U8, at: int) -> tuple[int, int]:
    """The value and the position after it; a value above MAX_VALUE if it is too long or runs off the end."""
    value = 0
    for shift in range(0, 5 * _DIGIT_BITS, _DIGIT_BITS):
        if at >= len(data):
            break
        value |= low_bits(data[at], _DIGIT_BITS) << shift
        at += 1
        if data[at - 1] < _MORE:
            return value, at
    return MAX_VALUE + 1, at


@inline
def _read_genomes(data: U8, at: int, n_columns: int, genomes: I64) -> int:
    """Fill `genomes`, and return the position after them or MALFORMED."""
    if 8 * len(genomes) >= n_columns:
        n_bytes, count = (n_columns + 7) >> 3, 0
        for first in range(0, 8 * n_bytes, MOST_BITS):
            present = low_bits(peek(data, 8 * at + first), lesser(8 * n_bytes - first, MOST_BITS))
            while present:
                if count == len(genomes):
                    return MALFORMED
                genomes[count] = first + ctz(present)
                count += 1
                present = without_lowest(present)
        return at + n_bytes if count == len(genomes) else MALFORMED
    genome = -1
    for i in range(len(genomes)):
        skipped, at = _varint(data, at)
        genome = genomes[i] = genome + skipped + 1
    return at


@inline
def _read_run_starts(table: RowTable, at: int, stop: int, room: I64, run_starts: I64) -> int:
    """Returns their number or MALFORMED."""
    n_present, at = _varint(table.data, at)
    if not 0 < n_present <= table.n_columns:
        return MALFORMED
    genomes = room[:n_present]
    at = _read_genomes(table.data, at, table.n_columns, genomes)
    if at == MALFORMED or genomes[n_present - 1] >= table.n_columns:
        return MALFORMED
    count, value = 0, 1
    for i in range(n_present):
        if table.with_counts:
            value, at = _varint(table.data, at)
            if not 0 < value <= MAX_VALUE:
                return MALFORMED
        count = put_run_start(
            run_starts, put_run_start(run_starts, count, genomes[i], value), genomes[i] + 1, 0
        )
    return count if at == stop else MALFORMED


@kernel
def convert_rows(old: RowTable, genomes: I64, run_starts: I64, starts: I64, data: U8) -> int:
    """Returns the bytes written, FULL or MALFORMED. `genomes` and `run_starts` are scratch, of n_columns + 2 items."""
    starts[0] = 0
    for row in range(old.n_rows):
        start, stop = item(old.starts, row), item(old.starts, row + 1)
        if not start < stop <= len(old.data) - SPARE_BYTES:
            return MALFORMED
        count = _read_run_starts(old, start, stop, genomes, run_starts)
        if count == MALFORMED:
            return MALFORMED
        if starts[row] + MOST_BYTES_PER_ROW + MOST_BYTES_PER_RUN_START * count + SPARE_BYTES > len(data):
            return FULL
        starts[row + 1] = write_row(
            run_starts[:count], old.n_columns, old.with_counts, FEW_COLUMNS, data, starts[row]
        )
    return starts[old.n_rows]
