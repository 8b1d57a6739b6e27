"""Turn overlapping superkmers into strings that hold each k-mer once, with the sum of its rows.

The superkmers of one minimizer are swept level by level. At each level their equal k-mers are grouped, and
each k-mer extends a path from the level before or starts one. Paths and k-mers that meet at a node (the
k - 1 bases that they share) are paired in the order of their outer bases. So the result depends on the
k-mers and their counts alone, not on the order of the superkmers or on where they were cut.
"""

from __future__ import annotations

from typing import NamedTuple

from ..jit import I32, I64, helper, inline, kernel
from ..jit.ops import copy, ctz, fill, greater, mulhi
from .dna import GOLDEN, first_bases
from .interning import FULL
from .rows import Rows, row_at
from .strings import Pieces, Runs
from .summing import Summer, add_cells, close_sum
from .superkmer import Shape, flank_length, flank_of, key_at, put_record, record_at, shared_levels

SLOTS_PER_MEMBER = 4
_FEW = 8  # up to this many members, it pays to find the levels at which anything changes
_NONE = -1


class Members(NamedTuple):
    """The superkmers of the current minimizer."""

    left: I64
    right: I64
    rows: I64
    active: I32  # those that reach the current level
    following: I32  # the next member with the same k-mer
    last_leader: I32  # the first member of its k-mer at the level before, and that k-mer's members and sum
    last_size: I32
    last_sum: I32


class Nodes(NamedTuple):
    slots: I32
    keys: I64
    ends: I32  # 8 per node, by outer base: the first member of each k-mer, then each path that arrives


class Paths(NamedTuple):
    """The strings of the current minimizer while they grow. Each has a linked list of runs, newest first."""

    left: I64
    right: I64
    newest_run: I32
    order: I32  # during the sweep, those that reach the current level
    run_levels: I32
    run_rows: I32
    run_before: I32
    sizes: I64  # paths, open paths, runs


class SweepScratch(NamedTuple):
    members: Members
    nodes: Nodes
    paths: Paths


class Compacted(NamedTuple):
    records: I64
    runs: Runs
    weights: I64  # by row of the sums: its k-mers, kept or not


@inline
def _changing_levels(bucket: Pieces, shape: Shape) -> int:
    """A bit for each level where a member starts, has ended, or joins or leaves another."""
    count = len(bucket.rows)
    if count > _FEW:
        return (4 << shape.w) - 1
    levels = 0
    for i in range(count):
        member = record_at(bucket.records, i, shape)
        for j in range(i + 1):
            other = record_at(bucket.records, j, shape)
            first, stop = shared_levels(member, other.left, other.right, shape)
            levels |= (first <= stop) * (1 << first | 1 << stop)
    return levels


@inline
def _node_slot(nodes: Nodes, n_slots: int, left: int, right: int, level: int, w: int) -> tuple[int, int]:
    """The slot and key of the node through which the k-mer at `level` follows the one below."""
    key = first_bases(left, greater(level - 1, 0)) << 2 * (w - level) | first_bases(right, w - level)
    slot = mulhi(key * GOLDEN, n_slots)
    while nodes.slots[slot] != _NONE and nodes.keys[nodes.slots[slot]] != key:
        slot = slot + 1 if slot + 1 < n_slots else 0
    return slot, key


@inline
def _group_kmers(members: Members, n_active: int, level: int, w: int, nodes: Nodes) -> int:
    """Chain the members that have the same k-mer at `level`. Returns the number of nodes."""
    fill(nodes.slots[: SLOTS_PER_MEMBER * n_active], 255)
    n_nodes = 0
    for i in range(n_active):
        member = members.active[i]
        left = members.left[member]
        slot, key = _node_slot(nodes, SLOTS_PER_MEMBER * n_active, left, members.right[member], level, w)
        if nodes.slots[slot] == _NONE:
            nodes.slots[slot], nodes.keys[n_nodes] = n_nodes, key
            for end in range(8):
                nodes.ends[8 * n_nodes + end] = _NONE
            n_nodes += 1
        end = 8 * nodes.slots[slot] + ((left << 2) >> 2 * level & 3)
        members.following[member], nodes.ends[end] = nodes.ends[end], member
    return n_nodes


@inline
def _attach_paths(paths: Paths, n_slots: int, level: int, w: int, nodes: Nodes) -> None:
    for i in range(paths.sizes[1]):
        path = paths.order[i]
        node = nodes.slots[_node_slot(nodes, n_slots, paths.left[path], paths.right[path], level, w)[0]]
        if node != _NONE:
            nodes.ends[8 * node + 4 + (paths.right[path] >> 2 * (w - level) & 3)] = path


@inline
def _sum_of_kmer(leader: int, members: Members, rows: Rows, summer: Summer) -> int:
    """Add up the rows of a k-mer's members, unless just these shared a k-mer at the level before."""
    size, member, difference = 0, leader, 0
    while member != _NONE:
        difference |= members.last_leader[member] ^ leader
        size += 1
        member = members.following[member]
    if difference or size != members.last_size[leader]:
        member = leader
        while member != _NONE:
            add_cells(summer, row_at(rows, members.rows[member]))
            members.last_leader[member] = leader
            member = members.following[member]
        members.last_size[leader], members.last_sum[leader] = size, close_sum(summer)
    return members.last_sum[leader]


