"""Bring together the ends that touch the same node: first into buckets, then within each bucket."""

from ...jit import I32, I64, inline, kernel
from ...jit.ops import mulhi, prefetch
from .unitig_pieces import MIRROR, node_hash, node_of, on_opposite_strands

FREE = -1  # the link of an end that is glued to none
NO_SUPERKMER = -1  # ends a chain. Kernels test for it by its sign
END_WORDS = 2
_KEY, _END = range(END_WORDS)  # the words of an end's superkmer: its key and its number
_SLOT_SHIFT = 16  # a slot comes from the middle of a hash, as all in a bucket agree on the top
_AHEAD_WORDS = 16


@inline
def key_in(superkmers: I64, superkmer: int) -> int:
    return superkmers[END_WORDS * superkmer + _KEY]


@inline
def end_in(superkmers: I64, superkmer: int) -> int:
    return superkmers[END_WORDS * superkmer + _END]


@inline
def _bucket(key: int, n_buckets: int) -> int:
    return mulhi(node_hash(node_of(key)), n_buckets)


@kernel
def count_ends(keys: I64, counts: I64) -> None:
    for end in range(len(keys)):
        counts[_bucket(keys[end], len(counts))] += 1


@kernel
def scatter_ends(keys: I64, first_end: int, cursors: I64, superkmers: I64) -> None:
    """Append each end's superkmer to its bucket."""
    for end in range(len(keys)):
        bucket = _bucket(keys[end], len(cursors))
        at = END_WORDS * cursors[bucket]
        cursors[bucket] += 1
        prefetch(superkmers, at + _AHEAD_WORDS)
        superkmers[at + _KEY], superkmers[at + _END] = keys[end], first_end + end


@kernel
def chain_ends(superkmers: I64, latest: I32, previous: I32) -> None:
    """Chain a bucket's superkmers by node. `latest`, a hash table full of NO_SUPERKMER, gets each chain's head."""
    mask = len(latest) - 1
    for superkmer in range(len(previous)):
        node = node_of(key_in(superkmers, superkmer))
        slot = node_hash(node) >> _SLOT_SHIFT & mask
        while latest[slot] >= 0 and node_of(key_in(superkmers, latest[slot])) != node:
            slot = (slot + 1) & mask
        previous[superkmer] = latest[slot]
        latest[slot] = superkmer


@inline
def _skip_mirrors(superkmers: I64, previous: I32, superkmer: int) -> int:
    while superkmer >= 0 and key_in(superkmers, superkmer) & MIRROR:
        superkmer = previous[superkmer]
    return superkmer


@kernel
def glue_ends(superkmers: I64, heads: I32, previous: I32, links: I64) -> None:
    """Link the two ends at each node that one k-mer enters and one leaves. No end enters a palindrome."""
    for chain in range(len(heads)):
        one = _skip_mirrors(superkmers, previous, heads[chain])
        other = _skip_mirrors(superkmers, previous, previous[one]) if one >= 0 else NO_SUPERKMER
        if other < 0 or _skip_mirrors(superkmers, previous, previous[other]) >= 0:
            continue
        if on_opposite_strands(key_in(superkmers, one), key_in(superkmers, other)):
            links[end_in(superkmers, one)] = end_in(superkmers, other)
            links[end_in(superkmers, other)] = end_in(superkmers, one)
