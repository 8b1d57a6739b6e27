"""A layer's strings, hash functions and values, into their stored form and back."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..errors import ObikmerError
from ..jit import I64
from ..kernels.common.bitpack import Packed
from ..kernels.layer import mphf, pilot_search, stored_form, strings
from ..kernels.layer.mphf import KmerHash, PerfectHash
from ..kernels.layer.pilot_search import PilotSearch
from ..kernels.layer.stored_form import Minimizers
from ..kernels.layer.strings import Pieces, Runs
from ..kernels.layer.structures import Fingerprints, Layer, Partition, Sequences, Values
from ..kernels.superkmers.flanks import SUPERKMER_WORDS, Shape, flank_bits, key_bits, n_superkmers_in
from ..params import FINGERPRINT_HASH, HEAVY_HASH, MINIMIZER_HASH, HashDensity
from ..store.partition_file import layers_of
from .packed_arrays import NOTHING, blank, blank_below, blank_ranges, pack
from .superkmer_arrays import cut_runs, join_pieces, kmer_hashes, new_runs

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


def _list_minimizers(superkmers: I64, shape: Shape) -> tuple[Minimizers, PerfectHash]:
    keys, starts = np.empty((2, n_superkmers_in(superkmers) + 1), np.int64)
    count = stored_form.list_minimizers(superkmers, shape, keys, starts)
    function, slots = hash_minimizers(keys[:count], key_bits(shape))
    return Minimizers(keys[:count], starts[: count + 1], slots), function


def _index_heavy(sequences: Sequences, heavy: I64, partition: int, shape: Shape) -> Sequences:
    hashes, counts = kmer_hashes(heavy, partition, shape)
    kmers, indices = hash_kmers(hashes)
    owners = pack_by_index(np.arange(len(counts)), counts, indices, len(counts))
    return sequences._replace(heavy_kmers=kmers, heavy_strings=owners)


def pack_sequences(superkmers: I64, runs: Runs, partition: int, shape: Shape) -> tuple[Sequences, Runs]:
    """Store strings that are sorted by key. Their runs come back in the new order of the strings."""
    (minimizers, function), n_strings = _list_minimizers(superkmers, shape), n_superkmers_in(superkmers)
    bucket_starts, order = np.empty(function.n_slots + 1, np.int64), np.empty(n_strings, np.int64)
    n_light = stored_form.order_strings(minimizers, bucket_starts, order)
    n_heavy = n_strings - n_light
    sequences = Sequences(
        n_strings=n_strings,
        n_light=n_light,
        minimizers=function,
        tags=blank(function.n_slots, key_bits(shape) - function.low_mask.bit_length()),
        buckets=blank_ranges(function.n_slots, n_light),
        flanks=blank(SUPERKMER_WORDS * n_strings, flank_bits(shape)),
        heavy_keys=blank(n_heavy, key_bits(shape) if n_heavy else 0),
        heavy_kmers=no_kmers(),
        heavy_strings=blank(0, 0),
    )
    moved, heavy = new_runs(n_strings, len(runs.rows)), np.empty(SUPERKMER_WORDS * n_heavy, np.int64)
    stored_form.store_buckets(minimizers, bucket_starts, sequences)
    stored_form.store_strings(superkmers, runs, order, shape, sequences, moved, heavy)
    return _index_heavy(sequences, heavy, partition, shape) if n_heavy else sequences, moved


def unpack_sequences(sequences: Sequences, shape: Shape) -> I64:
    superkmers = np.empty(SUPERKMER_WORDS * sequences.n_strings, np.int64)
    stored_form.load_strings(
        sequences, shape, np.empty(sequences.minimizers.n_slots + 1, np.int64), superkmers
    )
    return superkmers


def pack_values(runs: Runs, n_rows: int, shape: Shape) -> Values:
    """`runs` is used up."""
    n_runs, n_strings = stored_form.join_equal_runs(runs), len(runs.starts) - 1
    n_later = n_runs - n_strings
    values = Values(
        n_runs,
        blank_ranges(n_strings, n_later),
        blank_below(n_later, shape.w + 1),
        blank_below(n_runs, n_rows),
    )
    stored_form.store_runs(runs, values)
    return values


def unpack_values(layer: Layer) -> Runs:
    runs = new_runs(layer.sequences.n_strings, layer.values.n_runs)
    stored_form.load_runs(layer.values, runs)
    return runs


def pieces_of(partition: Partition, shape: Shape) -> Pieces:
    """Every k-mer of a partition, once."""
    return join_pieces(
        [
            cut_runs(unpack_sequences(layer.sequences, shape), unpack_values(layer), shape)
            for layer in layers_of(partition)
        ]
    )


def pack_fingerprints(pieces: Pieces, n_rows: int, partition: int, shape: Shape, bits: int) -> Fingerprints:
    hashes, counts = kmer_hashes(pieces.superkmers, partition, shape)
    kmers, indices = hash_kmers(hashes, FINGERPRINT_HASH)
    prints = np.empty_like(hashes)
    strings.take_fingerprints(hashes, indices, prints)
    return Fingerprints(kmers, pack(prints, bits), pack_by_index(pieces.rows, counts, indices, n_rows))
