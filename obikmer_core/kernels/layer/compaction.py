"""Turn overlapping superkmers into strings that hold each k-mer once, with the sum of its rows.

The superkmers of one minimizer are swept level by level. At each level their equal k-mers are grouped, and
each k-mer extends a path from the level before or starts one. Paths and k-mers that meet at a node (the
k - 1 bases that they share) are paired from the commonest down, which keeps a repeat's consensus in one
string. So the result depends on the k-mers and their counts alone, not on the order of the superkmers or on
where they were cut.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, inline, kernel
from ...jit.ops import choose, ctz, fill, lesser, mulhi, prefetch
from ..common.dna import GOLDEN, first_bases, without_lowest
from ..rows.row_sums import Summer, add_row, close_sum, sum_of_one
from ..rows.steps import FULL, MAX_VALUE, Rows, row_at, seat_of, step_of, value_of
from ..superkmers.flanks import (
    LEFT,
    RECORD_WORDS,
    RIGHT,
    Shape,
    Superkmer,
    copy_record,
    flank_in,
    flank_of,
    has_bases,
    key_at,
    levels_of,
    record_at,
    records_between,
    shared_levels,
    side_of_word,
)
from .node_table import (
    Nodes,
    add_node,
    arriving_end,
    bases_present,
    clear_nodes,
    ends_of,
    leaving_end,
    node_slot,
)
from .paths import N_OPEN, NONE, OpenPaths, emit_paths, extend
from .strings import FAR, NEAR, Pieces, Runs, ahead

SLOTS_PER_MEMBER = 4
MARKS_PER_MEMBER = 32
_FEW = 8  # up to this many members, it pays to find the levels at which anything changes
ONE_STRETCH = 2  # steps
_SHARED = 2  # a mark counts the flanks that have it, up to this. As a bit, it shows in the OR of two marks


class Members(NamedTuple):
    """The superkmers of the current minimizer."""

    left: I64
    right: I64
    rows: I64
    spans: I64  # if its row is one stretch, the first seat and the end, laid out as a step; else NONE
    values: I64  # of that stretch
    active: I32  # those that reach the current level
    following: I32  # the next member with the same k-mer
    last_leader: I32  # the first member of its k-mer at the level before, and that k-mer's members and sum
    last_size: I32
    last_sum: I32


class SweepScratch(NamedTuple):
    members: Members
    marks: U8  # MARKS_PER_MEMBER each, and a spare
    nodes: Nodes
    paths: OpenPaths
    stretch: I64  # ONE_STRETCH items


class Compacted(NamedTuple):
    records: I64
    runs: Runs
    weights: I64  # by row of the sums: its k-mers, kept or not


@inline
def _mark_of(flank: int, side: int, half: int, n_marks: int) -> int:
    """A hash of a flank's first `half` bases; or, if it has fewer, the spare mark at the end."""
    bases_and_side = first_bases(flank, half) * RECORD_WORDS | side
    return choose(has_bases(flank, half), mulhi(bases_and_side * GOLDEN, n_marks), n_marks)


@inline
def _note_stretch(members: Members, member: int, steps: I64) -> None:
    members.spans[member], members.values[member] = NONE, 0
    if len(steps) == ONE_STRETCH:
        members.spans[member] = step_of(seat_of(steps[0]), seat_of(steps[1]))
        members.values[member] = value_of(steps[0])


@inline
def _load_members(
    bucket: Pieces, rows: Rows, shape: Shape, summer: Summer, scratch: SweepScratch, weights: I64
) -> int:
    """List the superkmers that may meet another, and return their number or FULL. The others become paths.

    A node has w - 1 bases of flank, so two superkmers that share one agree on w / 2 bases of one side.
    """
    members, marks, half, count = scratch.members, scratch.marks, shape.w >> 1, 0
    n_marks = MARKS_PER_MEMBER * len(bucket.rows)
    fill(marks[:n_marks], 0)
    for i in range(RECORD_WORDS * len(bucket.rows)):
        mark = _mark_of(flank_in(bucket.records[i], shape), side_of_word(i), half, n_marks)
        marks[mark] = lesser(marks[mark] + 1, _SHARED)
    marks[n_marks] = 0
    for i in range(len(bucket.rows)):
        member = record_at(bucket.records, i, shape)
        left_mark = _mark_of(member.left, LEFT, half, n_marks)
        right_mark = _mark_of(member.right, RIGHT, half, n_marks)
        if (marks[left_mark] | marks[right_mark]) & _SHARED:
            members.left[count], members.right[count] = member.left, member.right
            members.rows[count], members.last_leader[count] = bucket.rows[i], NONE
            _note_stretch(members, count, row_at(rows, bucket.rows[i]))
            count += 1
            continue
        row = _sum_alone(member, row_at(rows, bucket.rows[i]), shape, summer, weights)
        if row == FULL:
            return FULL
        if summer.kept[row]:
            extend(scratch.paths, NONE, member.left, member.right, 0, row)
    scratch.paths.sizes[N_OPEN] = 0
    return count


