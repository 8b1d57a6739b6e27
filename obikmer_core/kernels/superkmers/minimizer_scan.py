"""From bases to the minimizer of every k-mer.

The loops are flat so that LLVM vectorises them. It gives each lane the width that the loop's arrays have, if no
step needs more. So a word of 64 bits is worked on in halves, and a step that needs it whole has a loop to itself.

The m-mer of least *rank* is the minimizer. A rank has 32 bits:

    bit 0        in the least rank of a window: whether a later m-mer there differs only in position
    bits 1-9     the m-mer's position in the block
    bits 10-29   a hash of the canonical m-mer
    bits 30-31   its tier, by where its least *seed* (5-mer) is: in the middle, at an end, or elsewhere

The tiers ("open-closed" minimizers) make superkmers a fifth longer than a random order does. Of m-mers that
differ only in position, the first on the k-mer's canonical strand wins.
"""

from typing import NamedTuple

from ...jit import U8, U16, U32, helper, inline
from ...jit.ops import byte_mask, choose, ctz, fill, find_byte, greater, lesser, lesser32, load64, shr, shr32
from ..common.dna import (
    BASE_BITS,
    BREAK,
    GOLDEN,
    WORD_BASES,
    byte_of_base,
    first_bases,
    kmer_at,
    reverse_complement,
    without_lowest,
)
from .base_codes import Strands, opposite
from .flanks import Shape

NO_KMER = 255  # in place of the offset of a k-mer's minimizer
PADDING = 128  # bases that kernels may read past the end of a packed sequence
BLOCK = 480  # k-mers per pass, so few that the scratch stays in the first cache
SCRATCH = BLOCK + 160
POSITION_STEP = 2
_PLACE_BITS, _HASH_BITS, _TIER_BITS = 10, 20, 2  # the first are the position and the tie
_TIER_SHIFT = _PLACE_BITS + _HASH_BITS
_PLACES = (1 << _PLACE_BITS) - 1
_OPEN, _CLOSED, _OTHER = range(3)
_HASH_FIELD = (1 << _HASH_BITS) - 1 << _PLACE_BITS
_HALF_BITS, _HALF_BASES = 32, WORD_BASES // 2
_SALT_HIGH, _SALT_LOW = divmod(0x2545F4914F6CDD1D, 1 << _HALF_BITS)
_GOLDEN_HIGH, _GOLDEN_LOW = divmod(GOLDEN % (1 << 64), 1 << _HALF_BITS)
_LANES = 32  # loops run over a multiple of this many items, which leaves none to be done one by one
_SEED_LENGTH = 5
_SEED_MASK = (1 << BASE_BITS * _SEED_LENGTH) - 1
_PICK_MASK = 0x3F
_MASK_BYTES = 64
_SEED_SALT, _SEED_MULTIPLIER = 0x16D, 0x9E37


class ScanScratch(NamedTuple):
    """Arrays of SCRATCH items."""

    picks: U8  # by k-mer: the low bits of its least rank, with the position counted from its own start
    seeds: U16  # hashes of the seeds
    least_seeds: U16
    spare_seeds: U16
    forward: U32  # the bases from each position on: m of them, or as many as fit
    reverse: U32  # their reverse complement
    positions: U32  # by POSITION_STEP from 0: a loop's own counter would take lanes of 64 bits
    ranks: U32
    least: U32  # by k-mer: its least rank
    spare: U32


@inline
def in_whole_vectors(count: int) -> int:
    return (count + _LANES - 1) & -_LANES


@helper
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
def _spell_halves(strands: Strands, start: int, count: int, length: int, forward: U32, reverse: U32) -> None:
    """The `length` bases at each position, on both strands."""
    for group in range(0, count, _HALF_BASES):
        bases = load64(strands.forward, byte_of_base(start + group))
        other = load64(strands.reverse, byte_of_base(opposite(strands, start + group + WORD_BASES)))
        other = shr(other, BASE_BITS * (_HALF_BASES - length))
        for i in range(_HALF_BASES):
            forward[group + i] = first_bases(shr(bases, BASE_BITS * i), length)
        for i in range(_HALF_BASES):
            reverse[group + i] = first_bases(shr(other, BASE_BITS * (_HALF_BASES - i)), length)


@inline
def _skip_in_half(half: int, count: int) -> int:
    return shr32(half, BASE_BITS * count)


@inline
def _hash_seeds(count: int, length: int, seed_length: int, scratch: ScanScratch) -> None:
    forward, reverse, seeds = scratch.forward, scratch.reverse, scratch.seeds
    for i in range(in_whole_vectors(count)):
        seeds[i] = lesser(forward[i] & _SEED_MASK, _skip_in_half(reverse[i], length - seed_length))
    for i in range(in_whole_vectors(count)):
        seeds[i] = (seeds[i] ^ _SEED_SALT) * _SEED_MULTIPLIER


