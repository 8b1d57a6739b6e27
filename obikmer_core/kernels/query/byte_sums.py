"""Add up rows that are stored as bitmaps, eight columns at a time: a word is eight sums of a byte each."""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline
from ...jit.ops import ctz, shr
from ..common.dna import low_bits
from ..rows.adder import Adder, add_change, add_value_run
from ..rows.bit_codes import peek

SUMS_PER_WORD = SUM_BITS = 8
MOST_IN_BYTE = (1 << SUM_BITS) - 1


class ByteSums(NamedTuple):
    """In front of an Adder, to which they are handed before one could overflow."""

    adder: Adder
    words: I64  # zeroed: a byte for each of the adder's columns, and at least one more
    load: I64  # one item, zeroed: the most that a byte can hold by now


@helper
def hand_over(byte_sums: ByteSums) -> None:
    regions = last_lane = 0
    for word in range(len(byte_sums.words)):
        own, byte_sums.words[word] = byte_sums.words[word], 0
        before = own << SUM_BITS | last_lane  # each byte has that of the column before
        differences, last_lane = own ^ before, shr(own, SUM_BITS * (SUMS_PER_WORD - 1))
        while differences:
            byte = ctz(differences) // SUM_BITS
            shift = SUM_BITS * byte
            change = low_bits(own >> shift, SUM_BITS) - low_bits(before >> shift, SUM_BITS)
            regions |= add_change(byte_sums.adder, SUMS_PER_WORD * word + byte, change)
            differences &= ~(MOST_IN_BYTE << shift)
    byte_sums.adder.regions[0] |= regions
    byte_sums.load[0] = 0


@inline
def add_lone_bit(byte_sums: ByteSums, data: U8, bit: int, amount: int) -> None:
    """`add_bitmap` for a single column, and any amount."""
    add_value_run(byte_sums.adder, 0, 1, amount * low_bits(peek(data, bit), 1))


@inline
def add_bitmap(byte_sums: ByteSums, data: U8, bit: int, amount: int, ones_by_byte: I64) -> None:
    """`amount` is at most MOST_IN_BYTE. `ones_by_byte` has, for each byte, a 1 in the byte sums of its bits."""
    if byte_sums.load[0] + amount > MOST_IN_BYTE:
        hand_over(byte_sums)
    byte_sums.load[0] += amount
    last, n_columns = len(byte_sums.words) - 1, len(byte_sums.adder.changes) - 1
    for word in range(last):
        byte_sums.words[word] += (
            amount * ones_by_byte[low_bits(peek(data, bit + SUMS_PER_WORD * word), SUMS_PER_WORD)]
        )
    byte_sums.words[last] += (
        amount
        * ones_by_byte[low_bits(peek(data, bit + SUMS_PER_WORD * last), n_columns - SUMS_PER_WORD * last)]
    )
