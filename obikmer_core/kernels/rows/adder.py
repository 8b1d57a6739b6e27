"""Add up runs of columns, in a time that follows the number of runs and not their lengths.

A run raises the sum at its first column and lowers it again at its end. Two levels of bits say which columns
were touched, so that reading the sum passes over the others.
"""

from typing import NamedTuple

from ...jit import I64, inline
from ...jit.ops import ctz, lesser
from ..common.dna import without_lowest
from .run_length import column_of, value_of

COLUMNS_PER_WORD = N_REGIONS = 64
_WORD_SHIFT = 6


class Adder(NamedTuple):
    """The arrays come zeroed, and `take_sum` leaves them so."""

    changes: I64  # by column, and one more
    touched: I64  # a bit for each of those
    regions: I64  # one word, with a bit for each region that was touched
    region_shift: int  # a region is 2 ** region_shift words of `touched`


@inline
def add_change(adder: Adder, column: int, amount: int) -> int:
    """Returns the bit of the column's region, which the caller is to set in `regions`."""
    word = column >> _WORD_SHIFT
    adder.changes[column] += amount
    adder.touched[word] |= 1 << (column & (COLUMNS_PER_WORD - 1))
    return 1 << (word >> adder.region_shift)


@inline
def add_value_run(adder: Adder, first: int, stop: int, amount: int) -> None:
    adder.regions[0] |= add_change(adder, first, amount) | add_change(adder, stop, -amount)


@inline
def add_run_starts(adder: Adder, run_starts: I64, times: int) -> None:
    """Of a row, or of several one after another."""
    regions = before = 0
    for i in range(len(run_starts)):
        value = value_of(run_starts[i])
        regions |= add_change(adder, column_of(run_starts[i]), times * (value - before))
        before = value
    adder.regions[0] |= regions


@inline
def take_sum(adder: Adder, columns: I64, sums: I64) -> int:
    """List the columns at which the sum changes, with what it becomes there, and return their number."""
    regions, adder.regions[0] = adder.regions[0], 0
    count = total = 0
    while regions:
        first_word = ctz(regions) << adder.region_shift
        regions = without_lowest(regions)
        for word in range(first_word, lesser(first_word + (1 << adder.region_shift), len(adder.touched))):
            touched, adder.touched[word] = adder.touched[word], 0
            while touched:
                column = COLUMNS_PER_WORD * word + ctz(touched)
                touched = without_lowest(touched)
                change, adder.changes[column] = adder.changes[column], 0
                total += change
                columns[count], sums[count] = column, total
                count += change != 0
    return count
