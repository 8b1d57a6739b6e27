"""Findere: a position is confirmed for a genome that has the z stored words from there on.

Hits are taken from the last to the first. The *reach* is a row whose values say how far, up to z - 1 positions,
each genome's presence goes on from the start of the hit taken last.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, helper
from ...jit.ops import choose, copy, greater, lesser
from ..rows.steps import put_step, seat_of, step_of, value_of

REACH_START, REACH_STEPS, N_STATES = range(3)


class Findere(NamedTuple):
    """The arrays but the last have an item per seat, and two more."""

    reach: I64
    new_reach: I64
    steps: I64  # the current hit's row, cut also where the reach changes
    lengths: I64  # by step: how many of the hit's first positions are confirmed
    state: I64  # zeroed: the position at which the reach starts, and its number of steps


@helper
def confirm(row: I64, start: int, stop: int, z: int, findere: Findere) -> tuple[int, int]:
    """Fill `steps` and `lengths` for a hit. Returns their number, and the greatest length."""
    follows_on = findere.state[REACH_START] == stop
    reach = findere.reach[: choose(follows_on, findere.state[REACH_STEPS], 0)]
    in_row = in_reach = value = beyond = count = n_reach = most = 0
    while in_row < len(row):
        seat = seat_of(row[in_row])
        if in_reach < len(reach) and seat_of(reach[in_reach]) <= seat:
            seat, beyond = seat_of(reach[in_reach]), value_of(reach[in_reach])
            in_reach += 1
        if seat_of(row[in_row]) == seat:
            value = value_of(row[in_row])
            in_row += 1
        extent = choose(value > 0, stop - start + beyond, 0)
        findere.steps[count], findere.lengths[count] = step_of(seat, value), greater(extent - z + 1, 0)
        most = greater(most, findere.lengths[count])
        count += 1
        n_reach = put_step(findere.new_reach, n_reach, seat, lesser(extent, z - 1))
    copy(findere.reach, 0, findere.new_reach, 0, n_reach)
    findere.state[REACH_START], findere.state[REACH_STEPS] = start, n_reach
    return count, most
