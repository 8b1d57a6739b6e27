"""Bring together the ends that touch the same node: first into buckets, then within each bucket."""

from __future__ import annotations

from ...jit import I32, I64, inline, kernel
from ...jit.ops import mulhi, prefetch
from .unitig_pieces import FLAG_BITS, MIRROR, REVERSED, node_hash

FREE = -1  # the link of an end that is glued to none


@inline
def _bucket(key: int, n_buckets: int) -> int:
    return mulhi(node_hash(key >> FLAG_BITS), n_buckets)


@kernel
def count_ends(keys: I64, counts: I64) -> None:
    for end in range(len(keys)):
        counts[_bucket(keys[end], len(counts))] += 1


@kernel
def scatter_ends(keys: I64, first_end: int, cursors: I64, records: I64) -> None:
    """Append to each end's bucket a record of two words: its key and its number."""
    for end in range(len(keys)):
        bucket = _bucket(keys[end], len(cursors))
        at = 2 * cursors[bucket]
        cursors[bucket] += 1
        prefetch(records, at + 16)
        records[at], records[at + 1] = keys[end], first_end + end


@kernel
def chain_ends(records: I64, latest: I32, previous: I32) -> None:
    """Chain a bucket's records by node. `latest`, a hash table full of -1, gets the head of each chain."""
    mask = len(latest) - 1
    for record in range(len(previous)):
        node = records[2 * record] >> FLAG_BITS
        slot = node_hash(node) >> 16 & mask
        while latest[slot] >= 0 and records[2 * latest[slot]] >> FLAG_BITS != node:
            slot = (slot + 1) & mask
        previous[record] = latest[slot]
        latest[slot] = record


@inline
def _skip_mirrors(records: I64, previous: I32, record: int) -> int:
    while record >= 0 and records[2 * record] & MIRROR:
        record = previous[record]
    return record


@kernel
def glue_ends(records: I64, heads: I32, previous: I32, links: I64) -> None:
    """Link the two ends at each node that one k-mer enters and one leaves. No end enters a palindrome."""
    for chain in range(len(heads)):
        one = _skip_mirrors(records, previous, heads[chain])
        other = _skip_mirrors(records, previous, previous[one]) if one >= 0 else -1
        if other < 0 or _skip_mirrors(records, previous, previous[other]) >= 0:
            continue
        if (records[2 * one] ^ records[2 * other]) & REVERSED:
            links[records[2 * one + 1]] = records[2 * other + 1]
            links[records[2 * other + 1]] = records[2 * one + 1]
