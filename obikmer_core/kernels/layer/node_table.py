"""The nodes of one minimizer at one level, in a hash table.

The k-mer at a level follows the one below it through a *node*: the k - 1 bases that they share. A node's key
leaves out the minimizer:

    the first w - level bases   those of the right flank
    the next level - 1 bases    those of the left flank

A node has NODE_ENDS *ends*, each for one outer base, or NONE:

    0-3   the first member of the k-mer that leaves it, by the base that this adds to the left flank
    4-7   the path that arrives at it, by the base of the right flank that this leaves behind
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline
from ...jit.ops import fill, greater, mulhi
from ..common.dna import GOLDEN, N_BASES, at_base, base_of, first_bases
from .paths import NONE

NODE_ENDS = 2 * N_BASES
_NONE_BYTE = NONE & 0xFF


class Nodes(NamedTuple):
    slots: I32  # a node, or NONE
    keys: I64  # by node
    ends: I32  # NODE_ENDS by node


@inline
def clear_nodes(nodes: Nodes, n_slots: int) -> None:
    fill(nodes.slots[:n_slots], _NONE_BYTE)


@inline
def node_slot(nodes: Nodes, n_slots: int, left: int, right: int, level: int, w: int) -> tuple[int, int]:
    """The slot and key of the node through which the k-mer at `level` follows the one below."""
    shared_left, shared_right = first_bases(left, greater(level - 1, 0)), first_bases(right, w - level)
    key = at_base(shared_left, w - level) | shared_right
    slot = mulhi(key * GOLDEN, n_slots)
    while nodes.slots[slot] != NONE and nodes.keys[nodes.slots[slot]] != key:
        slot = slot + 1 if slot + 1 < n_slots else 0
    return slot, key


@inline
def add_node(nodes: Nodes, slot: int, key: int, node: int) -> None:
    nodes.slots[slot], nodes.keys[node] = node, key
    for end in range(NODE_ENDS):
        nodes.ends[NODE_ENDS * node + end] = NONE


@inline
def leaving_end(node: int, left: int, level: int) -> int:
    outer_base = base_of(at_base(left, 1), level)  # base `level - 1`, or an A at level 0
    return NODE_ENDS * node + outer_base


@inline
def arriving_end(node: int, right: int, level: int, w: int) -> int:
    return NODE_ENDS * node + N_BASES + base_of(right, w - level)


@inline
def ends_of(nodes: Nodes, node: int) -> tuple[I32, I32]:
    """By outer base: the first members of the k-mers that leave, and the paths that arrive."""
    ends = nodes.ends[NODE_ENDS * node :]
    return ends, ends[N_BASES:]


@inline
def bases_present(ends: I32) -> int:
    """Of either result of `ends_of`: a bit for each base whose end is not NONE."""
    bases = 0
    for base in range(N_BASES):
        bases |= (ends[base] >= 0) << base
    return bases
