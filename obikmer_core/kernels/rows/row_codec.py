"""Rows as they are stored: each is a few whole bytes of the codes of `bit_codes.py`. See docs/format.md.

A row starts with its number of run starts, its kind and, with counts, its common value. Then, by kind:

    RUNS         the distance from each run start to the next. The values are in turn the common one and 0
    OPEN_RUNS    the same, less the last run start, which is at the end of the columns
    BITMAP       a bit per column: where that is shorter, and always for a few columns, since it is added up faster
    MIXED        each run start's distance and value, for a row with other values than the common one
"""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import bit_length, choose, ctz, lesser, popcount, shr
from ..common.bitpack import Packed, item
from ..common.dna import low_bits, without_lowest
from .bit_codes import (
    MOST_BITS,
    field_for,
    folded,
    gamma_of,
    peek,
    read_bits,
    read_gamma,
    take_gamma,
    take_sized,
    unfolded,
    width_of,
    write_bits,
    write_gamma,
    write_sized,
)
from .run_length import MAX_VALUE, Rows, column_of, common_value, row_at, run_start_of, value_of

RUNS, OPEN_RUNS, BITMAP, MIXED = range(4)
FEW_COLUMNS, FEW_COLUMNS_IN_MEMORY = 64, 256
MOST_BYTES_PER_ROW, MOST_BYTES_PER_RUN_START = 16 + FEW_COLUMNS_IN_MEMORY // 8, 14
MOST_COLUMNS_IN_WORD = 48  # of a bitmap that fits one word with its head
_KIND_BITS = 2
_SCALE_BITS = 5
MIXED_LANES, LEFT_TO_READ = 16, -1
_BEFORE_COLUMNS = -1  # the first run start's distance is taken from here, so that none is 0


class Head(NamedTuple):
    n_run_starts: int
    kind: int
    common: int
    body: int  # the bit at which the rest starts


class RowTable(NamedTuple):
    """The distinct rows of a partition."""

    n_rows: int
    n_columns: int
    with_counts: bool
    starts: Packed  # by row, and one more
    data: U8


@inline
def _value_after(index: int, common: int) -> int:
    """Of run start `index`, in a row with no other value."""
    return choose(index & 1 == 0, common, 0)


@inline
def _read_runs(data: U8, bit: int, field: int, common: int, run_starts: I64) -> int:
    """Two codes come from each load, since each must wait for the one before."""
    column = _BEFORE_COLUMNS
    for i in range(0, len(run_starts) - 1, 2):
        bits = peek(data, bit)
        absent, first_length = take_sized(bits, field)
        present, second_length = take_sized(shr(bits, first_length), field)
        run_starts[i], run_starts[i + 1] = (
            run_start_of(column + absent, common),
            run_start_of(column + absent + present, 0),
        )
        column += absent + present
        bit += first_length + second_length
    if len(run_starts) % 2:
        absent, length = take_sized(peek(data, bit), field)
        run_starts[len(run_starts) - 1] = run_start_of(column + absent, common)
        bit += length
    return bit


@helper
def _read_bitmap(data: U8, bit: int, n_columns: int, common: int, run_starts: I64) -> int:
    """Returns -1 unless the bitmap has just as many run starts as there is room for."""
    count = last_bit = 0
    for first in range(0, n_columns + 1, MOST_BITS):
        present = low_bits(peek(data, bit + first), lesser(n_columns - first, MOST_BITS))
        changes = low_bits(present ^ (present << 1 | last_bit), MOST_BITS)
        last_bit = present >> (MOST_BITS - 1)
        while changes:
            if count == len(run_starts):
                return -1
            run_starts[count] = run_start_of(first + ctz(changes), _value_after(count, common))
            count += 1
            changes = without_lowest(changes)
    return choose(count == len(run_starts), bit + n_columns, -1)


