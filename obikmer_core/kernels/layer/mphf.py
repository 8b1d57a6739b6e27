"""Perfect hashing by PtrHash's method: keys fall into small buckets, and each bucket has a pilot byte that
sends its keys to free slots. `pilot_search.py` finds the pilots.

A key is a well-mixed word. Its bits under `low_mask` take no part in hashing and are added to the slot
instead. They can then be had back from the slot, and need not be stored. The other bits of a minimizer's key
are its *tag*, which is stored by slot. That key is *spread* over a word before it is hashed:

    the bits of low_mask   as in the key
    the bits between       zeros
    the top bits           the tag
"""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import bit_length, choose, greater, mulhi, shr
from ..common.bitpack import Packed, item
from ..common.dna import GOLDEN, SCRAMBLE, low_bits


class PerfectHash(NamedTuple):
    n_slots: int
    low_mask: int  # below n_slots
    pilots: U8


class KmerHash(NamedTuple):
    """A minimal perfect hash of k-mers: the keys in the slots from `n_keys` on are moved to the free ones."""

    n_keys: int
    function: PerfectHash
    moved: Packed


@inline
def spread_key(key: int, low_mask: int, bits: int) -> int:
    """Of a minimizer's key of `bits` bits."""
    tag_on_top = ((key & ~low_mask) << 1) << (63 - bits)  # in two steps, as a shift by 64 is undefined
    return tag_on_top | (key & low_mask)


@inline
def tag_of(function: PerfectHash, key: int) -> int:
    """Of a minimizer's key that is not spread."""
    return key >> bit_length(function.low_mask)


@inline
def bucket_of(function: PerfectHash, key: int) -> int:
    return mulhi(key & ~function.low_mask, len(function.pilots))


@inline
def displacement(function: PerfectHash, key: int, pilot: int) -> int:
    high = key & ~function.low_mask
    folded = high ^ shr(high, 32)
    return mulhi((folded ^ pilot * GOLDEN) * SCRAMBLE, function.n_slots)


@inline
def slot_with(function: PerfectHash, key: int, pilot: int) -> int:
    slot = displacement(function, key, pilot) + (key & function.low_mask)
    return choose(slot >= function.n_slots, slot - function.n_slots, slot)


@inline
def slot_of(function: PerfectHash, key: int) -> int:
    return slot_with(function, key, function.pilots[bucket_of(function, key)])


@inline
def key_in_slot(function: PerfectHash, slot: int, tag: int, bits: int) -> int:
    """The minimizer's key of `bits` bits that has this slot and tag. For a free slot it means nothing."""
    high = tag << bit_length(function.low_mask)
    spread = spread_key(high, function.low_mask, bits)
    low = slot - displacement(function, spread, function.pilots[bucket_of(function, spread)])
    return low_bits(high | choose(low < 0, low + function.n_slots, low), bits)


@inline
def index_at(kmers: KmerHash, slot: int) -> int:
    """A number below `n_keys`, which must not be 0."""
    return choose(slot < kmers.n_keys, slot, item(kmers.moved, greater(slot - kmers.n_keys, 0)))


@inline
def index_of(kmers: KmerHash, key: int) -> int:
    return index_at(kmers, slot_of(kmers.function, key))


@kernel
def spread_keys(keys: I64, low_mask: int, bits: int, spread: I64) -> None:
    for i in range(len(keys)):
        spread[i] = spread_key(keys[i], low_mask, bits)
