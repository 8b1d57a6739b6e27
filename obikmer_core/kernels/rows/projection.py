"""Rewrite rows over other seats: fewer of them, in another order, or one for each group of genomes.

Each kernel returns FULL if its result needs more room. `result.starts[0]` is 0.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import bit_length, choose, ctz, greater, lesser, shr
from ..common.dna import without_lowest
from .adder import SEATS_PER_WORD, Adder, add_stretch, take_sum
from .steps import (
    FULL,
    MAX_VALUE,
    Rows,
    put_step,
    room_for_row,
    row_at,
    seat_of,
    step_of,
    stretch_at,
    value_of,
)

ANY, ALL, SUM, MIN, MAX = range(5)


class SeatGroups(NamedTuple):
    """Sets of genomes, which may overlap. A *bench* is a stretch of seats that are all in the same groups."""

    sizes: I64  # by group
    bench_of: I32  # by seat
    first_seats: I64  # by bench, and then the end
    starts: I64  # by bench, and one more: where its groups are in the next
    numbers: I64


class Covers(NamedTuple):
    """For finding a row's groups, if they are few, in a time that does not depend on the benches of a stretch."""

    groups: SeatGroups
    words: I64  # by level and bench: a bit for each group on the 2 ** level benches from there
    threshold: int  # a lower value counts as absent


class Gathered(NamedTuple):
    """By group: what the current row has for it. All come zeroed."""

    touched: I64  # a bit each
    members: I64
    values: I64


@inline
def groups_on(groups: SeatGroups, bench: int) -> I64:
    return groups.numbers[groups.starts[bench] : groups.starts[bench + 1]]


@kernel
def keep_seats(rows: Rows, kept_before: I64, result: Rows) -> int:
    """`kept_before` has, for each seat and for the end, the number of seats before it that are kept."""
    for row in range(len(rows.starts) - 1):
        steps, count = row_at(rows, row), 0
        kept = room_for_row(result, row, len(steps))
        if not len(kept):
            return FULL
        for i in range(len(steps)):
            count = put_step(kept, count, kept_before[seat_of(steps[i])], value_of(steps[i]))
        result.starts[row + 1] = result.starts[row] + count
    return 0


@kernel
def move_seats(rows: Rows, new_seats: I64, ends: I64, adder: Adder, values: I64, result: Rows) -> int:
    """`ends` has, by seat, the next one that does not stay beside its neighbour. `values` is scratch."""
    for row in range(len(rows.starts) - 1):
        steps, moved = row_at(rows, row), room_for_row(result, row, len(new_seats))
        if not len(moved):
            return FULL
        for i in range(len(steps) - 1):
            seat, stop, value = stretch_at(steps, i)
            while value and seat < stop:
                length = lesser(ends[seat], stop) - seat
                add_stretch(adder, new_seats[seat], new_seats[seat] + length, value)
                seat += length
        count = take_sum(adder, moved, values)
        for i in range(count):
            moved[i] = step_of(moved[i], values[i])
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
def _gather(steps: I64, groups: SeatGroups, operation: int, threshold: int, gathered: Gathered) -> None:
    for i in range(len(steps) - 1):
        seat, stop, value = stretch_at(steps, i)
        if value < threshold:
            continue
        bench = groups.bench_of[seat]
        while seat < stop:
            end, numbers = lesser(groups.first_seats[bench + 1], stop), groups_on(groups, bench)
            for j in range(len(numbers)):
                group = numbers[j]
                gathered.touched[group // SEATS_PER_WORD] |= 1 << (group % SEATS_PER_WORD)
                gathered.members[group] += end - seat
                gathered.values[group] = _combined(gathered.values[group], value, end - seat, operation)
            seat, bench = end, bench + 1


@inline
def _take_row(gathered: Gathered, groups: SeatGroups, operation: int, steps: I64) -> int:
    needs_all, count = (operation == ALL) | (operation == MIN), 0
    for word in range(len(gathered.touched)):
        touched, gathered.touched[word] = gathered.touched[word], 0
        while touched:
            group = SEATS_PER_WORD * word + ctz(touched)
            touched = without_lowest(touched)
            if not needs_all or gathered.members[group] == groups.sizes[group]:
                count = put_step(steps, count, group, lesser(gathered.values[group], MAX_VALUE))
                count = put_step(steps, count, group + 1, 0)
            gathered.members[group] = gathered.values[group] = 0
    return count


@kernel
def combine_groups(
    rows: Rows, groups: SeatGroups, operation: int, threshold: int, gathered: Gathered, result: Rows
) -> int:
    """A seat for each group. Values below `threshold`, which is at least 1, count as absent."""
    for row in range(len(rows.starts) - 1):
        combined = room_for_row(result, row, len(groups.sizes))
        if not len(combined):
            return FULL
        _gather(row_at(rows, row), groups, operation, threshold, gathered)
        result.starts[row + 1] = result.starts[row] + _take_row(gathered, groups, operation, combined)
    return 0


@inline
def _steps_of_bits(words: I64, steps: I64) -> int:
    count = last_bit = 0
    for word in range(len(words)):
        changes = words[word] ^ (words[word] << 1 | last_bit)
        last_bit = shr(words[word], SEATS_PER_WORD - 1)
        while changes:
            steps[count] = step_of(SEATS_PER_WORD * word + ctz(changes), 1 - count % 2)
            count += 1
            changes = without_lowest(changes)
    return count


@inline
def _covers_of(steps: I64, index: int, covers: Covers) -> tuple[int, int, int]:
    """The two covers that span a stretch, and a word of ones if it is present."""
    seat, stop, value = stretch_at(steps, index)
    first, end = covers.groups.bench_of[seat], covers.groups.bench_of[stop - 1] + 1
    level = bit_length(end - first) - 1
    level_start = level * (len(covers.groups.starts) - 1)
    return level_start + first, level_start + end - (1 << level), -int(value >= covers.threshold)


@inline
def groups_in_word(steps: I64, stride: int, covers: Covers) -> int:
    """A bit for each group that has a member in the row, if a cover is one word.

    `stride` may be 2 if every second stretch is absent.
    """
    present = 0
    for i in range(0, len(steps) - 1, stride):
        from_first, to_end, all_ones_if_present = _covers_of(steps, i, covers)
        present |= (covers.words[from_first] | covers.words[to_end]) & all_ones_if_present
    return present


@inline
def _mark_groups(steps: I64, covers: Covers, present: I64) -> None:
    """`groups_in_word` for covers that are as long as `present`."""
    words, n_words = covers.words, len(present)
    for word in range(n_words):
        present[word] = 0
    for i in range(len(steps) - 1):
        from_first, to_end, all_ones_if_present = _covers_of(steps, i, covers)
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
        result.starts[row + 1] = result.starts[row] + _steps_of_bits(present, found)
    return 0