@inline
def _distance_and_flag(bits: int, has_flag: int) -> tuple[int, int, int]:
    """Of a MIXED run start, and the length of both. They always fit one load, as the columns are few enough."""
    distance, used = take_gamma(bits)
    return distance, shr(bits, used) & has_flag, used + has_flag


@inline
def _mixed_run_start(
    data: U8, bit: int, last_bit: int, scale: int, has_flag: int
) -> tuple[int, int, int, int]:
    """Its distance, 1 if it goes to zero, how its value otherwise differs from the common one, and the next bit.

    It is mostly within a load from `last_bit`, where the run start before began, and then waits for no load.
    Its value is read even if it has none, which spares a branch.
    """
    bits = shr(peek(data, last_bit), bit - last_bit)
    distance, goes_to_zero, used = _distance_and_flag(bits, has_flag)
    high, length = take_gamma(shr(bits, used))
    low, end = low_bits(shr(shr(bits, used), length), scale), bit + used + length + scale
    if end - last_bit > MOST_BITS:
        distance, goes_to_zero, used = _distance_and_flag(peek(data, bit), has_flag)
        high, end = read_gamma(data, bit + used)
        low, end = read_bits(data, end, scale)
    return (
        distance,
        goes_to_zero,
        unfolded((high - 1) << scale | low),
        choose(goes_to_zero == 1, bit + used, end),
    )


@helper
def _read_mixed(data: U8, bit: int, common: int, run_starts: I64) -> int:
    scale, bit = read_bits(data, bit, _SCALE_BITS)
    column, has_flag, last_bit = _BEFORE_COLUMNS, 0, bit
    for i in range(len(run_starts)):
        distance, goes_to_zero, difference, end = _mixed_run_start(data, bit, last_bit, scale, has_flag)
        last_bit, bit = bit, end
        column += distance
        run_starts[i] = run_start_of(column, choose(goes_to_zero == 1, 0, (common + difference) & MAX_VALUE))
        has_flag = 1 - goes_to_zero
    return bit


@inline
def _read_mixed_presence(data: U8, bit: int, run_starts: I64) -> I64:
    scale, bit = read_bits(data, bit, _SCALE_BITS)
    column, was_present, last_bit, count = _BEFORE_COLUMNS, 0, bit, 0
    for _ in range(len(run_starts)):
        distance, goes_to_zero, _, end = _mixed_run_start(data, bit, last_bit, scale, was_present)
        last_bit, bit = bit, end
        column += distance
        is_present = 1 - goes_to_zero
        run_starts[count] = run_start_of(column, is_present)
        count += is_present ^ was_present
        was_present = is_present
    return run_starts[:count]


@inline
def read_head(data: U8, at: int, with_counts: bool) -> Head:
    """Of the row at `data[at]`."""
    one_more, bit = read_gamma(data, 8 * at)
    kind, bit = read_bits(data, bit, _KIND_BITS)
    common = 1
    if with_counts:
        common, bit = read_gamma(data, bit)
    return Head(one_more - 1, kind, common & MAX_VALUE, bit)


@inline
def read_body(data: U8, head: Head, n_columns: int, room: I64) -> tuple[I64, int]:
    """The run starts of a row, in `room`, and the bit after it."""
    n_run_starts, kind, common, bit = head
    run_starts = room[:n_run_starts]
    if kind == BITMAP:
        return run_starts, _read_bitmap(data, bit, n_columns, common, run_starts)
    if kind == MIXED:
        return run_starts, _read_mixed(data, bit, common, run_starts)
    n_written = len(run_starts)
    if kind == OPEN_RUNS and n_written:
        n_written -= 1
        run_starts[n_written] = run_start_of(n_columns, 0)
    return run_starts, _read_runs(data, bit, field_for(n_columns), common, run_starts[:n_written])


@inline
def read_row(data: U8, at: int, n_columns: int, with_counts: bool, room: I64) -> I64:
    return read_body(data, read_head(data, at, with_counts), n_columns, room)[0]


