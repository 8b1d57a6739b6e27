"""A Bloom filter of an index's minimizers, which stops most absent superkmers before they are routed.

Each partition has a stretch of words. The hash of a key chooses one of them, and two bits in it.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, Table, inline, kernel
from ...jit.ops import mulhi, prefetch
from ..common.bitpack import item
from ..common.dna import GOLDEN
from ..layer.mphf import key_in_slot
from ..layer.structures import Partition
from ..superkmers.flanks import Shape, copy_superkmer, key_at, key_bits
from ..superkmers.routes import Superkmers

BLOCK = 128
_FIRST_BIT, _SECOND_BIT = 32, 26  # where they are in a hash


class MinimizerBloomFilter(NamedTuple):
    partition_words: int
    words: I64


class BloomFilterScratch(NamedTuple):
    """BLOCK items each."""

    places: I64  # of the words to test
    bits: I64
    passed: I32


@inline
def _word_and_bits(bloom_filter: MinimizerBloomFilter, partition: int, key: int) -> tuple[int, int]:
    hashed = key * GOLDEN
    word = partition * bloom_filter.partition_words + mulhi(hashed, bloom_filter.partition_words)
    return word, 1 << (hashed >> _FIRST_BIT & 63) | 1 << (hashed >> _SECOND_BIT & 63)


@kernel
def fill_bloom_filter(partitions: Table[Partition], shape: Shape, bloom_filter: MinimizerBloomFilter) -> None:
    """`bloom_filter` comes zeroed. A free slot adds a key that means nothing, which does no harm."""
    for number in range(len(partitions)):
        layers = partitions[number].layers
        for depth in range(len(layers)):
            function, tags = layers[depth].sequences.minimizers, layers[depth].sequences.tags
            for slot in range(function.n_slots):
                key = key_in_slot(function, slot, item(tags, slot), key_bits(shape))
                word, bits = _word_and_bits(bloom_filter, number, key)
                bloom_filter.words[word] |= bits


@kernel
def keep_possible(
    bloom_filter: MinimizerBloomFilter, shape: Shape, scratch: BloomFilterScratch, found: Superkmers
) -> int:
    """Move to the front the superkmers whose minimizer the index may have, and return their number."""
    count = 0
    for start in range(0, len(found.partitions), BLOCK):
        partitions, n_passed = found.partitions[start : start + BLOCK], 0
        for i in range(len(partitions)):
            word, bits = _word_and_bits(
                bloom_filter, partitions[i], key_at(found.superkmers, start + i, shape)
            )
            scratch.places[i], scratch.bits[i] = word, bits
            prefetch(bloom_filter.words, word)
        for i in range(len(partitions)):
            passes = scratch.bits[i] & ~bloom_filter.words[scratch.places[i]] == 0
            scratch.passed[n_passed] = start + i
            n_passed += passes
        for i in range(n_passed):
            source = scratch.passed[i]
            copy_superkmer(found.superkmers, count, found.superkmers, source)
            found.anchors[count], found.partitions[count] = found.anchors[source], found.partitions[source]
            count += 1
    return count
