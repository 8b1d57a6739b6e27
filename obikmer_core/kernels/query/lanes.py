"""Add up rows that are stored as bitmaps, eight seats at a time: a word is eight *lanes* of a byte each."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, helper, inline
from ...jit.ops import ctz, shr
from ..common.dna import low_bits
from ..rows.adder import Adder, add_change, add_stretch
from ..rows.bit_codes import peek

LANES = LANE_BITS = 8
MOST_IN_LANE = (1 << LANE_BITS) - 1


class ByteLanes(NamedTuple):
    """In front of an Adder, to which they are handed before one could overflow."""

    adder: Adder
    words: I64  # zeroed: a lane for each of the adder's seats, and at least one more
    load: I64  # one item, zeroed: the most that a lane can hold by now


@helper
def hand_over(lanes: ByteLanes) -> None:
    regions = last_lane = 0
    for word in range(len(lanes.words)):
        own, lanes.words[word] = lanes.words[word], 0
        before = own << LANE_BITS | last_lane  # each lane has that of the seat before
        differences, last_lane = own ^ before, shr(own, LANE_BITS * (LANES - 1))
        while differences:
            lane = ctz(differences) // LANE_BITS
            shift = LANE_BITS * lane
            change = low_bits(own >> shift, LANE_BITS) - low_bits(before >> shift, LANE_BITS)
            regions |= add_change(lanes.adder, LANES * word + lane, change)
            differences &= ~(MOST_IN_LANE << shift)
    lanes.adder.regions[0] |= regions
    lanes.load[0] = 0


@inline
def add_lone_bit(lanes: ByteLanes, data: U8, bit: int, amount: int) -> None:
    """`add_bitmap` for a single seat, and any amount."""
    add_stretch(lanes.adder, 0, 1, amount * low_bits(peek(data, bit), 1))


@inline
def add_bitmap(lanes: ByteLanes, data: U8, bit: int, amount: int, ones_by_byte: I64) -> None:
    """`amount` is at most MOST_IN_LANE. `ones_by_byte` has, for each byte, a 1 in the lanes of its bits."""
    if lanes.load[0] + amount > MOST_IN_LANE:
        hand_over(lanes)
    lanes.load[0] += amount
    last, n_seats = len(lanes.words) - 1, len(lanes.adder.changes) - 1
    for word in range(last):
        lanes.words[word] += amount * ones_by_byte[low_bits(peek(data, bit + LANES * word), LANES)]
    lanes.words[last] += (
        amount * ones_by_byte[low_bits(peek(data, bit + LANES * last), n_seats - LANES * last)]
    )
