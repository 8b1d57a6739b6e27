"""Perfect hashing by PtrHash's method: keys fall into small buckets, and each bucket has a pilot byte that
sends its keys to free slots. Large buckets choose first, and one that finds no room evicts others.

A key is a well-mixed word. Its bits under `low_mask` take no part in hashing and are added to the slot
instead. They can then be had back from the slot, and need not be stored.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, helper, inline, kernel
from ...jit.ops import choose, ctz, fill, lesser, mulhi, prefetch, shr
from ..common.bitpack import Packed, item
from ..common.dna import GOLDEN, SCRAMBLE, mix

SIZE_CLASSES = 64
RECENT = 8  # buckets that have just evicted others are spared, which breaks cycles
_NEVER = 1 << 40


class PerfectHash(NamedTuple):
    n_slots: int
    low_mask: int  # below n_slots
    pilots: U8


class KmerHash(NamedTuple):
    """A minimal perfect hash of k-mers: the keys in the slots from `n_keys` on are moved to the free ones."""

    n_keys: int
    function: PerfectHash
    moved: Packed


class PilotSearch(NamedTuple):
    keys: I64  # by bucket
    starts: I32  # by bucket, and one more
    queue: I32  # by bucket: a stack of those to place
    owners: I32  # by slot that is taken
    taken: U8  # by slot
    by_size: I32  # SIZE_CLASSES + 1 items
    recent: I32  # RECENT items


@inline
def spread_key(key: int, low_mask: int, bits: int) -> int:
    """A minimizer's key of `bits` bits as its hash function takes it: the tag on top, the rest at the bottom."""
    return ((key & ~low_mask) << 1) << (63 - bits) | (key & low_mask)


@inline
def bucket_of(function: PerfectHash, key: int) -> int:
    return mulhi(key & ~function.low_mask, len(function.pilots))


@inline
def displacement(function: PerfectHash, key: int, pilot: int) -> int:
    high = key & ~function.low_mask
    return mulhi((high ^ shr(high, 32) ^ pilot * GOLDEN) * SCRAMBLE, function.n_slots)


@inline
def _slot_with(function: PerfectHash, key: int, pilot: int) -> int:
    slot = displacement(function, key, pilot) + (key & function.low_mask)
    return choose(slot >= function.n_slots, slot - function.n_slots, slot)


@inline
def slot_of(function: PerfectHash, key: int) -> int:
    return _slot_with(function, key, function.pilots[bucket_of(function, key)])


@inline
def index_of(kmers: KmerHash, key: int) -> int:
    """A number below `n_keys`, which must not be 0."""
    slot = slot_of(kmers.function, key)
    return slot if slot < kmers.n_keys else item(kmers.moved, slot - kmers.n_keys)


@inline
def _queue_buckets(function: PerfectHash, keys: I64, search: PilotSearch) -> None:
    """Sort the keys into their buckets, and stack those with the largest on top."""
    starts, by_size = search.starts, search.by_size
    fill(starts, 0)
    fill(by_size, 0)
    for i in range(len(keys)):
        starts[bucket_of(function, keys[i])] += 1
    for bucket in range(len(function.pilots)):
        by_size[lesser(starts[bucket], SIZE_CLASSES - 1) + 1] += 1
    for size in range(SIZE_CLASSES):
        by_size[size + 1] += by_size[size]
    total = 0
    for bucket in range(len(function.pilots)):
        size = lesser(starts[bucket], SIZE_CLASSES - 1)
        search.queue[by_size[size]] = bucket
        by_size[size] += 1
        total = starts[bucket] = total + starts[bucket]
    starts[len(function.pilots)] = total
    for i in range(len(keys)):
        prefetch(search.keys, starts[bucket_of(function, keys[lesser(i + 16, len(keys) - 1)])] - 1)
        bucket = bucket_of(function, keys[i])
        starts[bucket] -= 1
        search.keys[starts[bucket]] = keys[i]


@inline
def _keys_collide(function: PerfectHash, keys: I64, pilot: int) -> bool:
    collide = False
    for i in range(1, len(keys)):
        slot = _slot_with(function, keys[i], pilot)
        for j in range(i):
            collide |= slot == _slot_with(function, keys[j], pilot)
    return collide


