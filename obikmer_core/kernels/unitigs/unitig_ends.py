"""Bring together the ends that touch the same node: first into buckets, then within each bucket."""

from __future__ import annotations

from ...jit import I32, I64, inline, kernel
from ...jit.ops import mulhi, prefetch
from .unitig_pieces import MIRROR, node_hash, node_of, on_opposite_strands

FREE = -1  # the link of an end that is glued to none
NO_RECORD = -1  # ends a chain. Kernels test for it by its sign
END_WORDS = 2
_KEY, _END = range(END_WORDS)  # the words of an end's record: its key and its number
_SLOT_SHIFT = 16  # a slot comes from the middle of a hash, as all in a bucket agree on the top
_AHEAD_WORDS = 16


@inline
def key_in(records: I64, record: int) -> int:
    return records[END_WORDS * record + _KEY]


@inline
def end_in(records: I64, record: int) -> int:
    return records[END_WORDS * record + _END]


@inline
def _bucket(key: int, n_buckets: int) -> int:
    return mulhi(node_hash(node_of(key)), n_buckets)


@kernel
def count_ends(keys: I64, counts: I64) -> None:
    for end in range(len(keys)):
        counts[_bucket(keys[end], len(counts))] += 1


@kernel
def scatter_ends(keys: I64, first_end: int, cursors: I64, records: I64) -> None:
    """Append each end's record to its bucket."""
    for end in range(len(keys)):
        bucket = _bucket(keys[end], len(cursors))
        at = END_WORDS * cursors[bucket]
        cursors[bucket] += 1
        prefetch(records, at + _AHEAD_WORDS)
        records[at + _KEY], records[at + _END] = keys[end], first_end + end


@kernel
def chain_ends(records: I64, latest: I32, previous: I32) -> None:
    """Chain a bucket's records by node. `latest`, a hash table full of NO_RECORD, gets each chain's head."""
    mask = len(latest) - 1
    for record in range(len(previous)):
        node = node_of(key_in(records, record))
        slot = node_hash(node) >> _SLOT_SHIFT & mask
        while latest[slot] >= 0 and node_of(key_in(records, latest[slot])) != node:
            slot = (slot + 1) & mask
        previous[record] = latest[slot]
        latest[slot] = record


@inline
def _skip_mirrors(records: I64, previous: I32, record: int) -> int:
    while record >= 0 and key_in(records, record) & MIRROR:
        record = previous[record]
    return record


@kernel
def glue_ends(records: I64, heads: I32, previous: I32, links: I64) -> None:
    """Link the two ends at each node that one k-mer enters and one leaves. No end enters a palindrome."""
    for chain in range(len(heads)):
        one = _skip_mirrors(records, previous, heads[chain])
        other = _skip_mirrors(records, previous, previous[one]) if one >= 0 else NO_RECORD
        if other < 0 or _skip_mirrors(records, previous, previous[other]) >= 0:
            continue
        if on_opposite_strands(key_in(records, one), key_in(records, other)):
            links[end_in(records, one)] = end_in(records, other)
            links[end_in(records, other)] = end_in(records, one)
