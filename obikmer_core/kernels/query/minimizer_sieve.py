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
from ..superkmers.flanks import Shape, copy_record, key_at, key_bits
from ..superkmers.routes import Superkmers

BLOCK = 128
_FIRST_BIT, _SECOND_BIT = 32, 26  # where they are in a hash


class MinimizerSieve(NamedTuple):
    partition_words: int
    words: I64


class SieveScratch(NamedTuple):
    """BLOCK items each."""

    places: I64  # of the words to test
    bits: I64
    passed: I32


@inline
def _word_and_bits(sieve: MinimizerSieve, partition: int, key: int) -> tuple[int, int]:
    hashed = key * GOLDEN
    word = partition * sieve.partition_words + mulhi(hashed, sieve.partition_words)
    return word, 1 << (hashed >> _FIRST_BIT & 63) | 1 << (hashed >> _SECOND_BIT & 63)


@kernel
def fill_sieve(partitions: Table[Partition], shape: Shape, sieve: MinimizerSieve) -> None:
    """`sieve` comes zeroed. A free slot adds a key that means nothing, which does no harm."""
    for number in range(len(partitions)):
        layers = partitions[number].layers
        for depth in range(len(layers)):
            function, tags = layers[depth].sequences.minimizers, layers[depth].sequences.tags
            for slot in range(function.n_slots):
                key = key_in_slot(function, slot, item(tags, slot), key_bits(shape))
                word, bits = _word_and_bits(sieve, number, key)
                sieve.words[word] |= bits


@kernel
def keep_possible(sieve: MinimizerSieve, shape: Shape, scratch: SieveScratch, found: Superkmers) -> int:
    """Move to the front the superkmers whose minimizer the index may have, and return their number."""
    count = 0
    for start in range(0, len(found.partitions), BLOCK):
        partitions, n_passed = found.partitions[start : start + BLOCK], 0
        for i in range(len(partitions)):
            word, bits = _word_and_bits(sieve, partitions[i], key_at(found.records, start + i, shape))
            scratch.places[i], scratch.bits[i] = word, bits
            prefetch(sieve.words, word)
        for i in range(len(partitions)):
            passes = scratch.bits[i] & ~sieve.words[scratch.places[i]] == 0
            scratch.passed[n_passed] = start + i
            n_passed += passes
        for i in range(n_passed):
            source = scratch.passed[i]
            copy_record(found.records, count, found.records, source)
            found.anchors[count], found.partitions[count] = found.anchors[source], found.partitions[source]
            count += 1
    return count
