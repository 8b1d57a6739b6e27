"""A layer's strings and values, into their stored form and back."""

from __future__ import annotations

import numpy as np

from ..jit import I64
from ..kernels import strings
from ..kernels.layout import HEAVY, Fingerprints, Layer, Partition, Sequences, Values, key_bits
from ..kernels.strings import Pieces, Runs
from ..kernels.superkmer import Shape
from ..params import FINGERPRINT_HASH
from ..store.partition import layers_of
from .hashing import by_index, hash_kmers, hash_minimizers
from .packing import pack, pack_below, pack_ranges, unpack, unpack_ranges
from .records import (
    cut_runs,
    expand_ranges,
    group_starts,
    join_pieces,
    keys_of,
    kmer_hashes,
    take_records,
    take_runs,
)


def pack_sequences(records: I64, runs: Runs, partition: int, shape: Shape) -> tuple[Sequences, Runs]:
    """Store strings that are sorted by key. Their runs come back in the new order of the strings."""
    keys, bits = keys_of(records, shape), key_bits(shape)
    starts = group_starts(keys)
    minimizers = keys.take(starts[:-1])
    function, slots = hash_minimizers(minimizers, bits)
    low_bits = function.low_mask.bit_length()
    tags = np.zeros(function.n_slots, np.int64)
    tags[slots] = minimizers >> low_bits

    # A free slot, and that of a heavy minimizer, take the empty range that is appended to `starts`.
    heavy = np.flatnonzero(np.diff(starts) > HEAVY)
    by_slot = np.full(function.n_slots, len(minimizers))
    by_slot[slots] = np.arange(len(minimizers))
    by_slot[slots[heavy]] = len(minimizers)
    new_starts, order = expand_ranges(np.append(starts, len(keys)), np.append(by_slot, heavy), len(keys))
    n_light = int(new_starts[function.n_slots])
    records = take_records(records, order)

    hashes, counts = kmer_hashes(records[2 * n_light :], partition, shape)
    heavy_kmers, indices = hash_kmers(hashes)
    sequences = Sequences(
        n_strings=len(keys),
        n_light=n_light,
        minimizers=function,
        tags=pack(tags, bits - low_bits),
        buckets=pack_ranges(new_starts[: function.n_slots + 1]),
        flanks=pack(records, 2 * shape.w + 1),
        heavy_keys=pack(keys.take(order[n_light:]), bits if len(heavy) else 0),
        heavy_kmers=heavy_kmers,
        heavy_strings=pack_below(by_index(np.repeat(np.arange(len(counts)), counts), indices), len(counts)),
    )
    return sequences, take_runs(runs, order)


def unpack_sequences(sequences: Sequences, shape: Shape) -> I64:
    records = np.empty(2 * sequences.n_strings, np.int64)
    bucket_starts = unpack_ranges(sequences.buckets, sequences.minimizers.n_slots)
    strings.unpack_strings(sequences, bucket_starts, shape, records)
    return records


def pack_values(runs: Runs, n_rows: int, shape: Shape) -> Values:
    """`runs` is used up."""
    n_runs, n_strings = strings.join_equal_runs(runs), len(runs.starts) - 1
    later_starts, later_levels = np.empty_like(runs.starts), np.empty(n_runs - n_strings, np.int64)
    strings.split_runs(runs, later_starts, later_levels)
    rows = pack_below(runs.rows[:n_runs], n_rows)
    return Values(n_runs, pack_ranges(later_starts), pack_below(later_levels, shape.w + 1), rows)


def unpack_values(layer: Layer) -> Runs:
    values, n_strings = layer.values, layer.sequences.n_strings
    runs = Runs(
        unpack_ranges(values.later_runs, n_strings),
        np.empty(values.n_runs, np.uint8),
        unpack(values.rows, values.n_runs),
    )
    strings.unite_runs(values.levels, runs)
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
    hashes, counts = kmer_hashes(pieces.records, partition, shape)
    kmers, indices = hash_kmers(hashes, FINGERPRINT_HASH)
    prints = np.empty_like(hashes)
    strings.take_fingerprints(hashes, indices, prints)
    rows = by_index(np.repeat(pieces.rows, counts), indices)
    return Fingerprints(kmers, pack(prints, bits), pack_below(rows, n_rows))
