"""Rows as they are stored: each is a few whole bytes of the codes of `bit_codes.py`. See docs/format.md.

A row starts with its number of steps, its kind and, with counts, its common value. Then, by kind:

    RUNS         the distance from each step to the next. The values are in turn the common one and 0
    OPEN_RUNS    the same, less the last step, which is at the end of the seats
    BITMAP       a bit per seat: where that is shorter, and always for a few seats, since it is added up faster
    MIXED        each step's distance and value, for a row with other values than the common one
"""

from __future__ import annotations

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
from .steps import MAX_VALUE, Rows, common_value, row_at, seat_of, step_of, value_of

RUNS, OPEN_RUNS, BITMAP, MIXED = range(4)
FEW_SEATS, FEW_SEATS_IN_MEMORY = 64, 256
MOST_BYTES_PER_ROW, MOST_BYTES_PER_STEP = 16 + FEW_SEATS_IN_MEMORY // 8, 14
MOST_SEATS_IN_WORD = 48  # of a bitmap that fits one word with its head
_KIND_BITS = 2
_SCALE_BITS = 5
_BEFORE_SEATS = -1  # the first step's distance is taken from here, so that none is 0


class Head(NamedTuple):
    n_steps: int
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
    """Of step `index`, in a row with no other value."""
    return choose(index & 1 == 0, common, 0)


@inline
def _read_runs(data: U8, bit: int, field: int, common: int, steps: I64) -> int:
    """Two codes come from each load, since each must wait for the one before."""
    seat = _BEFORE_SEATS
    for i in range(0, len(steps) - 1, 2):
        bits = peek(data, bit)
        absent, first_length = take_sized(bits, field)
        present, second_length = take_sized(shr(bits, first_length), field)
        steps[i], steps[i + 1] = step_of(seat + absent, common), step_of(seat + absent + present, 0)
        seat += absent + present
        bit += first_length + second_length
    if len(steps) % 2:
        absent, length = take_sized(peek(data, bit), field)
        steps[len(steps) - 1] = step_of(seat + absent, common)
        bit += length
    return bit


@helper
def _read_bitmap(data: U8, bit: int, n_seats: int, common: int, steps: I64) -> int:
    """Returns -1 unless the bitmap has just as many steps as there is room for."""
    count = last_bit = 0
    for first in range(0, n_seats + 1, MOST_BITS):
        present = low_bits(peek(data, bit + first), lesser(n_seats - first, MOST_BITS))
        changes = low_bits(present ^ (present << 1 | last_bit), MOST_BITS)
        last_bit = present >> (MOST_BITS - 1)
        while changes:
            if count == len(steps):
                return -1
            steps[count] = step_of(first + ctz(changes), _value_after(count, common))
            count += 1
            changes = without_lowest(changes)
    return choose(count == len(steps), bit + n_seats, -1)


@inline
def _distance_and_flag(bits: int, has_flag: int) -> tuple[int, int, int]:
    """Of a MIXED step, and the length of both. They always fit one load, as the seats are few enough."""
    distance, used = take_gamma(bits)
    return distance, shr(bits, used) & has_flag, used + has_flag


