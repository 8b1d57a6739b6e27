"""Add up stretches of seats, in a time that follows the number of stretches and not their lengths.

A stretch raises the sum at its first seat and lowers it again at its end. Two levels of bits say which seats
were touched, so that reading the sum passes over the others.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, inline
from ...jit.ops import ctz, lesser
from ..common.dna import without_lowest
from .steps import seat_of, value_of

SEATS_PER_WORD = N_REGIONS = 64
_WORD_SHIFT = 6


class Adder(NamedTuple):
    """The arrays come zeroed, and `take_sum` leaves them so."""

    changes: I64  # by seat, and one more
    touched: I64  # a bit for each of those
    regions: I64  # one word, with a bit for each region that was touched
    region_shift: int  # a region is 2 ** region_shift words of `touched`


@inline
def add_change(adder: Adder, seat: int, amount: int) -> int:
    """Returns the bit of the seat's region, which the caller is to set in `regions`."""
    word = seat >> _WORD_SHIFT
    adder.changes[seat] += amount
    adder.touched[word] |= 1 << (seat & (SEATS_PER_WORD - 1))
    return 1 << (word >> adder.region_shift)


@inline
def add_stretch(adder: Adder, first: int, stop: int, amount: int) -> None:
    adder.regions[0] |= add_change(adder, first, amount) | add_change(adder, stop, -amount)


@inline
def add_steps(adder: Adder, steps: I64, times: int) -> None:
    """Of a row, or of several one after another."""
    regions = before = 0
    for i in range(len(steps)):
        value = value_of(steps[i])
        regions |= add_change(adder, seat_of(steps[i]), times * (value - before))
        before = value
    adder.regions[0] |= regions


@inline
def take_sum(adder: Adder, seats: I64, sums: I64) -> int:
    """List the seats at which the sum changes, with what it becomes there, and return their number."""
    regions, adder.regions[0] = adder.regions[0], 0
    count = total = 0
    while regions:
        first_word = ctz(regions) << adder.region_shift
        regions = without_lowest(regions)
        for word in range(first_word, lesser(first_word + (1 << adder.region_shift), len(adder.touched))):
            touched, adder.touched[word] = adder.touched[word], 0
            while touched:
                seat = SEATS_PER_WORD * word + ctz(touched)
                touched = without_lowest(touched)
                change, adder.changes[seat] = adder.changes[seat], 0
                total += change
                seats[count], sums[count] = seat, total
                count += change != 0
    return count
