"""Rewrite rows over other columns: fewer of them, in another order, or one for each group of genomes.

Each kernel returns FULL if its result needs more room. `result.starts[0]` is 0.
"""

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import bit_length, choose, ctz, greater, lesser, shr
from ..common.dna import without_lowest
from .adder import COLUMNS_PER_WORD, Adder, add_value_run, take_sum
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

ANY, ALL, SUM, MIN, MAX = range(5)


class ColumnGroups(NamedTuple):
    """Sets of genomes, which may overlap. A *group run* is a run of columns that are all in the same groups."""

    sizes: I64  # by group
    group_run_of: I32  # by column
    first_columns: I64  # by group run, and then the end
    starts: I64  # by group run, and one more: where its groups are in the next
    numbers: I64


class Covers(NamedTuple):
    """For finding a row's groups, if they are few, in a time that does not depend on the group runs of a run."""

    groups: ColumnGroups
    words: I64  # by level and group run: a bit for each group on the 2 ** level group runs from there
    threshold: int  # a lower value counts as absent


class Gathered(NamedTuple):
    """By group: what the current row has for it. All come zeroed."""

    touched: I64  # a bit each
    members: I64
    values: I64


@inline
def groups_on(groups: ColumnGroups, group_run: int) -> I64:
    return groups.numbers[groups.starts[group_run] : groups.starts[group_run + 1]]


@kernel
def keep_columns(rows: Rows, kept_before: I64, result: Rows) -> int:
    """`kept_before` has, for each column and for the end, the number of columns before it that are kept."""
    for row in range(len(rows.starts) - 1):
        run_starts, count = row_at(rows, row), 0
        kept = room_for_row(result, row, len(run_starts))
        if not len(kept):
            return FULL
        for i in range(len(run_starts)):
            count = put_run_start(kept, count, kept_before[column_of(run_starts[i])], value_of(run_starts[i]))
        result.starts[row + 1] = result.starts[row] + count
    return 0


@inline
def _usual_value(run_starts: I64, n_columns: int) -> int:
    """That of the longest run with one, if most columns have one; or else 0."""
    n_held = longest = usual = 0
    for i in range(len(run_starts) - 1):
        column, stop, value = value_run_at(run_starts, i)
        length = choose(value != 0, stop - column, 0)
        n_held += length
        usual = choose(length > longest, value, usual)
        longest = greater(longest, length)
    return choose(2 * n_held > n_columns, usual, 0)


@inline
def _add_moved(adder: Adder, column: int, stop: int, amount: int, new_columns: I64, ends: I64) -> None:
    while amount and column < stop:
        length = lesser(ends[column], stop) - column
        add_value_run(adder, new_columns[column], new_columns[column] + length, amount)
        column += length


@kernel
def move_columns(rows: Rows, new_columns: I64, ends: I64, adder: Adder, values: I64, result: Rows) -> int:
    """`ends` has, by column, the next one that does not stay beside its neighbour. `values` is scratch.

    A row is its usual value throughout, and what some columns differ by. Only those have to be moved.
    """
    n_columns = len(new_columns)
    for row in range(len(rows.starts) - 1):
        run_starts, moved = row_at(rows, row), room_for_row(result, row, n_columns)
        if not len(moved):
            return FULL
        usual = _usual_value(run_starts, n_columns)
        add_value_run(adder, 0, n_columns, usual)
        column = value = 0
        for i in range(len(run_starts)):
            _add_moved(adder, column, column_of(run_starts[i]), value - usual, new_columns, ends)
            column, value = column_of(run_starts[i]), value_of(run_starts[i])
        _add_moved(adder, column, n_columns, -usual, new_columns, ends)
        count = take_sum(adder, moved, values)
        for i in range(count):
            moved[i] = run_start_of(moved[i], values[i])
        result.starts[row + 1] = result.starts[row] + count
    return 0


@inline
def _combined(known: int, value: int, length: int, operation: int) -> int:
    """`known` is 0 for a group's first members."""
    if operation == SUM:
        return known + value * length
    if operation == MIN:
        return choose(known == 0, value, lesser(known, value))
    return greater(known, value) if operation == MAX else 1


