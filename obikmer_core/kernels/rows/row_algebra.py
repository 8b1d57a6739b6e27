"""Work on whole tables of rows. Each result has a row for each input row, possibly an empty one."""

from __future__ import annotations

from ...jit import I64, U8, kernel
from ...jit.ops import choose
from .row_codec import COUNT, Rows, row_at

INGROUP, OUTGROUP = 1, 2


@kernel
def restrict(rows: Rows, minimum: I64, maximum: I64, with_counts: bool, result: Rows) -> None:
    """Keep the cells within each genome's limits. Without counts their value becomes 1."""
    count = result.starts[0] = 0
    for row in range(len(rows.starts) - 1):
        for i in range(rows.starts[row], rows.starts[row + 1]):
            genome, value = rows.cells[i] >> 32, rows.cells[i] & COUNT
            result.cells[count] = genome << 32 | choose(with_counts, value, 1)
            count += (value >= minimum[genome]) & (value <= maximum[genome])
        result.starts[row + 1] = count


@kernel
def sum_columns(rows: Rows, weights: I64, n_kmers: I64, totals: I64) -> int:
    """Add, for each genome, its k-mers and its values. Returns 1 if a value is at the top of its range."""
    saturated = False
    for row in range(len(weights)):
        for i in range(rows.starts[row], rows.starts[row + 1]):
            genome, value = rows.cells[i] >> 32, rows.cells[i] & COUNT
            n_kmers[genome] += weights[row]
            totals[genome] += weights[row] * value
            saturated |= value == COUNT
    return saturated


@kernel
def weigh_cells(rows: Rows, weights: I64, ones: I64, cells: I64, cell_weights: I64) -> int:
    """For a spectrum: add the k-mers seen once to `ones`, by genome, and list the other cells."""
    count = 0
    for row in range(len(weights)):
        for i in range(rows.starts[row], rows.starts[row + 1]):
            if rows.cells[i] & COUNT == 1:
                ones[rows.cells[i] >> 32] += weights[row]
            else:
                cells[count], cell_weights[count] = rows.cells[i], weights[row]
                count += 1
    return count


@kernel
def count_groups(rows: Rows, groups: U8, threshold: int, inside: I64, outside: I64, totals: I64) -> None:
    """For each row: the ingroup's and the outgroup's values above `threshold`, and the sum of all values."""
    for row in range(len(totals)):
        cells = row_at(rows, row)
        inside[row] = outside[row] = totals[row] = 0
        for i in range(len(cells)):
            group = choose(cells[i] & COUNT > threshold, groups[cells[i] >> 32], 0)
            inside[row] += group == INGROUP
            outside[row] += group == OUTGROUP
            totals[row] += cells[i] & COUNT
