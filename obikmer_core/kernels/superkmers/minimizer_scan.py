"""From letters to the minimizer of every k-mer. The loops are flat so that LLVM vectorises them.

The hash that orders m-mers has 22 bits. The top two favour the m-mers whose least 5-mer is in the middle,
then those where it is at an end ("open-closed" minimizers). That makes superkmers a fifth longer than a
random order does. Of equal hashes in a k-mer, the first on its canonical strand wins.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import U8, U16, U32, helper, inline, kernel
from ...jit.ops import choose, fill, find_byte, greater, lesser, load64, shr
from ..common.dna import BREAK, GOLDEN, first_bases, join_words, kmer_at, reverse_complement
from .flanks import Shape

NO_KMER = 255  # in place of the offset of a k-mer's minimizer
PADDING = 128  # bases that kernels may read past the end of a packed sequence
BLOCK = 960  # k-mers per pass; with the last one's m-mers, their positions fit in _POSITION_BITS
SCRATCH = BLOCK + 64
_POSITION_BITS = 10
_POSITIONS = (1 << _POSITION_BITS) - 1
_SEED = 0x2545F4914F6CDD1D


class ScanScratch(NamedTuple):
    """Arrays of SCRATCH items."""

    seeds: U16  # hashes of the 5-mers
    least_seeds: U16
    spare_seeds: U16
    ranks: U32  # an m-mer's hash, then its position
    leftmost: U32
    rightmost: U32
    spare: U32


@kernel
def encode(letters: U8, codes: U8) -> None:
    for i in range(len(letters)):
        upper = letters[i] & 0xDF
        is_base = (upper == 65) | (upper == 67) | (upper == 71) | (upper == 84) | (upper == 85)
        codes[i] = (upper >> 1 ^ upper >> 2) & 3 if is_base else BREAK


@kernel
def pack_codes(quads: U32, packed: U8) -> None:
    """Four codes to a byte. A break becomes an A."""
    for i in range(len(quads)):
        packed[i] = ((quads[i] & 0x03030303) * 0x01041040 & 0xFFFFFFFF) >> 24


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
    for group in range(0, count, 32):
        low, high = load64(packed, (start + group) >> 2), load64(packed, ((start + group) >> 2) + 8)
        # The other strand of these 64 bases, shifted so that the m-mer at i starts at its base 31 - i.
        other_high = reverse_complement(low, 32)
        other_low = join_words(reverse_complement(high, 32), other_high, 2 * (33 - m))
        other_high = shr(other_high, 2 * (33 - m))
        ranks, seeds = scratch.ranks[group : group + 32], scratch.seeds[group : group + 32]
        for i in range(len(ranks)):
            forward = first_bases(join_words(low, high, 2 * i), m)
            reverse = first_bases(join_words(other_low, other_high, 62 - 2 * i), m)
            ranks[i] = shr((lesser(forward, reverse) ^ _SEED) * GOLDEN, 44) << _POSITION_BITS
            seeds[i] = lesser(first_bases(forward, seed_length), reverse >> 2 * (m - seed_length))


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
    if passes % 2 == 0:
        target, spare = spare, target
    covered = 1
    for _ in range(passes):
        distance = lesser(covered, width - covered)
        covered += distance
        _pairwise_min(source, distance, count + width - covered, target)
        source, target, spare = target, spare, target


@inline
def _rank_mmers(count: int, n_seeds: int, scratch: ScanScratch) -> None:
    seeds, least, ranks = scratch.seeds, scratch.least_seeds, scratch.ranks
    for i in range(count + n_seeds - 1):
        seeds[i] = (seeds[i] ^ 0x16D) * 0x9E37
    _window_min(seeds, count, n_seeds, least, scratch.spare_seeds)  # type: ignore[arg-type]
    middle, last = seeds[n_seeds >> 1 :], seeds[n_seeds - 1 :]
    for i in range(count):
        is_closed = (seeds[i] == least[i]) | (last[i] == least[i])
        ranks[i] |= choose(middle[i] == least[i], 0, choose(is_closed, 1 << 30, 2 << 30)) | i


@inline
def _pick(packed: U8, start: int, offsets: U8, shape: Shape, scratch: ScanScratch) -> None:
    count, ranks, leftmost, rightmost = len(offsets), scratch.ranks, scratch.leftmost, scratch.rightmost
    _window_min(ranks, count, shape.w + 1, leftmost, scratch.spare)
    for i in range(count + shape.w):
        ranks[i] ^= _POSITIONS
    _window_min(ranks, count, shape.w + 1, rightmost, scratch.spare)
    ties = 0
    for i in range(count):
        ties |= choose(offsets[i] == NO_KMER, 0, leftmost[i] ^ rightmost[i] ^ _POSITIONS)
        offsets[i] |= (leftmost[i] & _POSITIONS) - i
    if ties:
        for i in range(count):
            if leftmost[i] ^ rightmost[i] != _POSITIONS and offsets[i] != NO_KMER:
                kmer = kmer_at(packed, start + i, shape.k)
                is_reversed = reverse_complement(kmer, shape.k) < kmer
                offsets[i] = choose(is_reversed, (~rightmost[i] & _POSITIONS) - i, offsets[i])


@kernel
def find_minimizers(packed: U8, offsets: U8, shape: Shape, scratch: ScanScratch) -> None:
    """Turn each 0 in `offsets` into the offset of that k-mer's minimizer within it."""
    seed_length = lesser(5, shape.m)
    for start in range(0, len(offsets), BLOCK):
        block = offsets[start : start + BLOCK]
        _hash_mmers(packed, start, len(block) + shape.k - seed_length, shape.m, seed_length, scratch)
        _rank_mmers(len(block) + shape.w, shape.m - seed_length + 1, scratch)
        _pick(packed, start, block, shape, scratch)


@kernel
def substitute(codes: U8, first: int, step: int, change: int) -> None:
    """XOR every `step`-th base with `change` (1 to 3). Doing it twice undoes it."""
    for i in range(first, len(codes), step):
        codes[i] ^= choose(codes[i] == BREAK, 0, change)
