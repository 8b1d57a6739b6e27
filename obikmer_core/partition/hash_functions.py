"""Build the perfect hash functions of minimizers and of k-mers."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..errors import ObikmerError
from ..jit import I64
from ..kernels.layer import mphf, pilot_search
from ..kernels.layer.mphf import KmerHash, PerfectHash
from ..kernels.layer.pilot_search import PilotSearch
from ..params import HEAVY_HASH, MINIMIZER_HASH, HashDensity
from .packed_arrays import NOTHING, pack_below

_ATTEMPTS = 60
_SLOT_GROWTH, _PILOT_GROWTH = 32, 16  # each attempt adds one part in so many


def _sizes(n_keys: int, density: HashDensity) -> Iterator[tuple[int, int]]:
    """Numbers of slots and of pilots, growing in case the search fails, as it can for very few keys."""
    n_slots, n_pilots = math.ceil(n_keys / density.load) + 2, int(n_keys / density.keys_per_pilot) + 1
    for _ in range(_ATTEMPTS):
        yield n_slots, n_pilots
        n_slots, n_pilots = n_slots + n_slots // _SLOT_GROWTH + 1, n_pilots + n_pilots // _PILOT_GROWTH + 1
    raise ObikmerError("no perfect hash function was found", remedy="run `obikmer verify` on the sources")


def _search(function: PerfectHash, keys: I64, slots: I64) -> bool:
    search = PilotSearch(
        keys=np.empty_like(keys),
        starts=np.empty(len(function.pilots) + 1, np.int32),
        queue=np.empty(len(function.pilots), np.int32),
        owners=np.empty(function.n_slots, np.int32),
        taken=np.empty(function.n_slots + function.low_mask, np.uint8),
        by_size=np.empty(pilot_search.SIZE_CLASSES + 1, np.int32),
        recent=np.empty(pilot_search.RECENT, np.int32),
    )
    return bool(pilot_search.find_pilots(function, keys, search, slots))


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
        if _search(function, spread, slots):
            break
    return function, slots


def hash_kmers(hashes: I64, density: HashDensity = HEAVY_HASH) -> tuple[KmerHash, I64]:
    """For distinct words: a minimal perfect hash function, and their indices."""
    n_keys, slots = len(hashes), np.empty_like(hashes)
    for n_slots, n_pilots in _sizes(n_keys, density):
        function = PerfectHash(n_slots, 0, np.empty(n_pilots, np.uint8))
        if _search(function, hashes, slots):
            break
    is_free = np.ones(n_slots, bool)
    is_free[slots] = False
    moved = np.zeros(n_slots - n_keys, np.int64)
    moved[~is_free[n_keys:]] = np.flatnonzero(is_free[:n_keys])
    beyond = np.flatnonzero(slots >= n_keys)
    slots[beyond] = moved[slots[beyond] - n_keys]
    return KmerHash(n_keys, function, pack_below(moved, n_keys)), slots


@functools.cache
def no_kmers() -> KmerHash:
    kmers, _ = hash_kmers(NOTHING)
    return kmers


def by_index(values: I64, indices: I64) -> I64:
    arranged = np.empty_like(values)
    arranged[indices] = values
    return arranged
