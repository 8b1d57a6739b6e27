"""A partition as it is stored. The order of these fields is the file format: see docs/format.md."""

from typing import NamedTuple

from ...jit import CACHE_LINE, U8, Table, helper, inline
from ...jit.ops import lesser, prefetch
from ..common.bitpack import Packed, Ranges, append_item, item, prefetch_item
from ..common.dna import GOLDEN, mix
from ..rows.row_codec import RowTable
from ..superkmers.flanks import LEFT, RIGHT, SUPERKMER_WORDS
from .mphf import KmerHash, PerfectHash

HEAVY = 32  # a minimizer with more strings than this is heavy: its k-mers are found through their own hash
_DENSE_BYTES = 128  # for each lookup
_MOST_BYTES = 1 << 18  # so that they stay in the second cache


class Sequences(NamedTuple):
    """A layer's strings and their hash functions. A merge copies them as they are.

    The light strings come first, in the order of their minimizers' slots, and then the heavy ones.
    """

    n_strings: int
    n_light: int
    minimizers: PerfectHash
    tags: Packed  # by slot: the high bits of the key. The slot itself gives the others
    buckets: Ranges  # by slot: its strings; empty for a free slot and for a heavy minimizer
    flanks: Packed  # by string: left, then right
    heavy_keys: Packed  # by heavy string
    heavy_kmers: KmerHash
    heavy_strings: Packed  # by heavy k-mer: its string, less n_light


class Values(NamedTuple):
    """A layer's genome values. A *run* is a stretch of a string's levels that share a row."""

    n_runs: int
    later_runs: Ranges  # by string: its runs after the first
    levels: Packed  # by later run: the level at which it starts
    rows: Packed  # by run


class Layer(NamedTuple):
    sequences: Sequences
    values: Values


class Fingerprints(NamedTuple):
    """Approximate evidence for all the layers of a partition."""

    kmers: KmerHash
    prints: Packed
    rows: Packed


class Partition(NamedTuple):
    rows: RowTable
    fingerprints: Fingerprints
    layers: Table[Layer]


@inline
def flanks_at(flanks: Packed, string: int) -> tuple[int, int]:
    return item(flanks, SUPERKMER_WORDS * string + LEFT), item(flanks, SUPERKMER_WORDS * string + RIGHT)


@inline
def append_flanks(flanks: Packed, string: int, left: int, right: int, begun: int) -> int:
    """As `append_item`."""
    begun = append_item(flanks, SUPERKMER_WORDS * string + LEFT, left, begun)
    return append_item(flanks, SUPERKMER_WORDS * string + RIGHT, right, begun)


@helper
def _prefetch_if_dense(data: U8, n_lookups: int) -> None:
    """All of it, if they would touch a good part of it: memory is read faster in order."""
    if len(data) <= lesser(_DENSE_BYTES * n_lookups, _MOST_BYTES):
        for at in range(0, len(data), CACHE_LINE):
            prefetch(data, at)


@inline
def prefetch_layer(layer: Layer, n_lookups: int) -> None:
    sequences, values = layer.sequences, layer.values
    _prefetch_if_dense(sequences.minimizers.pilots, n_lookups)
    _prefetch_if_dense(sequences.tags.data, n_lookups)
    _prefetch_if_dense(sequences.buckets.samples.data, n_lookups)
    _prefetch_if_dense(sequences.buckets.unary, n_lookups)
    _prefetch_if_dense(sequences.flanks.data, n_lookups)
    _prefetch_if_dense(values.later_runs.samples.data, n_lookups)
    _prefetch_if_dense(values.later_runs.unary, n_lookups)
    _prefetch_if_dense(values.rows.data, n_lookups)


@inline
def prefetch_flank(flanks: Packed, string: int, side: int) -> None:
    prefetch_item(flanks, SUPERKMER_WORDS * string + side)


@inline
def fingerprint(kmer_hash: int) -> int:
    return mix(kmer_hash ^ GOLDEN)