@inline
def _take_slots(function: PerfectHash, keys: I64, pilot: int, bucket: int, search: PilotSearch) -> bool:
    """Take slots that are free, unless two of the keys want the same."""
    clash = 0
    for i in range(len(keys)):
        slot = _slot_with(function, keys[i], pilot)
        clash |= search.taken[slot]
        search.taken[slot] = 1
    function.pilots[bucket] = pilot
    if clash:
        _release(function, bucket, search)
    return clash == 0


@helper
def _release(function: PerfectHash, bucket: int, search: PilotSearch) -> None:
    for i in range(search.starts[bucket], search.starts[bucket + 1]):
        search.taken[_slot_with(function, search.keys[i], function.pilots[bucket])] = 0


@helper
def _note_owner(function: PerfectHash, bucket: int, search: PilotSearch) -> None:
    for i in range(search.starts[bucket], search.starts[bucket + 1]):
        search.owners[_slot_with(function, search.keys[i], function.pilots[bucket])] = bucket


@inline
def _place_freely(function: PerfectHash, keys: I64, bucket: int, search: PilotSearch) -> bool:
    for first in range(0, 256, 4):
        blocked = 0  # a bit per pilot: trying four at once saves mispredicted branches
        for i in range(len(keys)):
            for j in range(4):
                blocked |= search.taken[_slot_with(function, keys[i], first + j)] << j
        while blocked != 15:
            if _take_slots(function, keys, first + ctz(~blocked), bucket, search):
                return True
            blocked |= blocked + 1
    return False


@helper
def _cheapest_pilot(function: PerfectHash, keys: I64, search: PilotSearch, turn: int) -> int:
    """The pilot that evicts least, counting the squares of bucket sizes; or -1."""
    best, best_cost = -1, _NEVER
    for step in range(256):
        pilot, cost = (mix(turn) + step) & 255, 0
        for i in range(len(keys)):
            slot = _slot_with(function, keys[i], pilot)
            if search.taken[slot]:
                owner = search.owners[slot]
                size = search.starts[owner + 1] - search.starts[owner]
                cost += size * size
                for j in range(RECENT):
                    cost += choose(search.recent[j] == owner, _NEVER, 0)
            if cost >= best_cost:
                break
        if cost < best_cost and not _keys_collide(function, keys, pilot):
            best, best_cost = pilot, cost
            if cost == 1:
                break
    return best


@kernel
def find_pilots(function: PerfectHash, keys: I64, search: PilotSearch, slots: I64) -> int:
    """Fill `function.pilots` and `slots` for distinct keys. Returns 0 if it gives up."""
    fill(search.taken, 0)
    fill(search.recent, 255)
    _queue_buckets(function, keys, search)
    waiting, evictions = len(function.pilots), 0
    while waiting:
        waiting -= 1
        bucket = search.queue[waiting]
        members = search.keys[search.starts[bucket] : search.starts[bucket + 1]]
        if _place_freely(function, members, bucket, search):
            if evictions:
                _note_owner(function, bucket, search)
            continue
        if not evictions:  # most searches never need to know who has a slot
            for placed in range(waiting + 1, len(function.pilots)):
                _note_owner(function, search.queue[placed], search)
        evictions += 1
        pilot = _cheapest_pilot(function, members, search, evictions)
        if pilot < 0 or evictions > len(keys) + 100:
            return 0
        search.recent[evictions % RECENT] = bucket
        for i in range(len(members)):
            slot = _slot_with(function, members[i], pilot)
            if search.taken[slot]:
                _release(function, search.owners[slot], search)
                search.queue[waiting] = search.owners[slot]
                waiting += 1
        _take_slots(function, members, pilot, bucket, search)
        _note_owner(function, bucket, search)
    for i in range(len(keys)):
        slots[i] = slot_of(function, keys[i])
    return 1


@kernel
def spread_keys(keys: I64, low_mask: int, bits: int, spread: I64) -> None:
    for i in range(len(keys)):
        spread[i] = spread_key(keys[i], low_mask, bits)
