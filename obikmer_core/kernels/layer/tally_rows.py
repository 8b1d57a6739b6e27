"""From the cells that were counted to a row for each record.

The cells came in *turns*, each of one genome. Taken again in the order of the seats, those of neighbours join
into stretches.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, kernel
from ..rows.steps import Rows, step_of, value_of
from ..superkmers.cells import count_in, genome_in, holders_of, n_genomes_in

_NONE = -1


class Stretches(NamedTuple):
    """With room for one per cell."""

    opening: I64  # the step at its first seat
    closing: I64  # the step that would follow on with the same value
    owners: I32  # its record


@kernel
def list_turns(cells: I64, seats: I64, starts: I64, turn_seats: I64) -> int:
    """Note where each turn starts, and then the end, and the seat of its genome. Returns their number."""
    count, holders = 0, _NONE
    for i in range(len(cells)):
        if holders_of(cells[i]) != holders:
            holders = holders_of(cells[i])
            starts[count], turn_seats[count] = i, seats[genome_in(cells[i])]
            count += 1
    starts[count] = len(cells)
    return count


@kernel
def join_cells(
    cells: I64, owners: I32, starts: I64, turns: I64, turn_seats: I64, latest: I32, stretches: Stretches
) -> int:
    """`turns` are in the order of their `turn_seats`. `latest`, by record, comes as -1. Returns the stretches."""
    count = 0
    for place in range(len(turns)):
        first, stop = starts[turns[place]], starts[turns[place] + 1]
        seat = turn_seats[place]
        end = seat + n_genomes_in(cells[first])
        for i in range(first, stop):
            opening, stretch = step_of(seat, count_in(cells[i])), latest[owners[i]]
            if stretch == _NONE or stretches.closing[stretch] != opening:
                stretch = latest[owners[i]] = count
                stretches.opening[stretch], stretches.owners[stretch] = opening, owners[i]
                count += 1
            stretches.closing[stretch] = step_of(end, count_in(cells[i]))
    return count


@kernel
def group_stretches(stretches: Stretches, rows: Rows) -> None:
    """`rows.starts` comes zeroed. A row is two steps per stretch, in no order: fit only to be added up."""
    owners = stretches.owners
    for i in range(len(owners)):
        rows.starts[owners[i]] += 2
    for row in range(1, len(rows.starts)):
        rows.starts[row] += rows.starts[row - 1]
    for i in range(len(owners)):
        at = rows.starts[owners[i]] = rows.starts[owners[i]] - 2
        back_to_zero = stretches.closing[i] - value_of(stretches.closing[i])
        rows.steps[at], rows.steps[at + 1] = stretches.opening[i], back_to_zero