@inline
def read_presence(data: U8, at: int, n_columns: int, with_counts: bool, room: I64) -> I64:
    """A quicker `read_row`, whose values only tell presence from absence. It takes turns between the two."""
    head = read_head(data, at, with_counts)
    if head.kind == MIXED:
        return _read_mixed_presence(data, head.body, room[: head.n_run_starts])
    return read_body(data, head, n_columns, room)[0]


class MixedReaders(NamedTuple):
    """For reading many MIXED rows side by side. Each array has an item for each, and MIXED_LANES more."""

    bits: I64  # of its next run start
    n_left: I64  # its run starts, or LEFT_TO_READ once one is too long for this
    scales: I64
    columns: I64
    present: I64  # a bit for each column, as if the latest run never ended
    loaded: I64


@inline
def begin_mixed(data: U8, head: Head, readers: MixedReaders, reader: int) -> None:
    readers.scales[reader], readers.bits[reader] = read_bits(data, head.body, _SCALE_BITS)
    readers.n_left[reader], readers.columns[reader] = head.n_run_starts, _BEFORE_COLUMNS
    readers.present[reader] = 0


@helper
def read_mixed_presences(data: U8, count: int, n_steps: int, readers: MixedReaders) -> None:
    """Of rows with under 63 columns and at most `n_steps` run starts: one of each in turn, in the lanes of a vector."""
    bits, n_left, scales, columns, present, loaded = readers
    for _ in range(n_steps):
        for i in range(count):
            loaded[i] = peek(data, bits[i])
        for i in range((count + MIXED_LANES - 1) & -MIXED_LANES):
            was_present = shr(present[i], 63)
            distance, goes_to_zero, used = _distance_and_flag(loaded[i], was_present)
            length = choose(goes_to_zero == 1, 0, take_gamma(shr(loaded[i], used & 63))[1])
            is_open = n_left[i] > 0
            columns[i] += distance
            present[i] ^= choose(is_open & (was_present == goes_to_zero), -1 << (columns[i] & 63), 0)
            bits[i] += choose(
                is_open & (n_left[i] > 1), used + length + choose(goes_to_zero == 1, 0, scales[i]), 0
            )
            n_left[i] = choose(
                is_open, choose(used + length < MOST_BITS, n_left[i] - 1, LEFT_TO_READ), n_left[i]
            )


@inline
def _kind_of(run_starts: I64, n_columns: int, common: int, few_columns: int) -> int:
    is_open = len(run_starts) > 0 and column_of(run_starts[len(run_starts) - 1]) == n_columns
    column, bits_as_runs, is_mixed = _BEFORE_COLUMNS, 0, False
    for i in range(len(run_starts) - is_open):
        is_mixed |= value_of(run_starts[i]) != _value_after(i, common)
        bits_as_runs += field_for(n_columns) + width_of(column_of(run_starts[i]) - column)
        column = column_of(run_starts[i])
    if is_mixed:
        return MIXED
    return (
        BITMAP if n_columns <= few_columns or bits_as_runs > n_columns else choose(is_open, OPEN_RUNS, RUNS)
    )


@inline
def _write_runs(data: U8, bit: int, field: int, run_starts: I64) -> int:
    column = _BEFORE_COLUMNS
    for i in range(len(run_starts)):
        bit = write_sized(data, bit, column_of(run_starts[i]) - column, field)
        column = column_of(run_starts[i])
    return bit


@helper
def _write_bitmap(data: U8, bit: int, n_columns: int, run_starts: I64) -> int:
    column = 0
    for i in range(len(run_starts) + 1):
        stop = column_of(run_starts[i]) if i < len(run_starts) else n_columns
        all_alike = -(i & 1)  # the run that an odd run start ends is present
        while column < stop:
            count = lesser(stop - column, MOST_BITS)
            bit = write_bits(data, bit, all_alike, count)
            column += count
    return bit