@inline
def _hash_mmers(count: int, m: int, length: int, scratch: ScanScratch) -> None:
    """Leave in `ranks` the high half of `(canonical m-mer ^ salt) * GOLDEN`.

    An m-mer is its first and its last `length` bases, which overlap. The last tell which strand is the lesser.
    """
    forward_first, forward_last = scratch.forward, scratch.forward[m - length :]
    reverse_first, reverse_last = scratch.reverse[m - length :], scratch.reverse
    lows, ranks = scratch.spare, scratch.ranks
    for i in range(in_whole_vectors(count)):
        is_reversed = reverse_last[i] < forward_last[i]
        lows[i] = choose(is_reversed, reverse_first[i], forward_first[i]) ^ _SALT_LOW
    for i in range(in_whole_vectors(count)):
        high = _skip_in_half(lesser(reverse_last[i], forward_last[i]), 2 * length - m) ^ _SALT_HIGH
        ranks[i] = lows[i] * _GOLDEN_HIGH + high * _GOLDEN_LOW
    for i in range(in_whole_vectors(count)):
        ranks[i] += shr(lows[i] * _GOLDEN_LOW, _HALF_BITS)


@inline
def _least_of_four(source: U32, step: int, reach: int, count: int, places: int, target: U32) -> None:
    """Of the items that are 0, 1, 2 and 3 steps on, but no further than `reach`."""
    second, third, fourth = source[lesser(step, reach) :], source[lesser(2 * step, reach) :], source[reach:]
    for i in range(in_whole_vectors(count)):
        least = lesser(lesser(source[i], second[i]), lesser(third[i], fourth[i]))
        earlier, later = (
            lesser32(source[i] ^ places, second[i] ^ places),
            lesser32(third[i] ^ places, fourth[i] ^ places),
        )
        is_tied = lesser32(lesser32(earlier, later) ^ places ^ least, 1)
        target[i] = least | is_tied if places else least


@inline
def _window_min(source: U32, count: int, width: int, places: int, target: U32, spare: U32) -> None:
    """`target[i] = min(source[i:i + width])`, four times as wide at each pass. It serves 16-bit arrays too.

    Bit 0 is set where another item differs from the least only in the bits of `places`.
    """
    passes = 1
    while 1 << 2 * passes < width:
        passes += 1
    if passes % 2 == 0:  # the two take turns, and the last pass must write to `target`
        target, spare = spare, target
    covered = 1
    for _ in range(passes):
        reach = lesser(3 * covered, width - covered)
        _least_of_four(source, covered, reach, count + width - covered - reach, places, target)
        covered += reach
        source, target, spare = target, spare, target


@inline
def _rank_mmers(count: int, n_seeds: int, scratch: ScanScratch) -> None:
    """Put each hash between its tier and its position."""
    seeds, least, ranks = scratch.seeds, scratch.least_seeds, scratch.ranks
    _window_min(seeds, count, n_seeds, 0, least, scratch.spare_seeds)  # type: ignore[arg-type]
    middle, last, tiers = seeds[n_seeds >> 1 :], seeds[n_seeds - 1 :], scratch.spare_seeds
    for i in range(in_whole_vectors(count)):
        is_closed = (seeds[i] == least[i]) | (last[i] == least[i])
        tiers[i] = choose(middle[i] == least[i], _OPEN, choose(is_closed, _CLOSED, _OTHER))
    for i in range(in_whole_vectors(count)):
        ranks[i] = tiers[i] << _TIER_SHIFT | ranks[i] >> _TIER_BITS & _HASH_FIELD | scratch.positions[i]


@inline
def _pick(count: int, width: int, scratch: ScanScratch) -> None:
    _window_min(scratch.ranks, count, width, _PLACES, scratch.least, scratch.spare)
    for i in range(in_whole_vectors(count)):
        scratch.picks[i] = (scratch.least[i] - scratch.positions[i]) & _PICK_MASK


@inline
def _break_ties(packed: U8, start: int, offsets: U8, shape: Shape, scratch: ScanScratch) -> None:
    for group in range(0, len(offsets), _MASK_BYTES):
        tied = byte_mask(scratch.picks, group, _PICK_MASK - 1, _PICK_MASK, _PICK_MASK)
        while tied:
            i, tied = group + ctz(tied), without_lowest(tied)
            if i < len(offsets) and offsets[i] != NO_KMER:
                kmer, last = kmer_at(packed, start + i, shape.k), shape.w
                while scratch.ranks[i + last] ^ scratch.least[i] > _PLACES:
                    last -= 1
                is_reversed = reverse_complement(kmer, shape.k) < kmer
                scratch.picks[i] = choose(is_reversed, POSITION_STEP * last, scratch.picks[i])


@helper
def find_minimizers(strands: Strands, offsets: U8, shape: Shape, scratch: ScanScratch) -> None:
    """Turn each 0 in `offsets` into the offset of that k-mer's minimizer within it."""
    length, seed_length = lesser(_HALF_BASES, shape.m), lesser(_SEED_LENGTH, shape.m)
    for start in range(0, len(offsets), BLOCK):
        block = offsets[start : start + BLOCK]
        n_mmers, n_seeds = len(block) + shape.w, len(block) + shape.k - seed_length
        _spell_halves(strands, start, n_seeds, length, scratch.forward, scratch.reverse)
        _hash_seeds(n_seeds, length, seed_length, scratch)
        _hash_mmers(n_mmers, shape.m, length, scratch)
        _rank_mmers(n_mmers, shape.m - seed_length + 1, scratch)
        _pick(len(block), shape.w + 1, scratch)
        _break_ties(strands.forward, start, block, shape, scratch)
        for i in range(len(block)):
            block[i] |= scratch.picks[i] // POSITION_STEP  # NO_KMER has all its bits set, and so stays
