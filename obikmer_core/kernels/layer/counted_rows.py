"""From the cells that were counted to a row for each superkmer.

The cells came in *turns*, each of one genome. Taken again in the order of the columns, those of neighbours join
into runs.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, kernel
from ..rows.run_length import Rows, run_start_of, value_of
from ..superkmers.cells import count_in, genome_in, holders_of, n_genomes_in

_NONE = -1


class ValueRuns(NamedTuple):
    """With room for one per cell."""

    opening: I64  # the run start at its first column
    closing: I64  # the run start that would follow on with the same value
    owners: I32  # its superkmer


@kernel
def list_turns(cells: I64, columns: I64, starts: I64, turn_columns: I64) -> int:
    """Note where each turn starts, and then the end, and the column of its genome. Returns their number."""
    count, holders = 0, _NONE
    for i in range(len(cells)):
        if holders_of(cells[i]) != holders:
            holders = holders_of(cells[i])
            starts[count], turn_columns[count] = i, columns[genome_in(cells[i])]
            count += 1
    starts[count] = len(cells)
    return count


@kernel
def join_cells(
    cells: I64, owners: I32, starts: I64, turns: I64, turn_columns: I64, latest: I32, value_runs: ValueRuns
) -> int:
    """`turns` are in the order of their `turn_columns`. `latest`, by superkmer, comes as -1. Returns the runs."""
    count = 0
    for place in range(len(turns)):
        first, stop = starts[turns[place]], starts[turns[place] + 1]
        column = turn_columns[place]
        end = column + n_genomes_in(cells[first])
        for i in range(first, stop):
            opening, value_run = run_start_of(column, count_in(cells[i])), latest[owners[i]]
            if value_run == _NONE or value_runs.closing[value_run] != opening:
                value_run = latest[owners[i]] = count
                value_runs.opening[value_run], value_runs.owners[value_run] = opening, owners[i]
                count += 1
            value_runs.closing[value_run] = run_start_of(end, count_in(cells[i]))
    return count


@kernel
def group_value_runs(value_runs: ValueRuns, rows: Rows) -> None:
    """`rows.starts` comes zeroed. A row is two run starts per run, in no order: fit only to be added up."""
    owners = value_runs.owners
    for i in range(len(owners)):
        rows.starts[owners[i]] += 2
    for row in range(1, len(rows.starts)):
        rows.starts[row] += rows.starts[row - 1]
    for i in range(len(owners)):
        at = rows.starts[owners[i]] = rows.starts[owners[i]] - 2
        back_to_zero = value_runs.closing[i] - value_of(value_runs.closing[i])
        rows.run_starts[at], rows.run_starts[at + 1] = value_runs.opening[i], back_to_zero
