"""The nodes of one minimizer, in a hash table.

The k-mer at a level follows the one below it through a *node*: the k - 1 bases that they share. A node's key
leaves out the minimizer:

    the first w - level bases   those of the right flank
    the next level - 1 bases    those of the left flank
    the top bits                the level

A node has NODE_ENDS *ends*, each for one outer base, or NONE:

    0-3   what leaves it, by the base that this adds to the left flank
    4-7   what arrives at it, by the base of the right flank that this leaves behind
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline
from ...jit.ops import choose, fill, greater, mulhi
from ..common.dna import GOLDEN, N_BASES, at_base, base_of, first_bases
from ..superkmers.flanks import LEVEL_BITS

NONE = -1
NODE_ENDS = 2 * N_BASES
_NONE_BYTE = NONE & 0xFF
_LEVEL_SHIFT = 63 - LEVEL_BITS


class Nodes(NamedTuple):
    slots: I32  # a node, or NONE
    keys: I64  # by node
    ends: I32  # NODE_ENDS by node


@inline
def clear_nodes(nodes: Nodes, n_slots: int) -> None:
    fill(nodes.slots[:n_slots], _NONE_BYTE)


@inline
def find_node(nodes: Nodes, n_slots: int, n_nodes: int, left: int, right: int, level: int, w: int) -> int:
    """The node through which the k-mer at `level` follows the one below. A new one gets the number `n_nodes`."""
    shared_left, shared_right = first_bases(left, greater(level - 1, 0)), first_bases(right, w - level)
    key = level << _LEVEL_SHIFT | at_base(shared_left, w - level) | shared_right
    # The next node is made ready in any case, and stands in for that of a free slot. That spares a branch.
    nodes.keys[n_nodes] = key
    fill(nodes.ends[NODE_ENDS * n_nodes :][:NODE_ENDS], _NONE_BYTE)
    slot = mulhi(key * GOLDEN, n_slots)
    node = choose(nodes.slots[slot] == NONE, n_nodes, nodes.slots[slot])
    while nodes.keys[node] != key:
        slot = choose(slot + 1 < n_slots, slot + 1, 0)
        node = choose(nodes.slots[slot] == NONE, n_nodes, nodes.slots[slot])
    nodes.slots[slot] = node
    return node


@inline
def leaving_base(left: int, level: int) -> int:
    """Base `level - 1`, or an A at level 0."""
    return base_of(at_base(left, 1), level)


@inline
def arriving_base(right: int, level: int, w: int) -> int:
    return base_of(right, w - level)


@inline
def leaving_end(node: int, left: int, level: int) -> int:
    return NODE_ENDS * node + leaving_base(left, level)


@inline
def arriving_end(node: int, right: int, level: int, w: int) -> int:
    return NODE_ENDS * node + N_BASES + arriving_base(right, level, w)


@inline
def ends_of(nodes: Nodes, node: int) -> tuple[I32, I32]:
    """By outer base: what leaves, and what arrives."""
    ends = nodes.ends[NODE_ENDS * node :]
    return ends, ends[N_BASES:]


@inline
def bases_present(ends: I32) -> int:
    """Of either result of `ends_of`: a bit for each base whose end is not NONE."""
    bases = 0
    for base in range(N_BASES):
        bases |= (ends[base] >= 0) << base
    return bases
