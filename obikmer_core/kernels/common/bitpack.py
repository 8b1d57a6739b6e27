"""Integers of any width, and consecutive ranges, packed in bits. Each array ends with 8 spare bytes."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import ctz, deposit, deposits_fast, load64, popcount, prefetch, shr, signed, store64
from .dna import low_bits

SAMPLE = 32  # ranges per sample
_BYTES = 0x0101010101010101
_TOPS = signed(0x8080808080808080)
_DIAGONAL = signed(0x8040201008040201)


class Packed(NamedTuple):
    """Item i is at bit `i * width`, lowest bit first."""

    width: int  # 0 to 57
    data: U8


class Ranges(NamedTuple):
    """Consecutive ranges of at most 55 items each, at about a bit per range and one per item."""

    unary: U8  # for each range a 1, and then a 0 per item; a last 1 closes it
    samples: Packed  # where every SAMPLE-th range starts


@inline
def _bits_at(data: U8, bit: int) -> int:
    """At least 57 bits."""
    return shr(load64(data, bit >> 3), bit & 7)


@inline
def item(packed: Packed, index: int) -> int:
    return low_bits(_bits_at(packed.data, index * packed.width), packed.width)


@inline
def prefetch_item(packed: Packed, index: int) -> None:
    prefetch(packed.data, (index * packed.width) >> 3)


@inline
def _bytes_up_to(totals: int, rank: int) -> int:
    """How many of the eight running totals, a byte each, are at most `rank`."""
    return popcount(((rank * _BYTES | _TOPS) - totals) & _TOPS)


@inline
def _select(word: int, rank: int) -> int:
    """The position of the 1 that has `rank` others below it."""
    if deposits_fast():
        return ctz(deposit(1 << rank, word))
    counts = word - (shr(word, 1) & 0x5555555555555555)
    counts = (counts & 0x3333333333333333) + (shr(counts, 2) & 0x3333333333333333)
    totals = ((counts + shr(counts, 4)) & 0x0F0F0F0F0F0F0F0F) * _BYTES
    shift = 8 * _bytes_up_to(totals, rank)
    spread = (shr(word, shift) & 255) * _BYTES & _DIAGONAL
    bit_totals = (shr(spread + 0x7F7F7F7F7F7F7F7F, 7) & _BYTES) * _BYTES
    return shift + _bytes_up_to(bit_totals, rank - (shr(totals << 8, shift) & 255))


@inline
def size_at(ranges: Ranges, index: int, start: int) -> int:
    """The size of range `index`, when its start is known."""
    return ctz(_bits_at(ranges.unary, start + index + 1))


@inline
def start_of(ranges: Ranges, index: int) -> int:
    rank = index & (SAMPLE - 1)
    bit = item(ranges.samples, shr(index, 5)) + index - rank
    word = low_bits(_bits_at(ranges.unary, bit), 57)
    while popcount(word) <= rank:
        rank -= popcount(word)
        bit += 57
        word = low_bits(_bits_at(ranges.unary, bit), 57)
    return bit + _select(word, rank) - index


@inline
def put_item(packed: Packed, index: int, value: int) -> None:
    """Into a zeroed place."""
    bit = index * packed.width
    store64(packed.data, bit >> 3, load64(packed.data, bit >> 3) | low_bits(value, packed.width) << (bit & 7))


@inline
def put_start(ranges: Ranges, index: int, start: int) -> None:
    """Into zeroed ranges. The end of the last one is put as one more start."""
    ranges.unary[(start + index) >> 3] |= 1 << ((start + index) & 7)
    if index & (SAMPLE - 1) == 0:
        put_item(ranges.samples, index >> 5, start)


@inline
def read_starts(unary: U8, starts: I64) -> int:
    """Returns the number of ones, and stores the starts that fit. It is safe on any content."""
    count = 0
    for at in range(0, len(unary) - 7, 8):
        word = load64(unary, at)
        while word:
            if count < len(starts):
                starts[count] = 8 * at + ctz(word) - count
            count += 1
            word &= word - 1
    return count


@kernel
def pack_items(values: I64, packed: Packed) -> None:
    for i in range(len(values)):
        put_item(packed, i, values[i])


@kernel
def unpack_items(packed: Packed, values: I64) -> None:
    for i in range(len(values)):
        values[i] = item(packed, i)


@kernel
def unpack_unary(unary: U8, starts: I64) -> int:
    return read_starts(unary, starts)