@inline
def _gather(
    run_starts: I64, groups: ColumnGroups, operation: int, threshold: int, gathered: Gathered
) -> None:
    for i in range(len(run_starts) - 1):
        column, stop, value = value_run_at(run_starts, i)
        if value < threshold:
            continue
        group_run = groups.group_run_of[column]
        while column < stop:
            end, numbers = lesser(groups.first_columns[group_run + 1], stop), groups_on(groups, group_run)
            for j in range(len(numbers)):
                group = numbers[j]
                gathered.touched[group // COLUMNS_PER_WORD] |= 1 << (group % COLUMNS_PER_WORD)
                gathered.members[group] += end - column
                gathered.values[group] = _combined(gathered.values[group], value, end - column, operation)
            column, group_run = end, group_run + 1


@inline
def _take_row(gathered: Gathered, groups: ColumnGroups, operation: int, run_starts: I64) -> int:
    needs_all, count = (operation == ALL) | (operation == MIN), 0
    for word in range(len(gathered.touched)):
        touched, gathered.touched[word] = gathered.touched[word], 0
        while touched:
            group = COLUMNS_PER_WORD * word + ctz(touched)
            touched = without_lowest(touched)
            if not needs_all or gathered.members[group] == groups.sizes[group]:
                count = put_run_start(run_starts, count, group, lesser(gathered.values[group], MAX_VALUE))
                count = put_run_start(run_starts, count, group + 1, 0)
            gathered.members[group] = gathered.values[group] = 0
    return count


@kernel
def combine_groups(
    rows: Rows, groups: ColumnGroups, operation: int, threshold: int, gathered: Gathered, result: Rows
) -> int:
    """A column for each group. Values below `threshold`, which is at least 1, count as absent."""
    for row in range(len(rows.starts) - 1):
        combined = room_for_row(result, row, len(groups.sizes))
        if not len(combined):
            return FULL
        _gather(row_at(rows, row), groups, operation, threshold, gathered)
        result.starts[row + 1] = result.starts[row] + _take_row(gathered, groups, operation, combined)
    return 0


@inline
def _run_starts_of_bits(words: I64, run_starts: I64) -> int:
    count = last_bit = 0
    for word in range(len(words)):
        changes = words[word] ^ (words[word] << 1 | last_bit)
        last_bit = shr(words[word], COLUMNS_PER_WORD - 1)
        while changes:
            run_starts[count] = run_start_of(COLUMNS_PER_WORD * word + ctz(changes), 1 - count % 2)
            count += 1
            changes = without_lowest(changes)
    return count


@inline
def _covers_of(run_starts: I64, index: int, covers: Covers) -> tuple[int, int, int]:
    """The two covers that span a run, and a word of ones if it is present."""
    column, stop, value = value_run_at(run_starts, index)
    first, end = covers.groups.group_run_of[column], covers.groups.group_run_of[stop - 1] + 1
    level = bit_length(end - first) - 1
    level_start = level * (len(covers.groups.starts) - 1)
    return level_start + first, level_start + end - (1 << level), -int(value >= covers.threshold)


@inline
def groups_in_word(run_starts: I64, stride: int, covers: Covers) -> int:
    """A bit for each group that has a member in the row, if a cover is one word.

    `stride` may be 2 if every second run is absent.
    """
    present = 0
    for i in range(0, len(run_starts) - 1, stride):
        from_first, to_end, all_ones_if_present = _covers_of(run_starts, i, covers)
        present |= (covers.words[from_first] | covers.words[to_end]) & all_ones_if_present
    return present


@inline
def _mark_groups(run_starts: I64, covers: Covers, present: I64) -> None:
    """`groups_in_word` for covers that are as long as `present`."""
    words, n_words = covers.words, len(present)
    for word in range(n_words):
        present[word] = 0
    for i in range(len(run_starts) - 1):
        from_first, to_end, all_ones_if_present = _covers_of(run_starts, i, covers)
        for word in range(n_words):
            covered = words[from_first * n_words + word] | words[to_end * n_words + word]
            present[word] |= covered & all_ones_if_present


@kernel
def find_groups(rows: Rows, covers: Covers, present: I64, result: Rows) -> int:
    """`combine_groups` with ANY. `present` is scratch."""
    for row in range(len(rows.starts) - 1):
        found = room_for_row(result, row, len(covers.groups.sizes))
        if not len(found):
            return FULL
        _mark_groups(row_at(rows, row), covers, present)
        result.starts[row + 1] = result.starts[row] + _run_starts_of_bits(present, found)
    return 0
