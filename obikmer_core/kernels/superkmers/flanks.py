"""The one form that superkmers, stored strings and pieces of them all take: a minimizer with two flanks.

Read the sequence on the strand where its minimizer is canonical (m is odd, so there is just one). The right
flank is what follows the minimizer. The left flank is what follows it on the other strand, so both start at
the minimizer and changing strand only swaps them. A flank has 0 to w = k - m bases, then a sentinel 1 bit.

The k-mer at *level* a has a bases of the left flank and w - a of the right one. Flanks of l and r bases hold
the levels w - r to l. A k-mer has one level, whichever sequence it is found in.

A one-to-one hash of the minimizer gives the partition (its low n_bits) and the *key* (the other bits).
A *record* is two words:

    word 0   bits 0..2w: left flank    then m bits: the low half of the key
    word 1   bits 0..2w: right flank   then m bits: the rest of the key
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, inline
from ...jit.ops import bit_length, ctz, greater, lesser, signed
from ..common.dna import GOLDEN, SCRAMBLE, first_bases, low_bits, reverse_complement

_GOLDEN_INVERSE = signed(pow(GOLDEN, -1, 1 << 64))
_SCRAMBLE_INVERSE = signed(pow(SCRAMBLE, -1, 1 << 64))


class Shape(NamedTuple):
    k: int  # the stored length
    m: int
    w: int
    n_bits: int

    @classmethod
    def of(cls, k: int, m: int, n_bits: int) -> Shape:
        return cls(k, m, k - m, n_bits)


class Superkmer(NamedTuple):
    key: int
    left: int
    right: int


@inline
def minimizer_code(minimizer: int, m: int) -> int:
    code = first_bases((minimizer ^ (minimizer >> m)) * SCRAMBLE, m)
    code = first_bases((code ^ (code >> m)) * GOLDEN, m)
    return code ^ (code >> m)


@inline
def minimizer_of(key: int, partition: int, shape: Shape) -> int:
    code, m = key << shape.n_bits | partition, shape.m
    code = first_bases((code ^ (code >> m)) * _GOLDEN_INVERSE, m)
    code = first_bases((code ^ (code >> m)) * _SCRAMBLE_INVERSE, m)
    return code ^ (code >> m)


@inline
def key_at(records: I64, index: int, shape: Shape) -> int:
    bits = 2 * shape.w + 1
    return records[2 * index] >> bits | (records[2 * index + 1] >> bits) << shape.m


@inline
def record_at(records: I64, index: int, shape: Shape) -> Superkmer:
    bits = 2 * shape.w + 1
    left, right = low_bits(records[2 * index], bits), low_bits(records[2 * index + 1], bits)
    return Superkmer(key_at(records, index, shape), left, right)


@inline
def put_record(records: I64, index: int, key: int, left: int, right: int, shape: Shape) -> None:
    bits = 2 * shape.w + 1
    records[2 * index] = left | low_bits(key, shape.m) << bits
    records[2 * index + 1] = right | (key >> shape.m) << bits


@inline
def flank_of(bases: int, length: int) -> int:
    return first_bases(bases, length) | 1 << 2 * length


@inline
def flank_length(flank: int) -> int:
    return bit_length(flank) >> 1


@inline
def levels_of(superkmer: Superkmer, shape: Shape) -> tuple[int, int]:
    """The first level, and the one after the last."""
    return shape.w - flank_length(superkmer.right), flank_length(superkmer.left) + 1


@inline
def _common_length(first: int, second: int) -> int:
    return lesser(ctz(first ^ second) >> 1, flank_length(lesser(first, second)))


@inline
def shared_levels(superkmer: Superkmer, left: int, right: int, shape: Shape) -> tuple[int, int]:
    """The range of levels at which two flanks of the same minimizer have the k-mers of `superkmer`."""
    return shape.w - _common_length(superkmer.right, right), _common_length(superkmer.left, left) + 1


@inline
def leading_bases(superkmer: Superkmer, minimizer: int, shape: Shape) -> int:
    """The k-mer at level w, or as much of its end as the left flank gives."""
    return reverse_complement(superkmer.left, shape.w) | minimizer << 2 * shape.w


@inline
def kmer_at_level(leading: int, right: int, level: int, shape: Shape) -> int:
    """On the strand of its minimizer. `leading` comes from `leading_bases`."""
    return first_bases(leading >> 2 * (shape.w - level) | right << 2 * (shape.m + level), shape.k)


@inline
def key_bits(shape: Shape) -> int:
    return greater(2 * shape.m - shape.n_bits, 0)