@inline
def _sum_alone(member: Superkmer, steps: I64, shape: Shape, summer: Summer, weights: I64) -> int:
    row = sum_of_one(summer, steps)
    if row != FULL:
        first, stop = levels_of(member, shape)
        weights[row] += stop - first
    return row


@inline
def _changing_levels(members: Members, count: int, shape: Shape) -> int:
    """A bit for each level where a member starts, has ended, or joins or leaves another."""
    if count > _FEW:
        last_stop = shape.w + 1
        return (1 << last_stop + 1) - 1
    levels = 0
    for i in range(count):
        member = Superkmer(0, members.left[i], members.right[i])
        for j in range(i + 1):
            first, stop = shared_levels(member, members.left[j], members.right[j], shape)
            do_meet, borders = first <= stop, 1 << first | 1 << stop
            levels |= do_meet * borders
    return levels


@inline
def _group_kmers(members: Members, n_active: int, level: int, w: int, nodes: Nodes) -> int:
    """Chain the members that have the same k-mer at `level`. Returns the number of nodes."""
    n_slots, n_nodes = SLOTS_PER_MEMBER * n_active, 0
    clear_nodes(nodes, n_slots)
    for i in range(n_active):
        member = members.active[i]
        left = members.left[member]
        slot, key = node_slot(nodes, n_slots, left, members.right[member], level, w)
        if nodes.slots[slot] == NONE:
            add_node(nodes, slot, key, n_nodes)
            n_nodes += 1
        end = leaving_end(nodes.slots[slot], left, level)
        members.following[member], nodes.ends[end] = nodes.ends[end], member
    return n_nodes


@inline
def _attach_paths(paths: OpenPaths, n_slots: int, level: int, w: int, nodes: Nodes) -> None:
    for i in range(paths.sizes[N_OPEN]):
        path = paths.order[i]
        slot, _ = node_slot(nodes, n_slots, paths.left[path], paths.right[path], level, w)
        node = nodes.slots[slot]
        if node != NONE:
            nodes.ends[arriving_end(node, paths.right[path], level, w)] = path


@inline
def _sum_of_stretch(span: int, total: int, summer: Summer, stretch: I64) -> int:
    stretch[0], stretch[1] = step_of(seat_of(span), lesser(total, MAX_VALUE)), step_of(value_of(span), 0)
    return sum_of_one(summer, stretch)


@inline
def _sum_of_kmer(leader: int, rows: Rows, summer: Summer, scratch: SweepScratch) -> int:
    """Add up the rows of a k-mer's members, unless just these shared a k-mer at the level before.

    If all are one and the same stretch, as in a single genome, it is enough to add their values.
    """
    members, span = scratch.members, scratch.members.spans[leader]
    size = other_leaders = other_spans = total = 0
    member = leader
    while member != NONE:
        other_leaders |= members.last_leader[member] ^ leader
        other_spans |= members.spans[member] ^ span
        members.last_leader[member] = leader
        size, total = size + 1, total + members.values[member]
        member = members.following[member]
    if span != NONE and not other_spans:
        members.last_sum[leader] = _sum_of_stretch(span, total, summer, scratch.stretch)
    elif other_leaders or size != members.last_size[leader]:
        member = leader
        while member != NONE:
            add_row(summer, row_at(rows, members.rows[member]))
            member = members.following[member]
        members.last_sum[leader] = close_sum(summer)
    members.last_size[leader] = size
    return members.last_sum[leader]


@inline
def _commonest(bases: int, ends: I32, row_of: I32, summer: Summer) -> int:
    """Of the `bases` (a bit each), the first whose k-mer has the highest sum of counts."""
    best = ctz(bases)
    while without_lowest(bases):
        bases = without_lowest(bases)
        is_higher = summer.kept[row_of[ends[ctz(bases)]]] > summer.kept[row_of[ends[best]]]
        best = choose(is_higher, ctz(bases), best)
    return best


