"""Cut the superkmers of one minimizer, its *members*, into segments that hold each of their k-mers once.

A *segment* is a stretch of levels whose k-mers the same members hold, and that no other k-mer touches but at its
two end nodes (see `node_table.py`).

    member 0    o--o--o--o--o--o
    member 1          o--o--o--o--o--o
    segments    [  0 ][ 0 and 1][ 1 ]

A few members are compared in pairs. Many are grouped in a hash table, level by level.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import choose, ctz, greater
from ..common.dna import N_BASES, without_lowest
from ..superkmers.flanks import Shape, Superkmer, flank_of, has_bases, shared_levels
from .node_table import NONE, Nodes, arriving_base, clear_nodes, find_node, leaving_base, leaving_end

FEW = 128  # genomes
SLOTS_PER_NODE = 4
_MIXED = -1  # at such a node a member starts or ends, or two take different ways


class Members(NamedTuple):
    """An item each."""

    left: I64
    right: I64
    shared: I64  # in pairs: a bit for each level that it shares with the member in hand. By level: its node
    active: I32  # those that touch a node of the current level
    following: I32  # the next member with the same k-mer
    open_segment: I32  # the one that it leads, and whose end is still to come; or NONE
    ways: I32  # by node: the bases by which all its members arrive and leave, or _MIXED


class Segments(NamedTuple):
    """Each array has an item for every k-mer of the members, and one more."""

    left: I64  # flanks, as those of a string
    right: I64
    starts: I32  # of its holders; `starts[0]` is 0
    holders: I32  # genomes


@inline
def _levels_between(first: int, stop: int) -> int:
    return (1 << stop) - (1 << first)


@inline
def _compare_with_all(members: Members, count: int, member: int, shape: Shape) -> tuple[int, int, int]:
    """The levels where it starts, ends, joins or leaves another, and those that an earlier member holds.

    Also gives the number of members that it meets, itself included.
    """
    mine, borders, taken = Superkmer(0, members.left[member], members.right[member]), 0, 0
    n_met = 0
    for other in range(count):
        first, stop = shared_levels(mine, members.left[other], members.right[other], shape)
        all_ones_if_they_meet = -int(first <= stop)
        shared = members.shared[other] = _levels_between(first, stop) & all_ones_if_they_meet
        borders |= (1 << first | 1 << stop) & all_ones_if_they_meet
        taken |= shared & -int(other < member)
        n_met -= all_ones_if_they_meet
    return borders, taken, n_met


@inline
def _cut_in_pairs(members: Members, count: int, shape: Shape, segments: Segments) -> tuple[int, bool]:
    n_segments = n_holders = n_meetings = 0
    for member in range(count):
        borders, taken, n_met = _compare_with_all(members, count, member, shape)
        n_meetings += n_met - 1
        firsts = borders & members.shared[member] & ~taken
        while firsts:
            first = ctz(firsts)
            stop = ctz(borders & -2 << first)
            firsts = without_lowest(firsts)
            for other in range(member, count):
                segments.holders[n_holders] = other
                n_holders += members.shared[other] >> first & 1
            segments.left[n_segments] = flank_of(members.left[member], stop - 1)
            segments.right[n_segments] = flank_of(members.right[member], shape.w - first)
            n_segments += 1
            segments.starts[n_segments] = n_holders
    return n_segments, n_meetings > 0


@inline
def _find_active(members: Members, count: int, level: int, shape: Shape) -> int:
    n_active = 0
    for member in range(count):
        members.active[n_active] = member
        reaches_left = has_bases(members.left[member], greater(level - 1, 0))
        n_active += reaches_left & has_bases(members.right[member], shape.w - level)
    return n_active


@inline
def _group_by_node(members: Members, n_active: int, level: int, w: int, nodes: Nodes) -> int:
    """Chain the members that have the same k-mer at `level`, and note how they pass each node. Counts the nodes."""
    n_slots, n_nodes = SLOTS_PER_NODE * n_active, 0
    clear_nodes(nodes, n_slots)
    for i in range(n_active):
        member = members.active[i]
        left, right = members.left[member], members.right[member]
        arrives, leaves = (level > 0) & has_bases(right, w - level + 1), has_bases(left, level)
        way = N_BASES * arriving_base(right, level, w) + leaving_base(left, level)
        node = members.shared[member] = find_node(nodes, n_slots, n_nodes, left, right, level, w)
        is_like_others = (node == n_nodes) | (members.ways[node] == way)
        members.ways[node] = choose(arrives & leaves & is_like_others, way, _MIXED)
        n_nodes += node == n_nodes
        if leaves:
            end = leaving_end(node, left, level)
            members.following[member], nodes.ends[end] = nodes.ends[end], member
    return n_nodes


@helper
def _cut_by_level(
    members: Members, count: int, shape: Shape, nodes: Nodes, segments: Segments
) -> tuple[int, bool]:
    n_segments = n_holders = n_meetings = 0
    for member in range(count):
        members.open_segment[member] = NONE
    for level in range(shape.w + 1):
        n_active = _find_active(members, count, level, shape)
        n_meetings += n_active - _group_by_node(members, n_active, level, shape.w, nodes)
        for i in range(n_active):
            member = members.active[i]
            left, node = members.left[member], members.shared[member]
            if members.ways[node] != _MIXED:
                continue
            if members.open_segment[member] != NONE:
                segments.left[members.open_segment[member]] = flank_of(left, level - 1)
                members.open_segment[member] = NONE
            if has_bases(left, level) and nodes.ends[leaving_end(node, left, level)] == member:
                members.open_segment[member] = n_segments
                segments.left[n_segments] = left
                segments.right[n_segments] = flank_of(members.right[member], shape.w - level)
                while member != NONE:
                    segments.holders[n_holders] = member
                    n_holders += 1
                    member = members.following[member]
                n_segments += 1
                segments.starts[n_segments] = n_holders
    return n_segments, n_meetings > 0


@inline
def cut_segments(
    members: Members, count: int, shape: Shape, nodes: Nodes, segments: Segments
) -> tuple[int, bool]:
    """Returns their number, and whether any may touch another."""
    if count <= FEW:
        return _cut_in_pairs(members, count, shape, segments)
    return _cut_by_level(members, count, shape, nodes, segments)
