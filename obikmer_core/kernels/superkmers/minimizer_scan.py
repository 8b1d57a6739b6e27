"""From bases to the minimizer of every k-mer. The loops are flat so that LLVM vectorises them.

The m-mer of least *rank* is the minimizer. A rank has 32 bits:

    bits 0-9     the m-mer's position in the block
    bits 10-29   a hash of the canonical m-mer
    bits 30-31   its tier, by where its least *seed* (5-mer) is: in the middle, at an end, or elsewhere

The tiers ("open-closed" minimizers) make superkmers a fifth longer than a random order does. Of m-mers that
differ only in position, the first on the k-mer's canonical strand wins.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import U8, U16, U32, helper, inline, kernel
from ...jit.ops import choose, fill, find_byte, greater, lesser, load64, shr
from ..common.dna import (
    BASE_BITS,
    BREAK,
    GOLDEN,
    WORD_BASES,
    byte_of_base,
    first_bases,
    join_words,
    kmer_at,
    reverse_complement,
    skip_bases,
)
from .flanks import Shape

NO_KMER = 255  # in place of the offset of a k-mer's minimizer
PADDING = 128  # bases that kernels may read past the end of a packed sequence
BLOCK = 960  # k-mers per pass; with the last one's m-mers, their positions fit in _POSITION_BITS
SCRATCH = BLOCK + 64
_POSITION_BITS, _HASH_BITS = 10, 20
_POSITIONS = (1 << _POSITION_BITS) - 1
_OPEN, _CLOSED, _OTHER = (tier << _POSITION_BITS + _HASH_BITS for tier in range(3))
_MMER_SALT = 0x2545F4914F6CDD1D
_SEED_LENGTH = 5
_SEED_SALT, _SEED_MULTIPLIER = 0x16D, 0x9E37


class ScanScratch(NamedTuple):
    """Arrays of SCRATCH items."""

    seeds: U16  # hashes of the seeds
    least_seeds: U16
    spare_seeds: U16
    ranks: U32
    leftmost: U32  # by k-mer: its least rank
    rightmost: U32  # the same, with positions that count backwards
    spare: U32


@inline
def _position_in(rank: int) -> int:
    return rank & _POSITIONS


@inline
def _counted_backwards(rank: int) -> int:
    """With the opposite order of positions. Doing it twice undoes it."""
    return rank ^ _POSITIONS


@inline
def _hash_field(mmer: int) -> int:
    return shr((mmer ^ _MMER_SALT) * GOLDEN, 64 - _HASH_BITS) << _POSITION_BITS


@kernel
def mark_breaks(codes: U8, k: int, offsets: U8) -> None:
    """Set `offsets`, which has an item per k-mer, to NO_KMER for those that span a break and to 0 elsewhere."""
    fill(offsets, 0)
    start = find_byte(codes, BREAK, 0, len(codes))
    while start < len(codes):
        stop = start + 1
        while stop < len(codes) and codes[stop] == BREAK:
            stop += 1
        fill(offsets[greater(start - k + 1, 0) : stop], NO_KMER)
        start = find_byte(codes, BREAK, stop, len(codes))


@inline
def _hash_mmers(packed: U8, start: int, count: int, m: int, seed_length: int, scratch: ScanScratch) -> None:
    """Put the hash of each m-mer in `ranks`, and the canonical seed that starts it in `seeds`."""
    for group in range(0, count, WORD_BASES):
        byte = byte_of_base(start + group)
        low, high = load64(packed, byte), load64(packed, byte + 8)
        # The other strand of these 64 bases, shifted so that the m-mer at i starts at its base 31 - i.
        unused_bits = BASE_BITS * (WORD_BASES + 1 - m)
        other_high = reverse_complement(low, WORD_BASES)
        other_low = join_words(reverse_complement(high, WORD_BASES), other_high, unused_bits)
        other_high = shr(other_high, unused_bits)
        ranks, seeds = scratch.ranks[group : group + WORD_BASES], scratch.seeds[group : group + WORD_BASES]
        for i in range(len(ranks)):
            forward = first_bases(join_words(low, high, BASE_BITS * i), m)
            reverse = first_bases(join_words(other_low, other_high, BASE_BITS * (WORD_BASES - 1 - i)), m)
            ranks[i] = _hash_field(lesser(forward, reverse))
            seeds[i] = lesser(first_bases(forward, seed_length), skip_bases(reverse, m - seed_length))


@inline
def _pairwise_min(source: U32, distance: int, count: int, target: U32) -> None:
    later = source[distance:]
    for i in range(count):
        target[i] = lesser(source[i], later[i])


@helper
def _window_min(source: U32, count: int, width: int, target: U32, spare: U32) -> None:
    """`target[i] = min(source[i:i + width])`, by doubling the width. It serves 16-bit arrays too."""
    passes = 1
    while 1 << passes < width:
        passes += 1
    if passes % 2 == 0:  # the two take turns, and the last pass must write to `target`
        target, spare = spare, target
    covered = 1
    for _ in range(passes):
        distance = lesser(covered, width - covered)
        covered += distance
        _pairwise_min(source, distance, count + width - covered, target)
        source, target, spare = target, spare, target


@inline
def _rank_mmers(count: int, n_seeds: int, scratch: ScanScratch) -> None:
    """Add the tier and the position to each hash."""
    seeds, least, ranks = scratch.seeds, scratch.least_seeds, scratch.ranks
    for i in range(count + n_seeds - 1):
        seeds[i] = (seeds[i] ^ _SEED_SALT) * _SEED_MULTIPLIER
    _window_min(seeds, count, n_seeds, least, scratch.spare_seeds)  # type: ignore[arg-type]
    middle, last = seeds[n_seeds >> 1 :], seeds[n_seeds - 1 :]
    for i in range(count):
        is_closed = (seeds[i] == least[i]) | (last[i] == least[i])
        tier = choose(middle[i] == least[i], _OPEN, choose(is_closed, _CLOSED, _OTHER))
        ranks[i] |= tier | i


@inline
def _pick(packed: U8, start: int, offsets: U8, shape: Shape, scratch: ScanScratch) -> None:
    count, ranks, leftmost, rightmost = len(offsets), scratch.ranks, scratch.leftmost, scratch.rightmost
    _window_min(ranks, count, shape.w + 1, leftmost, scratch.spare)
    for i in range(count + shape.w):
        ranks[i] = _counted_backwards(ranks[i])
    _window_min(ranks, count, shape.w + 1, rightmost, scratch.spare)
    ties = 0
    for i in range(count):
        disagreement = leftmost[i] ^ _counted_backwards(rightmost[i])
        ties |= choose(offsets[i] == NO_KMER, 0, disagreement)
        offsets[i] |= _position_in(leftmost[i]) - i  # NO_KMER has all its bits set, and so stays
    if ties:
        for i in range(count):
            last = _counted_backwards(rightmost[i])
            if leftmost[i] != last and offsets[i] != NO_KMER:
                kmer = kmer_at(packed, start + i, shape.k)
                is_reversed = reverse_complement(kmer, shape.k) < kmer
                offsets[i] = choose(is_reversed, _position_in(last) - i, offsets[i])


@kernel
def find_minimizers(packed: U8, offsets: U8, shape: Shape, scratch: ScanScratch) -> None:
    """Turn each 0 in `offsets` into the offset of that k-mer's minimizer within it."""
    seed_length = lesser(_SEED_LENGTH, shape.m)
    for start in range(0, len(offsets), BLOCK):
        block = offsets[start : start + BLOCK]
        _hash_mmers(packed, start, len(block) + shape.k - seed_length, shape.m, seed_length, scratch)
        _rank_mmers(len(block) + shape.w, shape.m - seed_length + 1, scratch)
        _pick(packed, start, block, shape, scratch)
