"""From figures by row to figures by seat, and from a seat to its rows."""

from __future__ import annotations

from ...jit import I64, kernel
from ...jit.ops import choose
from ..rows.steps import Rows, row_at, seat_of, value_of

N_FIGURES = 7


@kernel
def add_figures(rows: Rows, chosen: I64, figures: I64, changes: I64) -> None:
    """Add how the sums over the `chosen` rows that hold a seat differ from those of the seat before.

    `figures` has N_FIGURES items by row, and `changes` by seat and for the end. All values are 0 or 1.
    """
    for i in range(len(chosen)):
        steps, own = row_at(rows, chosen[i]), figures[N_FIGURES * chosen[i] :]
        for j in range(len(steps)):
            sign, first = choose(value_of(steps[j]) > 0, 1, -1), N_FIGURES * seat_of(steps[j])
            for figure in range(N_FIGURES):
                changes[first + figure] += sign * own[figure]


@kernel
def list_rows(rows: Rows, seat: int, found: I64) -> int:
    """List the rows that hold a seat, and return their number. All values are 0 or 1, so steps alternate."""
    count = 0
    for row in range(len(found)):
        steps, n_passed = row_at(rows, row), 0
        for i in range(len(steps)):
            n_passed += seat_of(steps[i]) <= seat
        found[count] = row
        count += n_passed & 1
    return count
