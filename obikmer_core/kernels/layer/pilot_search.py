"""Find the pilots of a perfect hash function. Large buckets choose first; one without room evicts others."""

from typing import NamedTuple

from ...jit import I32, I64, U8, helper, inline, kernel
from ...jit.ops import choose, ctz, fill, find_byte, lesser, prefetch
from ..common.bitpack import Packed, prefetch_item, put_item
from ..common.dna import mix
from .mphf import KmerHash, PerfectHash, bucket_of, displacement, index_at, slot_of, slot_with

SIZE_CLASSES = 64
RECENT = 8  # buckets that have just evicted others are spared, which breaks cycles
_PILOTS = 256  # the values of a byte
_NO_PILOT = _NO_BUCKET = -1
_AT_ONCE = 4  # pilots that are tried together, which saves mispredicted branches
_ALL_BLOCKED = (1 << _AT_ONCE) - 1
_LEAST_COST, _NEVER = 1, 1 << 40  # of an eviction
_SPARE_EVICTIONS = 100  # beyond one per key, before the search gives up
_AHEAD = 16


class PilotSearch(NamedTuple):
    keys: I64  # by bucket
    starts: I32  # by bucket, and one more
    queue: I32  # by bucket: a stack of those to place
    owners: I32  # by slot that is taken
    taken: U8  # by slot, and then the first `low_mask` again, so that a trial need not wrap around
    by_size: I32  # SIZE_CLASSES + 1 items
    recent: I32  # RECENT items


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
        upcoming = keys[lesser(i + _AHEAD, len(keys) - 1)]
        prefetch(search.keys, starts[bucket_of(function, upcoming)] - 1)
        bucket = bucket_of(function, keys[i])
        starts[bucket] -= 1
        search.keys[starts[bucket]] = keys[i]


@inline
def _keys_collide(function: PerfectHash, keys: I64, pilot: int) -> bool:
    collide = False
    for i in range(1, len(keys)):
        slot = slot_with(function, keys[i], pilot)
        for j in range(i):
            collide |= slot == slot_with(function, keys[j], pilot)
    return collide


@inline
def _mark(function: PerfectHash, slot: int, is_taken: int, search: PilotSearch) -> None:
    again = choose(slot < function.low_mask, slot + function.n_slots, slot)
    search.taken[slot] = search.taken[again] = is_taken


@inline
def _take_slots(function: PerfectHash, keys: I64, pilot: int, bucket: int, search: PilotSearch) -> bool:
    """Take slots that are free, unless two of the keys want the same."""
    clash = 0
    for i in range(len(keys)):
        slot = slot_with(function, keys[i], pilot)
        clash |= search.taken[slot]
        _mark(function, slot, 1, search)
    function.pilots[bucket] = pilot
    if clash:
        _release(function, bucket, search)
    return clash == 0


@helper
def _release(function: PerfectHash, bucket: int, search: PilotSearch) -> None:
    for i in range(search.starts[bucket], search.starts[bucket + 1]):
        _mark(function, slot_with(function, search.keys[i], function.pilots[bucket]), 0, search)


@helper
def _note_owner(function: PerfectHash, bucket: int, search: PilotSearch) -> None:
    for i in range(search.starts[bucket], search.starts[bucket + 1]):
        search.owners[slot_with(function, search.keys[i], function.pilots[bucket])] = bucket


@inline
def _place_freely(function: PerfectHash, keys: I64, bucket: int, search: PilotSearch) -> bool:
    for first in range(0, _PILOTS, _AT_ONCE):
        blocked = 0  # bit j: the pilot `first + j` sends a key to a slot that is taken
        for i in range(len(keys)):
            taken = search.taken[keys[i] & function.low_mask :]
            for j in range(_AT_ONCE):
                blocked |= taken[displacement(function, keys[i], first + j)] << j
        while blocked != _ALL_BLOCKED:
            if _take_slots(function, keys, first + ctz(~blocked), bucket, search):
                return True
            blocked |= blocked + 1  # sets the lowest 0, which is the pilot just tried
    return False


@helper
def _cheapest_pilot(function: PerfectHash, keys: I64, search: PilotSearch, turn: int) -> int:
    """The pilot that evicts least, counting the squares of bucket sizes; or _NO_PILOT."""
    best, best_cost = _NO_PILOT, _NEVER
    for step in range(_PILOTS):
        pilot, cost = (mix(turn) + step) & (_PILOTS - 1), 0
        for i in range(len(keys)):
            slot = slot_with(function, keys[i], pilot)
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
            if cost == _LEAST_COST:
                break
    return best


@kernel
def find_pilots(function: PerfectHash, keys: I64, search: PilotSearch, slots: I64) -> int:
    """Fill `function.pilots` and `slots` for distinct keys. Returns 0 if it gives up."""
    fill(search.taken, 0)
    fill(search.recent, _NO_BUCKET)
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
        if pilot == _NO_PILOT or evictions > len(keys) + _SPARE_EVICTIONS:
            return 0
        search.recent[evictions % RECENT] = bucket
        for i in range(len(members)):
            slot = slot_with(function, members[i], pilot)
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
def close_gaps(taken: U8, kmers: KmerHash, slots: I64) -> None:
    """Fill `kmers.moved`, which comes zeroed, and turn `slots` into indices. `taken` is that of the search."""
    gap = -1
    for slot in range(kmers.n_keys, kmers.function.n_slots):
        if taken[slot]:
            gap = find_byte(taken, 0, gap + 1, kmers.n_keys)
            put_item(kmers.moved, slot - kmers.n_keys, gap)
    for i in range(len(slots)):
        slots[i] = index_at(kmers, slots[i])


@kernel
def put_by_index(values: I64, counts: I64, indices: I64, packed: Packed) -> None:
    """Put each value at the next so many `indices`, into zeroed places."""
    done = 0
    for i in range(len(values)):
        for key in range(done, done + counts[i]):
            prefetch_item(packed, indices[lesser(key + _AHEAD, len(indices) - 1)])
            put_item(packed, indices[key], values[i])
        done += counts[i]
