"""Work on whole tables of rows. A result has a row for each input row, possibly an empty one.

A kernel that writes rows returns FULL if they need more room. `result.starts[0]` is 0.
"""

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import choose, lesser, mulhi
from ..common.dna import GOLDEN
from .run_length import (
    FULL,
    MAX_VALUE,
    Rows,
    column_of,
    put_run_start,
    room_for_row,
    row_at,
    run_start_of,
    value_of,
    value_run_at,
)

RECENT_PLACES = 2048


class Limits(NamedTuple):
    """The abundance limits, by column."""

    minimum: I64
    maximum: I64
    ends: I64  # the next column with other limits


@inline
def is_within(limits: Limits, column: int, value: int) -> bool:
    return (value >= limits.minimum[column]) & (value <= limits.maximum[column])


@kernel
def restrict(rows: Rows, limits: Limits, with_counts: bool, result: Rows) -> int:
    """Keep the values within each genome's limits. Without counts they become 1."""
    for row in range(len(rows.starts) - 1):
        run_starts, kept, count = row_at(rows, row), room_for_row(result, row, len(limits.ends)), 0
        if not len(kept):
            return FULL
        for i in range(len(run_starts) - 1):
            column, stop, value = value_run_at(run_starts, i)
            stored = choose(with_counts, value, 1)
            while column < stop:
                count = put_run_start(
                    kept, count, column, choose(is_within(limits, column, value), stored, 0)
                )
                column = limits.ends[column] if value else stop
        if len(run_starts):
            count = put_run_start(kept, count, column_of(run_starts[len(run_starts) - 1]), 0)
        result.starts[row + 1] = result.starts[row] + count
    return 0


@kernel
def sum_columns(rows: Rows, weights: I64, n_kmers: I64, totals: I64) -> int:
    """Add, by column, how the number of k-mers and the sum of values differ from those of the column before.

    Returns 1 if a value is at the top of its range.
    """
    is_saturated = False
    for row in range(len(weights)):
        run_starts, before = row_at(rows, row), 0
        for i in range(len(run_starts)):
            column, value = column_of(run_starts[i]), value_of(run_starts[i])
            n_kmers[column] += weights[row] * (int(value > 0) - int(before > 0))
            totals[column] += weights[row] * (value - before)
            is_saturated |= value == MAX_VALUE
            before = value
    return is_saturated


@inline
def _list_change(place: int, change: int, recent: I32, places: I64, changes: I64, count: int) -> int:
    slot = mulhi(place * GOLDEN, RECENT_PLACES)
    if recent[slot] < count and places[recent[slot]] == place:
        changes[recent[slot]] += change
        return count
    recent[slot], places[count], changes[count] = count, place, change
    return count + 1


@kernel
def weigh_values(
    rows: Rows, weights: I64, n_small: int, small: I64, recent: I32, places: I64, changes: I64
) -> int:
    """For the spectra: how the number of k-mers with each value differs from that of the column before.

    `small` comes zeroed, and gets those of the first `n_small` values, by value and column. From the value 2 on they
    are listed, each under a run start with its column and value. Returns their number. `recent` comes zeroed, and
    spares most run starts a second listing.
    """
    count, width = 0, len(small) // n_small
    for row in range(len(weights)):
        run_starts = row_at(rows, row)
        for i in range(len(run_starts) - 1):
            first, stop, value = value_run_at(run_starts, i)
            if value < n_small:
                small[width * value + first] += weights[row]
                small[width * value + stop] -= weights[row]
            else:
                count = _list_change(run_start_of(first, value), weights[row], recent, places, changes, count)
                count = _list_change(run_start_of(stop, value), -weights[row], recent, places, changes, count)
    for value in range(2, n_small):
        for column in range(width):
            if small[width * value + column]:
                places[count], changes[count] = run_start_of(column, value), small[width * value + column]
                count += 1
    return count


@kernel
def count_members(rows: Rows, members_before: I64, threshold: int, counts: I64) -> None:
    """For each row, the members of a group whose value is above `threshold`.

    `members_before` has, for each column and for the end, the number of members that sit before it.
    """
    for row in range(len(counts)):
        run_starts, count = row_at(rows, row), 0
        for i in range(len(run_starts) - 1):
            first, stop, value = value_run_at(run_starts, i)
            count += (members_before[stop] - members_before[first]) * (value > threshold)
        counts[row] = count


@kernel
def sum_values(rows: Rows, highest: int, totals: I64) -> None:
    """For each row, the sum of its values, each taken as `highest` at most."""
    for row in range(len(totals)):
        run_starts, total = row_at(rows, row), 0
        for i in range(len(run_starts) - 1):
            first, stop, value = value_run_at(run_starts, i)
            total += (stop - first) * lesser(value, highest)
        totals[row] = total
