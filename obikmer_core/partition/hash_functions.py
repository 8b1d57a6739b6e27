"""Build the perfect hash functions of minimizers and of k-mers."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..errors import ObikmerError
from ..jit import I64
from ..kernels.common.bitpack import Packed
from ..kernels.layer import mphf, pilot_search
from ..kernels.layer.mphf import KmerHash, PerfectHash
from ..kernels.layer.pilot_search import PilotSearch
from ..params import HEAVY_HASH, MINIMIZER_HASH, HashDensity
from .packed_arrays import NOTHING, blank_below

_ATTEMPTS = 60
_SLOT_GROWTH, _PILOT_GROWTH = 32, 16  # each attempt adds one part in so many


def _sizes(n_keys: int, density: HashDensity) -> Iterator[tuple[int, int]]:
    """Numbers of slots and of pilots, growing in case the search fails, as it can for very few keys."""
    n_slots, n_pilots = math.ceil(n_keys / density.load) + 2, int(n_keys / density.keys_per_pilot) + 1
    for _ in range(_ATTEMPTS):
        yield n_slots, n_pilots
        n_slots, n_pilots = n_slots + n_slots // _SLOT_GROWTH + 1, n_pilots + n_pilots // _PILOT_GROWTH + 1
    raise ObikmerError("no perfect hash function was found", remedy="run `obikmer verify` on the sources")


def _new_search(function: PerfectHash, keys: I64) -> PilotSearch:
    return PilotSearch(
        keys=np.empty_like(keys),
        starts=np.empty(len(function.pilots) + 1, np.int32),
        queue=np.empty(len(function.pilots), np.int32),
        owners=np.empty(function.n_slots, np.int32),
        taken=np.empty(function.n_slots + function.low_mask, np.uint8),
        by_size=np.empty(pilot_search.SIZE_CLASSES + 1, np.int32),
        recent=np.empty(pilot_search.RECENT, np.int32),
    )


def hash_minimizers(keys: I64, key_bits: int) -> tuple[PerfectHash, I64]:
    """For distinct keys: a function, and their slots.

    The slot holds as many of a key's bits as it can, while enough are left to choose among the pilots.
    """
    spread, slots = np.empty((2, len(keys)), np.int64)
    for n_slots, n_pilots in _sizes(len(keys), MINIMIZER_HASH):
        slot_bits, bucket_bits = n_slots.bit_length() - 1, (n_pilots - 1).bit_length()
        low_bits = max(min(slot_bits, key_bits - bucket_bits), 0)
        function = PerfectHash(n_slots, (1 << low_bits) - 1, np.empty(n_pilots, np.uint8))
        mphf.spread_keys(keys, function.low_mask, key_bits, spread)
        if pilot_search.find_pilots(function, spread, _new_search(function, spread), slots):
            break
    return function, slots


def hash_kmers(hashes: I64, density: HashDensity = HEAVY_HASH) -> tuple[KmerHash, I64]:
    """For distinct words: a minimal perfect hash function, and their indices."""
    n_keys, slots = len(hashes), np.empty_like(hashes)
    for n_slots, n_pilots in _sizes(n_keys, density):
        function = PerfectHash(n_slots, 0, np.empty(n_pilots, np.uint8))
        search = _new_search(function, hashes)
        if pilot_search.find_pilots(function, hashes, search, slots):
            break
    kmers = KmerHash(n_keys, function, blank_below(n_slots - n_keys, n_keys))
    pilot_search.close_gaps(search.taken, kmers, slots)
    return kmers, slots


@functools.cache
def no_kmers() -> KmerHash:
    kmers, _ = hash_kmers(NOTHING)
    return kmers


def pack_by_index(values: I64, counts: I64, indices: I64, limit: int) -> Packed:
    """Each value, which is below `limit`, belongs to the next so many keys."""
    packed = blank_below(len(indices), limit)
    pilot_search.put_by_index(values, counts, indices, packed)
    return packed
