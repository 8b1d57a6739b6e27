"""Cut a bucket that is too large to compare in pairs into segments (see `segments.py`), level by level.

The nodes of a level are found in a hash table. A node's key leaves out the minimizer:

    the first w - level bases   those of the right flank
    the next level - 1 bases    those of the left flank
"""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import choose, fill, greater, mulhi
from ..common.dna import GOLDEN, N_BASES, at_base, first_bases
from ..superkmers.flanks import Shape, has_bases
from .paths import NONE, arriving_base, leaving_base
from .segments import Members, Segments

SLOTS_PER_NODE = 4
_MIXED = -1  # at such a node a member starts or ends, or two take different ways
_LAST_NODE = 0  # stands for all those above the last level, which nothing leaves


class Crowd(NamedTuple):
    """By member, or by node of the current level."""

    keys: I64  # by node
    ways: I32  # by node: the bases by which all its members arrive and leave, or _MIXED
    numbers: I32  # by node that is _MIXED: its number among those of all levels
    active: I32  # a list of the members that touch a node
    nodes: I32
    following: I32  # the next member with the same k-mer
    open_segment: I32  # the one that it leads, and whose end is still to come; or NONE
    slots: I32  # SLOTS_PER_NODE by node: a node, or NONE
    leaders: I32  # N_BASES by node: the first member that leaves it by this base, or NONE


@inline
def _find_node(crowd: Crowd, n_slots: int, n_nodes: int, key: int) -> int:
    """A new one gets the number `n_nodes`."""
    # The next node is made ready in any case, and stands in for that of a free slot. That spares a branch.
    crowd.keys[n_nodes] = key
    slot = mulhi(key * GOLDEN, n_slots)
    node = choose(crowd.slots[slot] == NONE, n_nodes, crowd.slots[slot])
    while crowd.keys[node] != key:
        slot = choose(slot + 1 < n_slots, slot + 1, 0)
        node = choose(crowd.slots[slot] == NONE, n_nodes, crowd.slots[slot])
    crowd.slots[slot] = node
    return node


@inline
def _find_active(members: Members, count: int, level: int, w: int, active: I32) -> int:
    n_active = 0
    for member in range(count):
        active[n_active] = member
        reaches_left = has_bases(members.left[member], greater(level - 1, 0))
        n_active += reaches_left & has_bases(members.right[member], w - level)
    return n_active


@inline
def _group_by_node(members: Members, n_active: int, level: int, w: int, crowd: Crowd) -> int:
    """Chain the members that have the same k-mer at `level`, and note how they pass each node. Counts the nodes."""
    n_slots, n_nodes = SLOTS_PER_NODE * n_active, 0
    fill(crowd.slots[:n_slots], NONE)
    fill(crowd.leaders[: N_BASES * n_active], NONE)
    for i in range(n_active):
        member = crowd.active[i]
        left, right = members.left[member], members.right[member]
        arrives, leaves = (level > 0) & has_bases(right, w - level + 1), has_bases(left, level)
        way = N_BASES * arriving_base(right, level, w) + leaving_base(left, level)
        key = at_base(first_bases(left, greater(level - 1, 0)), w - level) | first_bases(right, w - level)
        node = crowd.nodes[member] = _find_node(crowd, n_slots, n_nodes, key)
        is_like_others = (node == n_nodes) | (crowd.ways[node] == way)
        crowd.ways[node] = choose(arrives & leaves & is_like_others, way, _MIXED)
        n_nodes += node == n_nodes
        end = N_BASES * node + leaving_base(left, level)
        crowd.following[member] = crowd.leaders[end]
        crowd.leaders[end] = choose(leaves, member, crowd.leaders[end])
    return n_nodes


@inline
def _keep_at_mixed_nodes(n_active: int, crowd: Crowd) -> int:
    count = 0
    for i in range(n_active):
        member = crowd.active[count] = crowd.active[i]
        count += crowd.ways[crowd.nodes[member]] == _MIXED
    return count


@inline
def _open_segment(member: int, level: int, w: int, crowd: Crowd, segments: Segments, segment: int) -> None:
    crowd.open_segment[member] = segment
    segments.members[segment] = member
    segments.firsts[segment] = level
    segments.stops[segment] = w + 1
    segments.from_nodes[segment] = crowd.numbers[crowd.nodes[member]]
    segments.to_nodes[segment] = _LAST_NODE
    n_holders = segments.starts[segment]
    while member != NONE:
        segments.holders[n_holders] = member
        n_holders += 1
        member = crowd.following[member]
    segments.starts[segment + 1] = n_holders


@helper
def cut_crowd(
    members: Members, count: int, shape: Shape, crowd: Crowd, segments: Segments
) -> tuple[int, int]:
    """Returns the numbers of segments and of nodes."""
    n_segments, n_numbered = 0, _LAST_NODE + 1
    fill(crowd.open_segment[:count], NONE)
    for level in range(shape.w + 1):
        n_active = _find_active(members, count, level, shape.w, crowd.active)
        for node in range(_group_by_node(members, n_active, level, shape.w, crowd)):
            crowd.numbers[node] = n_numbered
            n_numbered += crowd.ways[node] == _MIXED
        for i in range(_keep_at_mixed_nodes(n_active, crowd)):
            member = crowd.active[i]
            node, segment = crowd.nodes[member], crowd.open_segment[member]
            segment = choose(segment == NONE, n_segments, segment)  # the next one is free to be written on
            segments.stops[segment] = level
            segments.to_nodes[segment] = crowd.numbers[node]
            crowd.open_segment[member] = NONE
            if crowd.leaders[N_BASES * node + leaving_base(members.left[member], level)] == member:
                _open_segment(member, level, shape.w, crowd, segments, n_segments)
                n_segments += 1
    return n_segments, n_numbered