@inline
def _cross_node(
    node: int,
    level: int,
    stop: int,
    rows: Rows,
    shape: Shape,
    summer: Summer,
    scratch: SweepScratch,
    weights: I64,
) -> bool:
    """Give the k-mers that leave a node, and go on unchanged until `stop`, to the paths that arrive there."""
    members, paths = scratch.members, scratch.paths
    leaders, arrivals = ends_of(scratch.nodes, node)
    leaving = unsummed = bases_present(leaders)
    while unsummed:
        row = _sum_of_kmer(leaders[ctz(unsummed)], rows, summer, scratch)
        if row == FULL:
            return False
        weights[row] += stop - level
        is_dropped = summer.kept[row] == 0
        leaving ^= is_dropped << ctz(unsummed)
        unsummed = without_lowest(unsummed)
    arriving = bases_present(arrivals)
    while leaving:
        base, path = _commonest(leaving, leaders, members.last_sum, summer), NONE
        leaving ^= 1 << base
        if arriving:
            other = _commonest(arriving, arrivals, paths.last_row, summer)
            arriving, path = arriving ^ 1 << other, arrivals[other]
        left, right = members.left[leaders[base]], members.right[leaders[base]]
        row = members.last_sum[leaders[base]]
        extend(paths, path, flank_of(left, stop - 1), flank_of(right, shape.w - level), level, row)
    return True


@inline
def _find_active(members: Members, count: int, level: int, w: int) -> int:
    n_active = 0
    for member in range(count):
        members.active[n_active] = member
        n_active += has_bases(members.left[member], level) & has_bases(members.right[member], w - level)
    return n_active


@inline
def _sweep(
    bucket: Pieces, rows: Rows, shape: Shape, summer: Summer, scratch: SweepScratch, weights: I64
) -> bool:
    members, nodes, paths = scratch.members, scratch.nodes, scratch.paths
    fill(paths.sizes, 0)
    count = _load_members(bucket, rows, shape, summer, scratch, weights)
    if count == FULL:
        return False
    levels = _changing_levels(members, count, shape)
    while without_lowest(levels):
        level = ctz(levels)
        levels = without_lowest(levels)
        n_active = _find_active(members, count, level, shape.w)
        n_nodes = _group_kmers(members, n_active, level, shape.w, nodes)
        if n_nodes:
            _attach_paths(paths, SLOTS_PER_MEMBER * n_active, level, shape.w, nodes)
        paths.sizes[N_OPEN] = 0
        for node in range(n_nodes):
            if not _cross_node(node, level, ctz(levels), rows, shape, summer, scratch, weights):
                return False
    return True


@inline
def _prefetch_rows(pieces: Pieces, rows: Rows, piece: int) -> None:
    prefetch(rows.starts, ahead(pieces.rows, piece, FAR))
    prefetch(rows.steps, rows.starts[ahead(pieces.rows, piece, NEAR)])


@kernel
def compact(
    pieces: Pieces, rows: Rows, shape: Shape, summer: Summer, scratch: SweepScratch, result: Compacted
) -> int:
    """`pieces` are sorted by key. Returns the number of strings, or FULL if `summer.sums` is too small."""
    runs, count, start = result.runs, 0, 0
    runs.starts[0] = 0
    while start < len(pieces.rows):
        _prefetch_rows(pieces, rows, start)
        first = record_at(pieces.records, start, shape)
        stop = start + 1
        while stop < len(pieces.rows) and key_at(pieces.records, stop, shape) == first.key:
            _prefetch_rows(pieces, rows, stop)
            stop += 1
        if stop > start + 1:
            bucket = Pieces(records_between(pieces.records, start, stop), pieces.rows[start:stop])
            if not _sweep(bucket, rows, shape, summer, scratch, result.weights):
                return FULL
            count = emit_paths(scratch.paths, first.key, shape, result.records, runs, count)
        else:
            row = _sum_alone(first, row_at(rows, pieces.rows[start]), shape, summer, result.weights)
            if row == FULL:
                return FULL
            copy_record(result.records, count, pieces.records, start)
            runs.rows[runs.starts[count]], runs.starts[count + 1] = row, runs.starts[count] + 1
            count += summer.kept[row] > 0
        start = stop
    return count
