"""A Bloom filter of an index's minimizers and what lies beside them. It stops most absent superkmers before routing.

Every k-mer has at least half of its w other bases on one side of its minimizer. So a superkmer can share a k-mer
with a string only if one of their flanks starts with the same half. The minimizer alone would not do: the same few
m-mers win in any genome.

Each partition has a stretch of words. A key chooses one of them, and the start of a flank three bits in it.
"""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import choose, lesser, mulhi, prefetch, shr
from ..common.dna import GOLDEN, SCRAMBLE, first_bases
from .flanks import Shape, Superkmer, copy_superkmer, has_bases, key_at, superkmer_at
from .routes import Superkmers

BLOCK = 512


class MinimizerBloomFilter(NamedTuple):
    partition_words: int
    words: I64


class BloomFilterScratch(NamedTuple):
    """BLOCK items each."""

    places: I64  # of the words to test
    left_bits: I64
    right_bits: I64
    passed: I32


@inline
def _place_of(bloom_filter: MinimizerBloomFilter, partition: int, key: int) -> int:
    return partition * bloom_filter.partition_words + mulhi(key * GOLDEN, bloom_filter.partition_words)


@inline
def _bits_of(flank: int, salt: int, shape: Shape) -> int:
    """None if the flank is too short."""
    half = (shape.w + 1) >> 1
    mixed = (salt * GOLDEN ^ first_bases(flank, half)) * SCRAMBLE
    bits = 1 << shr(mixed, 58) | 1 << (mixed >> 52 & 63) | 1 << (mixed >> 46 & 63)
    return choose(has_bases(flank, half), bits, 0)


@inline
def _bits_of_flanks(superkmer: Superkmer, shape: Shape) -> tuple[int, int]:
    key, left, right = superkmer
    return _bits_of(left, key, shape), _bits_of(right, -key, shape)


@inline
def add_string(bloom_filter: MinimizerBloomFilter, partition: int, string: Superkmer, shape: Shape) -> None:
    left_bits, right_bits = _bits_of_flanks(string, shape)
    bloom_filter.words[_place_of(bloom_filter, partition, string.key)] |= left_bits | right_bits


@inline
def _has_all(word: int, bits: int) -> bool:
    return (bits != 0) & (bits & ~word == 0)


@helper
def keep_possible(
    bloom_filter: MinimizerBloomFilter,
    shape: Shape,
    scratch: BloomFilterScratch,
    found: Superkmers,
    n_found: int,
) -> int:
    """Move to the front the superkmers of which the index may have a k-mer, and return their number."""
    count = 0
    for start in range(0, n_found, BLOCK):
        partitions, n_passed = found.partitions[start : lesser(start + BLOCK, n_found)], 0
        for i in range(len(partitions)):
            scratch.places[i] = _place_of(
                bloom_filter, partitions[i], key_at(found.superkmers, start + i, shape)
            )
            prefetch(bloom_filter.words, scratch.places[i])
        for i in range(len(partitions)):
            superkmer = superkmer_at(found.superkmers, start + i, shape)
            scratch.left_bits[i], scratch.right_bits[i] = _bits_of_flanks(superkmer, shape)
        for i in range(len(partitions)):
            scratch.passed[n_passed] = start + i
            word = bloom_filter.words[scratch.places[i]]
            n_passed += _has_all(word, scratch.left_bits[i]) | _has_all(word, scratch.right_bits[i])
        for i in range(n_passed):
            source = scratch.passed[i]
            copy_superkmer(found.superkmers, count, found.superkmers, source)
            found.anchors[count], found.partitions[count] = found.anchors[source], found.partitions[source]
            count += 1
    return count