@inline
def _extend(paths: Paths, path: int, left: int, right: int, level: int, row: int) -> None:
    """Add a stretch of levels with one row to a path, or start a path with it."""
    if path == _NONE:
        path = paths.sizes[0]
        paths.sizes[0] += 1
        paths.right[path], paths.newest_run[path] = right, _NONE
    paths.left[path] = left
    paths.order[paths.sizes[1]] = path
    paths.sizes[1] += 1
    newest = paths.newest_run[path]
    if newest == _NONE or paths.run_rows[newest] != row:
        run = paths.newest_run[path] = paths.sizes[2]
        paths.sizes[2] += 1
        paths.run_levels[run], paths.run_rows[run], paths.run_before[run] = level, row, newest


@inline
def _present(ends: I32) -> int:
    return (ends[0] >= 0) | (ends[1] >= 0) << 1 | (ends[2] >= 0) << 2 | (ends[3] >= 0) << 3


@inline
def _find_active(members: Members, count: int, level: int, w: int) -> int:
    n_active = 0
    for member in range(count):
        members.active[n_active] = member
        n_active += (members.left[member] >> 2 * level > 0) & (members.right[member] >> 2 * (w - level) > 0)
    return n_active


@inline
def _sweep(
    bucket: Pieces, rows: Rows, shape: Shape, summer: Summer, scratch: SweepScratch, weights: I64
) -> bool:
    members, nodes, paths = scratch
    for i in range(len(bucket.rows)):
        _, members.left[i], members.right[i] = record_at(bucket.records, i, shape)
        members.rows[i], members.last_leader[i] = bucket.rows[i], _NONE
    fill(paths.sizes, 0)
    levels = _changing_levels(bucket, shape)
    while levels & (levels - 1):
        level = ctz(levels)
        levels &= levels - 1
        n_active = _find_active(members, len(bucket.rows), level, shape.w)
        n_nodes = _group_kmers(members, n_active, level, shape.w, nodes)
        if n_nodes:
            _attach_paths(paths, SLOTS_PER_MEMBER * n_active, level, shape.w, nodes)
        paths.sizes[1] = 0
        for node in range(n_nodes):
            leaving, arriving = _present(nodes.ends[8 * node :]), _present(nodes.ends[8 * node + 4 :])
            while leaving:
                leader = nodes.ends[8 * node + ctz(leaving)]
                leaving &= leaving - 1
                row = _sum_of_kmer(leader, members, rows, summer)
                if row == FULL:
                    return False
                weights[row] += ctz(levels) - level
                if summer.is_kept[row]:
                    path = nodes.ends[8 * node + 4 + ctz(arriving)] if arriving else _NONE
                    arriving &= arriving - 1
                    left = flank_of(members.left[leader], ctz(levels) - 1)
                    _extend(paths, path, left, flank_of(members.right[leader], shape.w - level), level, row)
    return True


@inline
def _comes_before(paths: Paths, first: int, second: int) -> bool:
    left, other = paths.left[first], paths.left[second]
    return (left < other) | ((left == other) & (paths.right[first] < paths.right[second]))


@inline
def _sort_paths(paths: Paths) -> None:
    """Shell sort by flanks, into `paths.order`."""
    count, order = paths.sizes[0], paths.order
    for i in range(count):
        order[i] = i
    gap = count
    while gap > 1:
        gap = greater(gap * 7 >> 4, 1) | 1
        for i in range(gap, count):
            path, place = order[i], i
            while place >= gap and _comes_before(paths, path, order[place - gap]):
                order[place] = order[place - gap]
                place -= gap
            order[place] = path


@helper
def _emit_paths(paths: Paths, key: int, shape: Shape, result: Compacted, count: int) -> int:
    _sort_paths(paths)
    runs = result.runs
    for i in range(paths.sizes[0]):
        path = paths.order[i]
        put_record(result.records, count + i, key, paths.left[path], paths.right[path], shape)
        place, run = runs.starts[count + i], paths.newest_run[path]
        while run != _NONE:
            place, run = place + 1, paths.run_before[run]
        runs.starts[count + i + 1], run = place, paths.newest_run[path]
        while run != _NONE:
            place -= 1
            runs.levels[place], runs.rows[place] = paths.run_levels[run], paths.run_rows[run]
            run = paths.run_before[run]
    return count + paths.sizes[0]


@kernel
def compact(
    pieces: Pieces, rows: Rows, shape: Shape, summer: Summer, scratch: SweepScratch, result: Compacted
) -> int:
    """`pieces` are sorted by key. Returns the number of strings, or FULL if `summer.sums` is too small."""
    runs, count, start = result.runs, 0, 0
    runs.starts[0] = 0
    while start < len(pieces.rows):
        key, left, right = record_at(pieces.records, start, shape)
        stop = start + 1
        while stop < len(pieces.rows) and key_at(pieces.records, stop, shape) == key:
            stop += 1
        if stop > start + 1:
            bucket = Pieces(pieces.records[2 * start : 2 * stop], pieces.rows[start:stop])
            if not _sweep(bucket, rows, shape, summer, scratch, result.weights):
                return FULL
            count = _emit_paths(scratch.paths, key, shape, result, count)
        else:
            add_cells(summer, row_at(rows, pieces.rows[start]))
            row = close_sum(summer)
            if row == FULL:
                return FULL
            result.weights[row] += flank_length(left) + flank_length(right) + 1 - shape.w
            copy(result.records, 2 * count, pieces.records, 2 * start, 2)
            runs.rows[runs.starts[count]], runs.starts[count + 1] = row, runs.starts[count] + 1
            count += summer.is_kept[row]
        start = stop
    return count
