"""Check that a partition's content is consistent. Each step makes the next one safe to run."""

from __future__ import annotations

import numpy as np

from ..builder.partition_results import sum_columns
from ..errors import DamagedIndexError
from ..jit import I64
from ..kernels.common import bitpack
from ..kernels.common.bitpack import SAMPLE, Ranges
from ..kernels.layer import validation
from ..kernels.layer.mphf import KmerHash
from ..kernels.layer.structures import HEAVY, Layer, Partition
from ..kernels.layer.validation import rows_are_sound
from ..kernels.query.hit_search import HIT_WORDS, LENGTH_BITS, ROW, SPAN
from ..kernels.superkmers.flanks import LEVEL_BITS, SUPERKMER_WORDS, Shape, flank_bits, key_bits
from ..kernels.superkmers.routes import ANCHOR_SHIFT, Routed
from ..partition.assembly import row_weights
from ..partition.layers import pieces_of, unpack_values
from ..partition.packed_arrays import unpack
from ..partition.row_tables import decode_rows
from ..partition.superkmer_arrays import kmer_hashes, shape_of
from ..queries.finder import find_hits
from ..store.partition_file import check_each_block, layers_of
from ..store.source import Source

# Pieces are looked up as if each had this many positions of one sequence, with its minimizer in their middle.
_PIECE_POSITIONS = 2 << LEVEL_BITS


class _Broken(Exception):
    pass


def _require(condition: object, invariant: str) -> None:
    if not condition:
        raise _Broken(invariant)


def _all_below(values: I64, limit: int) -> bool:
    return bool((values < limit).all())


def _check_ranges(ranges: Ranges, count: int, total: int, largest: int) -> None:
    starts = np.zeros(count + 1, np.int64)
    _require(bitpack.unpack_unary(ranges.unary, starts) == count + 1, "ranges are miscounted")
    _require(starts[0] == 0 and starts[-1] == total, "ranges do not add up")
    _require(_all_below(np.diff(starts), largest + 1), "a range is too long")
    _require(
        (unpack(ranges.samples, count // SAMPLE + 1) == starts[::SAMPLE]).all(), "range samples are wrong"
    )


def _check_kmer_hash(kmers: KmerHash) -> None:
    moved = unpack(kmers.moved, kmers.function.n_slots - kmers.n_keys)
    _require(_all_below(moved, max(kmers.n_keys, 1)), "a hash function points outside its table")


def _check_layer(layer: Layer, n_rows: int, shape: Shape) -> None:
    sequences, values = layer
    n_strings, n_heavy = sequences.n_strings, sequences.n_strings - sequences.n_light
    _require(sequences.flanks.width == flank_bits(shape), "flanks have the wrong width")
    _require(
        sequences.minimizers.low_mask.bit_length() + sequences.tags.width == key_bits(shape), "tags are wrong"
    )
    _require(sequences.heavy_keys.width <= key_bits(shape), "keys have the wrong width")
    _require(sequences.heavy_kmers.n_keys <= n_heavy * (shape.w + 1), "heavy k-mers are miscounted")
    _check_ranges(sequences.buckets, sequences.minimizers.n_slots, sequences.n_light, HEAVY)
    _check_ranges(values.later_runs, n_strings, values.n_runs - n_strings, shape.w)
    _check_kmer_hash(sequences.heavy_kmers)
    _require(
        _all_below(unpack(sequences.heavy_strings, sequences.heavy_kmers.n_keys), n_heavy),
        "a string is missing",
    )
    runs = unpack_values(layer)
    _require(values.levels.width <= LEVEL_BITS and _all_below(runs.rows, n_rows), "a run names a missing row")
    flanks = unpack(sequences.flanks, SUPERKMER_WORDS * n_strings)
    _require(validation.strings_are_sound(flanks, runs, shape), "a string or its runs are malformed")


def _check_answers(partition: Partition, number: int, source: Source) -> None:
    """Every stored k-mer is there once, and a lookup finds it with its own row."""
    shape = shape_of(source.params)
    pieces = pieces_of(partition, shape)
    hashes, n_kmers = kmer_hashes(pieces.superkmers, number, shape)
    hashes.sort()
    _require((hashes[1:] != hashes[:-1]).all(), "a k-mer is stored twice")
    _require(partition.fingerprints.kmers.n_keys in (0, len(hashes)), "fingerprints are miscounted")
    starts = np.where(np.arange(source.params.n_partitions + 1) > number, len(pieces.rows), 0)
    middles = np.arange(len(pieces.rows)) * _PIECE_POSITIONS + _PIECE_POSITIONS // 2
    routed = Routed(pieces.superkmers, middles << ANCHOR_SHIFT, starts)
    for exact in (True, False) if source.params.evidence == "hybrid" else (True,):
        hits = find_hits({number: partition}, routed, shape, exact)
        spans, rows = hits[SPAN::HIT_WORDS], hits[ROW::HIT_WORDS]
        positions, lengths = np.divmod(spans, 1 << LENGTH_BITS)
        owners = positions // _PIECE_POSITIONS
        found = np.bincount(owners, lengths, len(pieces.rows))
        _require((found == n_kmers).all(), "a lookup misses a stored k-mer")
        _require((rows == pieces.rows[owners]).all(), "a lookup finds the wrong row")


def _check(partition: Partition, number: int, source: Source) -> I64:
    table, entry, params = partition.rows, source.manifest.partitions[number], source.params
    room = np.empty(table.n_columns + 1, np.int64)
    _require(table.n_rows <= len(table.data) and rows_are_sound(table, room), "a row is malformed")
    _require(partition.fingerprints.prints.width == params.evidence_bits, "fingerprints have the wrong width")
    _check_kmer_hash(partition.fingerprints.kmers)
    rows = unpack(partition.fingerprints.rows, partition.fingerprints.kmers.n_keys)
    _require(_all_below(rows, table.n_rows), "a fingerprint names a missing row")
    for layer in layers_of(partition):
        _check_layer(layer, table.n_rows, shape_of(params))
    n_layers = min(entry.n_kmers, 1) if params.evidence == "approx" else len(partition.layers)
    _require(n_layers == entry.n_layers, "its layers are not those of the manifest")
    if params.evidence != "approx":
        _check_answers(partition, number, source)
    weights = row_weights(partition, params)
    _require(weights.sum() == entry.n_kmers, "its k-mers are not as many as the manifest says")
    return sum_columns(decode_rows(table), weights, table.n_columns, params.with_counts)[0]


def verify_partition(source: Source, number: int) -> I64:
    """The partition's `sum_columns`. Raises if it is damaged."""
    file = source.manifest.partitions[number].file
    file.check_size(source.path)
    try:
        partition = source.partition(number)
        check_each_block(source.path, source.manifest, number)
        return _check(partition, number, source)
    except _Broken as broken:
        raise DamagedIndexError(str(broken), path=file.path(source.path)) from None
