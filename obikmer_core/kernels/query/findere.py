"""Findere: a position is confirmed for a genome that has the z stored words from there on.

Hits are taken from the last to the first. The *reach* is a row whose values say how far, up to z - 1 positions,
each genome's presence goes on from the start of the hit taken last.
"""

from typing import NamedTuple

from ...jit import I64, helper
from ...jit.ops import choose, copy, greater, lesser
from ..rows.run_length import column_of, put_run_start, run_start_of, value_of

REACH_START, REACH_RUN_STARTS, N_STATES = range(3)


class Findere(NamedTuple):
    """The arrays but the last have an item per column, and two more."""

    reach: I64
    new_reach: I64
    run_starts: I64  # the current hit's row, cut also where the reach changes
    lengths: I64  # by run start: how many of the hit's first positions are confirmed
    state: I64  # zeroed: the position at which the reach starts, and its number of run starts


@helper
def confirm(row: I64, start: int, stop: int, z: int, findere: Findere) -> tuple[int, int]:
    """Fill `run_starts` and `lengths` for a hit. Returns their number, and the greatest length."""
    follows_on = findere.state[REACH_START] == stop
    reach = findere.reach[: choose(follows_on, findere.state[REACH_RUN_STARTS], 0)]
    in_row = in_reach = value = beyond = count = n_reach = most = 0
    while in_row < len(row):
        column = column_of(row[in_row])
        if in_reach < len(reach) and column_of(reach[in_reach]) <= column:
            column, beyond = column_of(reach[in_reach]), value_of(reach[in_reach])
            in_reach += 1
        if column_of(row[in_row]) == column:
            value = value_of(row[in_row])
            in_row += 1
        extent = choose(value > 0, stop - start + beyond, 0)
        findere.run_starts[count], findere.lengths[count] = (
            run_start_of(column, value),
            greater(extent - z + 1, 0),
        )
        most = greater(most, findere.lengths[count])
        count += 1
        n_reach = put_run_start(findere.new_reach, n_reach, column, lesser(extent, z - 1))
    copy(findere.reach, 0, findere.new_reach, 0, n_reach)
    findere.state[REACH_START], findere.state[REACH_RUN_STARTS] = start, n_reach
    return count, most