@inline
def _mixed_step(data: U8, bit: int, last_bit: int, scale: int, has_flag: int) -> tuple[int, int, int, int]:
    """Its distance, 1 if it goes to zero, how its value otherwise differs from the common one, and the next bit.

    It is mostly within a load from `last_bit`, where the step before began, and then waits for no load.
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
def _read_mixed(data: U8, bit: int, common: int, steps: I64) -> int:
    scale, bit = read_bits(data, bit, _SCALE_BITS)
    seat, has_flag, last_bit = _BEFORE_SEATS, 0, bit
    for i in range(len(steps)):
        distance, goes_to_zero, difference, end = _mixed_step(data, bit, last_bit, scale, has_flag)
        last_bit, bit = bit, end
        seat += distance
        steps[i] = step_of(seat, choose(goes_to_zero == 1, 0, (common + difference) & MAX_VALUE))
        has_flag = 1 - goes_to_zero
    return bit


@inline
def _read_mixed_presence(data: U8, bit: int, steps: I64) -> I64:
    scale, bit = read_bits(data, bit, _SCALE_BITS)
    seat, was_present, last_bit, count = _BEFORE_SEATS, 0, bit, 0
    for _ in range(len(steps)):
        distance, goes_to_zero, _, end = _mixed_step(data, bit, last_bit, scale, was_present)
        last_bit, bit = bit, end
        seat += distance
        is_present = 1 - goes_to_zero
        steps[count] = step_of(seat, is_present)
        count += is_present ^ was_present
        was_present = is_present
    return steps[:count]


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
def read_body(data: U8, head: Head, n_seats: int, room: I64) -> tuple[I64, int]:
    """The steps of a row, in `room`, and the bit after it."""
    n_steps, kind, common, bit = head
    steps = room[:n_steps]
    if kind == BITMAP:
        return steps, _read_bitmap(data, bit, n_seats, common, steps)
    if kind == MIXED:
        return steps, _read_mixed(data, bit, common, steps)
    n_written = len(steps)
    if kind == OPEN_RUNS and n_written:
        n_written -= 1
        steps[n_written] = step_of(n_seats, 0)
    return steps, _read_runs(data, bit, field_for(n_seats), common, steps[:n_written])


@inline
def read_row(data: U8, at: int, n_seats: int, with_counts: bool, room: I64) -> I64:
    return read_body(data, read_head(data, at, with_counts), n_seats, room)[0]


@inline
def read_presence(data: U8, at: int, n_seats: int, with_counts: bool, room: I64) -> I64:
    """A quicker `read_row`, whose values only tell presence from absence. It takes turns between the two."""
    head = read_head(data, at, with_counts)
    if head.kind == MIXED:
        return _read_mixed_presence(data, head.body, room[: head.n_steps])
    return read_body(data, head, n_seats, room)[0]


@inline
def _kind_of(steps: I64, n_seats: int, common: int, few_seats: int) -> int:
    is_open = len(steps) > 0 and seat_of(steps[len(steps) - 1]) == n_seats
    seat, bits_as_runs, is_mixed = _BEFORE_SEATS, 0, False
    for i in range(len(steps) - is_open):
        is_mixed |= value_of(steps[i]) != _value_after(i, common)
        bits_as_runs += field_for(n_seats) + width_of(seat_of(steps[i]) - seat)
        seat = seat_of(steps[i])
    if is_mixed:
        return MIXED
    return BITMAP if n_seats <= few_seats or bits_as_runs > n_seats else choose(is_open, OPEN_RUNS, RUNS)


@inline
def _write_runs(data: U8, bit: int, field: int, steps: I64) -> int:
    seat = _BEFORE_SEATS
    for i in range(len(steps)):
        bit = write_sized(data, bit, seat_of(steps[i]) - seat, field)
        seat = seat_of(steps[i])
    return bit


@helper
def _write_bitmap(data: U8, bit: int, n_seats: int, steps: I64) -> int:
    seat = 0
    for i in range(len(steps) + 1):
        stop = seat_of(steps[i]) if i < len(steps) else n_seats
        all_alike = -(i & 1)  # the stretch that an odd step ends is present
        while seat < stop:
            count = lesser(stop - seat, MOST_BITS)
            bit = write_bits(data, bit, all_alike, count)
            seat += count
    return bit


@inline
def _scale_of(steps: I64, common: int) -> int:
    """The mean length of the values' differences, less one: that many of their bits are written as they are."""
    total = count = 0
    for i in range(len(steps)):
        is_present = int(value_of(steps[i]) > 0)
        total += is_present * bit_length(folded(value_of(steps[i]) - common) >> 1)
        count += is_present
    return lesser(total // count, (1 << _SCALE_BITS) - 1)


@helper
def _write_mixed(data: U8, bit: int, common: int, steps: I64) -> int:
    """A step mostly goes in one store. Its value is coded even if it has none, which spares a branch."""
    scale, seat, before = _scale_of(steps, common), _BEFORE_SEATS, 0
    bit = write_bits(data, bit, scale, _SCALE_BITS)
    for i in range(len(steps)):
        value = value_of(steps[i])
        head, head_length = gamma_of(seat_of(steps[i]) - seat)  # it always fits, as the seats are few enough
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
        seat, before = seat_of(steps[i]), value
    return bit


@helper
def write_row(steps: I64, n_seats: int, with_counts: bool, few_seats: int, data: U8, at: int) -> int:
    """Returns the byte after it. With at most `few_seats`, it is a bitmap if it can be."""
    common = common_value(steps) if with_counts else 1
    kind = _kind_of(steps, n_seats, common, few_seats)
    bit = write_bits(data, write_gamma(data, 8 * at, len(steps) + 1), kind, _KIND_BITS)
    if with_counts:
        bit = write_gamma(data, bit, common)
    if kind == BITMAP:
        bit = _write_bitmap(data, bit, n_seats, steps)
    elif kind == MIXED:
        bit = _write_mixed(data, bit, common, steps)
    else:
        bit = _write_runs(data, bit, field_for(n_seats), steps[: len(steps) - (kind == OPEN_RUNS)])
    return (bit + 7) >> 3


@inline
def bitmap_in_word(present: int) -> int:
    """What `write_row` gives without counts, from a bit for each of at most MOST_SEATS_IN_WORD seats. Never 0."""
    one_more, length = gamma_of(popcount(present ^ present << 1) + 1)
    return (present << _KIND_BITS | BITMAP) << length | one_more


@kernel
def encode_rows(rows: Rows, n_seats: int, with_counts: bool, few_seats: int, starts: I64, data: U8) -> None:
    starts[0] = 0
    for row in range(len(rows.starts) - 1):
        starts[row + 1] = write_row(row_at(rows, row), n_seats, with_counts, few_seats, data, starts[row])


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
        starts[row + 1] = starts[row] + read_head(table.data, item(table.starts, row), False).n_steps


@kernel
def decode_rows(table: RowTable, rows: Rows) -> None:
    """`rows.starts` comes from `place_rows`."""
    for row in range(table.n_rows):
        read_row(table.data, item(table.starts, row), table.n_columns, table.with_counts, row_at(rows, row))
