"""From figures by row to figures by column, and from a column to its rows."""

from ...jit import I64, kernel
from ...jit.ops import choose
from ..rows.run_length import Rows, column_of, row_at, value_of

N_FIGURES = 7


@kernel
def add_figures(rows: Rows, chosen: I64, figures: I64, changes: I64) -> None:
    """Add how the sums over the `chosen` rows that hold a column differ from those of the column before.

    `figures` has N_FIGURES items by row, and `changes` by column and for the end. All values are 0 or 1.
    """
    for i in range(len(chosen)):
        run_starts, own = row_at(rows, chosen[i]), figures[N_FIGURES * chosen[i] :]
        for j in range(len(run_starts)):
            sign, first = choose(value_of(run_starts[j]) > 0, 1, -1), N_FIGURES * column_of(run_starts[j])
            for figure in range(N_FIGURES):
                changes[first + figure] += sign * own[figure]


@kernel
def list_rows(rows: Rows, column: int, found: I64) -> int:
    """List the rows that hold a column, and return their number. All values are 0 or 1, so run starts alternate."""
    count = 0
    for row in range(len(found)):
        run_starts, n_passed = row_at(rows, row), 0
        for i in range(len(run_starts)):
            n_passed += column_of(run_starts[i]) <= column
        found[count] = row
        count += n_passed & 1
    return count