@inline
def _scale_of(run_starts: I64, common: int) -> int:
    """The mean length of the values' differences, less one: that many of their bits are written as they are."""
    total = count = 0
    for i in range(len(run_starts)):
        is_present = int(value_of(run_starts[i]) > 0)
        total += is_present * bit_length(folded(value_of(run_starts[i]) - common) >> 1)
        count += is_present
    return lesser(total // count, (1 << _SCALE_BITS) - 1)


@helper
def _write_mixed(data: U8, bit: int, common: int, run_starts: I64) -> int:
    """A run start mostly goes in one store. Its value is coded even if it has none, which spares a branch."""
    scale, column, before = _scale_of(run_starts, common), _BEFORE_COLUMNS, 0
    bit = write_bits(data, bit, scale, _SCALE_BITS)
    for i in range(len(run_starts)):
        value = value_of(run_starts[i])
        head, head_length = gamma_of(
            column_of(run_starts[i]) - column
        )  # it always fits, as the columns are few enough
        head |= int(value == 0) << head_length
        head_length += before > 0
        difference = folded(value - common)
        high, high_length = gamma_of((difference >> scale) + 1)
        length = head_length + choose(value > 0, high_length + scale, 0)
        if length <= MOST_BITS:
            tail = choose(value > 0, high | difference << (high_length & 63), 0)
            bit = write_bits(data, bit, head | tail << head_length, length)
        else:
            bit = write_gamma(data, write_bits(data, bit, head, head_length), (difference >> scale) + 1)
            bit = write_bits(data, bit, difference, scale)
        column, before = column_of(run_starts[i]), value
    return bit


@helper
def write_row(run_starts: I64, n_columns: int, with_counts: bool, few_columns: int, data: U8, at: int) -> int:
    """Returns the byte after it. With at most `few_columns`, it is a bitmap if it can be."""
    common = common_value(run_starts) if with_counts else 1
    kind = _kind_of(run_starts, n_columns, common, few_columns)
    bit = write_bits(data, write_gamma(data, 8 * at, len(run_starts) + 1), kind, _KIND_BITS)
    if with_counts:
        bit = write_gamma(data, bit, common)
    if kind == BITMAP:
        bit = _write_bitmap(data, bit, n_columns, run_starts)
    elif kind == MIXED:
        bit = _write_mixed(data, bit, common, run_starts)
    else:
        bit = _write_runs(
            data, bit, field_for(n_columns), run_starts[: len(run_starts) - (kind == OPEN_RUNS)]
        )
    return (bit + 7) >> 3


@inline
def bitmap_in_word(present: int) -> int:
    """What `write_row` gives without counts, from a bit for each of at most MOST_COLUMNS_IN_WORD columns. Never 0."""
    one_more, length = gamma_of(popcount(present ^ present << 1) + 1)
    return (present << _KIND_BITS | BITMAP) << length | one_more


@kernel
def encode_rows(
    rows: Rows, n_columns: int, with_counts: bool, few_columns: int, starts: I64, data: U8
) -> None:
    starts[0] = 0
    for row in range(len(rows.starts) - 1):
        starts[row + 1] = write_row(row_at(rows, row), n_columns, with_counts, few_columns, data, starts[row])


@kernel
def find_rows(table: RowTable, chosen: I64, starts: I64) -> None:
    """The byte at which each of these rows starts."""
    for i in range(len(chosen)):
        starts[i] = item(table.starts, chosen[i])


@kernel
def place_rows(table: RowTable, starts: I64) -> None:
    """Fill the `starts` of the decoded rows."""
    starts[0] = 0
    for row in range(table.n_rows):
        starts[row + 1] = starts[row] + read_head(table.data, item(table.starts, row), False).n_run_starts


@kernel
def decode_rows(table: RowTable, rows: Rows) -> None:
    """`rows.starts` comes from `place_rows`."""
    for row in range(table.n_rows):
        read_row(table.data, item(table.starts, row), table.n_columns, table.with_counts, row_at(rows, row))
