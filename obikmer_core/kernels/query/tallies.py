"""A figure for each genome or class, for each sequence of a batch. Like a row, a *tally* is kept as steps."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import choose, fill, greater
from ..rows.adder import Adder, take_sum

TIED, UNCLASSIFIED = -1, -2  # in place of the winning class


class Tallies(NamedTuple):
    owner_at: I64  # by column: its genome or class
    firsts: I64  # by tally, like the next: where its steps are. Empty if none is wanted
    stops: I64
    columns: I64  # by step, like the next, with room for one per column and one more in every tally
    sums: I64
    used: I64  # one item: the number of steps


@inline
def is_wanted(tallies: Tallies) -> bool:
    return len(tallies.firsts) > 0


@inline
def clear_tallies(tallies: Tallies) -> None:
    fill(tallies.firsts, 0)
    fill(tallies.stops, 0)
    fill(tallies.used, 0)


@inline
def close_tally(adder: Adder, tallies: Tallies, tally: int) -> None:
    first = tallies.firsts[tally] = tallies.used[0]
    count = take_sum(adder, tallies.columns[first:], tallies.sums[first:])
    tallies.stops[tally] = tallies.used[0] = first + count


@inline
def spread_tally(tallies: Tallies, tally: int, figures: I64) -> None:
    """Set those of `figures`, by owner, that are not 0."""
    for step in range(tallies.firsts[tally], tallies.stops[tally] - 1):
        figure = tallies.sums[step]
        if figure:
            for column in range(tallies.columns[step], tallies.columns[step + 1]):
                figures[tallies.owner_at[column]] = figure


@inline
def count_reaching(tallies: Tallies, tally: int, least: int) -> int:
    """The owners whose figure is at least `least`, which is above 0."""
    count = 0
    for step in range(tallies.firsts[tally], tallies.stops[tally] - 1):
        count += (tallies.sums[step] >= least) * (tallies.columns[step + 1] - tallies.columns[step])
    return count


@inline
def _set_flags(tallies: Tallies, first: int, stop: int, flag: int, flags: U8) -> None:
    for column in range(first, stop):
        flags[tallies.owner_at[column]] = flag


@inline
def flag_owners(tallies: Tallies, tally: int, least: int, flags: U8) -> None:
    """Set to 1 the zeroed `flags`, by owner, of the figures that reach `least`, which is above 0.

    If most do, it is quicker to set them all and to clear the others.
    """
    columns, sums = tallies.columns, tallies.sums
    first, last, n_owners = tallies.firsts[tally], tallies.stops[tally] - 1, len(tallies.owner_at)
    are_most = 2 * count_reaching(tallies, tally, least) > n_owners
    if are_most:
        fill(flags[:n_owners], 1)
        _set_flags(tallies, 0, columns[first], 0, flags)
        _set_flags(tallies, columns[last], n_owners, 0, flags)
    for step in range(first, last):
        if (sums[step] >= least) != are_most:
            _set_flags(tallies, columns[step], columns[step + 1], 1 - are_most, flags)


@kernel
def spread_tallies(tallies: Tallies, matrix: I64) -> None:
    """`matrix` is by tally and owner, and zeroed."""
    for tally in range(len(tallies.firsts)):
        spread_tally(tallies, tally, matrix[tally * len(tallies.owner_at) :])


@inline
def best_of(tallies: Tallies, tally: int) -> tuple[int, int]:
    """Its highest figure, and the owner that has it or TIED."""
    top, winner = 0, TIED
    for step in range(tallies.firsts[tally], tallies.stops[tally] - 1):
        figure, column = tallies.sums[step], tallies.columns[step]
        is_alone = (figure > top) & (tallies.columns[step + 1] == column + 1)
        winner = choose(is_alone, tallies.owner_at[column], choose(figure >= top, TIED, winner))
        top = greater(top, figure)
    return top, winner
