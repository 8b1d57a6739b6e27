"""The one form that superkmers, stored strings and pieces of them all take: a minimizer with two flanks.

Read the sequence on the strand where its minimizer is canonical (m is odd, so there is just one). The right
flank is what follows the minimizer. The left flank is what follows it on the other strand, so both start at
the minimizer and changing strand only swaps them. A flank has 0 to w = k - m bases, then a sentinel 1 bit.

The k-mer at *level* a has a bases of the left flank and w - a of the right one. Flanks of l and r bases hold
the levels w - r to l. A k-mer has one level, whichever sequence it is found in.

A one-to-one hash of the minimizer gives the partition (its low n_bits) and the *key* (the other bits).
A *superkmer* is two words:

    word 0   bits 0..2w: left flank    then m bits: the low half of the key
    word 1   bits 0..2w: right flank   then m bits: the rest of the key
"""

from typing import NamedTuple, Self

from ...jit import I64, inline
from ...jit.ops import bit_length, copy, ctz, greater, lesser, prefetch, signed
from ..common.dna import (
    BASE_BITS,
    GOLDEN,
    SCRAMBLE,
    at_base,
    first_bases,
    low_bits,
    reverse_complement,
    skip_bases,
    whole_bases,
    with_sentinel,
)

SUPERKMER_WORDS = 2
LEFT, RIGHT = range(SUPERKMER_WORDS)  # the words of a superkmer, by the flank that each holds
LEVEL_BITS = 5  # enough for any level, and for the number of k-mers in a superkmer
_GOLDEN_INVERSE = signed(pow(GOLDEN, -1, 1 << 64))
_SCRAMBLE_INVERSE = signed(pow(SCRAMBLE, -1, 1 << 64))


class Shape(NamedTuple):
    k: int  # the stored length
    m: int
    w: int
    n_bits: int

    @classmethod
    def of(cls, k: int, m: int, n_bits: int) -> Self:
        return cls(k, m, k - m, n_bits)


class Superkmer(NamedTuple):
    key: int
    left: int
    right: int


@inline
def _fold(code: int, m: int) -> int:
    """XOR the high half of 2m bits into the low half. Doing it twice undoes it."""
    return code ^ (code >> m)


@inline
def minimizer_code(minimizer: int, m: int) -> int:
    """2m bits: the partition in the lowest n_bits, and the key above it."""
    code = first_bases(_fold(minimizer, m) * SCRAMBLE, m)
    code = first_bases(_fold(code, m) * GOLDEN, m)
    return _fold(code, m)


@inline
def key_of_code(code: int, shape: Shape) -> int:
    return code >> shape.n_bits


@inline
def partition_of_code(code: int, shape: Shape) -> int:
    return low_bits(code, shape.n_bits)


@inline
def minimizer_of(key: int, partition: int, shape: Shape) -> int:
    """The steps of `minimizer_code`, backwards."""
    code, m = key << shape.n_bits | partition, shape.m
    code = first_bases(_fold(code, m) * _GOLDEN_INVERSE, m)
    code = first_bases(_fold(code, m) * _SCRAMBLE_INVERSE, m)
    return _fold(code, m)


@inline
def flank_bits(shape: Shape) -> int:
    return BASE_BITS * shape.w + 1


@inline
def flank_in(word: int, shape: Shape) -> int:
    """Of either word of a superkmer."""
    return low_bits(word, flank_bits(shape))


@inline
def side_of_word(word_index: int) -> int:
    """Whether this word of an array of superkmers is a LEFT or a RIGHT one."""
    return word_index & (SUPERKMER_WORDS - 1)


@inline
def n_superkmers_in(superkmers: I64) -> int:
    return len(superkmers) // SUPERKMER_WORDS


@inline
def superkmers_between(superkmers: I64, start: int, stop: int) -> I64:
    return superkmers[SUPERKMER_WORDS * start : SUPERKMER_WORDS * stop]


@inline
def key_at(superkmers: I64, index: int, shape: Shape) -> int:
    low_half = superkmers[SUPERKMER_WORDS * index + LEFT] >> flank_bits(shape)
    high_half = superkmers[SUPERKMER_WORDS * index + RIGHT] >> flank_bits(shape)
    return low_half | high_half << shape.m


@inline
def superkmer_at(superkmers: I64, index: int, shape: Shape) -> Superkmer:
    left = flank_in(superkmers[SUPERKMER_WORDS * index + LEFT], shape)
    right = flank_in(superkmers[SUPERKMER_WORDS * index + RIGHT], shape)
    return Superkmer(key_at(superkmers, index, shape), left, right)


@inline
def put_superkmer(superkmers: I64, index: int, key: int, left: int, right: int, shape: Shape) -> None:
    low_half, high_half = low_bits(key, shape.m), key >> shape.m
    superkmers[SUPERKMER_WORDS * index + LEFT] = left | low_half << flank_bits(shape)
    superkmers[SUPERKMER_WORDS * index + RIGHT] = right | high_half << flank_bits(shape)


@inline
def copy_superkmer(target: I64, place: int, source: I64, index: int) -> None:
    copy(target, SUPERKMER_WORDS * place, source, SUPERKMER_WORDS * index, SUPERKMER_WORDS)


@inline
def are_equal_superkmers(superkmers: I64, first: int, second: int) -> bool:
    one, other = superkmers[SUPERKMER_WORDS * first :], superkmers[SUPERKMER_WORDS * second :]
    return one[LEFT] == other[LEFT] and one[RIGHT] == other[RIGHT]


@inline
def prefetch_superkmer(superkmers: I64, index: int) -> None:
    prefetch(superkmers, SUPERKMER_WORDS * index)


@inline
def flank_of(bases: int, length: int) -> int:
    return with_sentinel(bases, length)


@inline
def flank_length(flank: int) -> int:
    return whole_bases(bit_length(flank))


@inline
def has_bases(flank: int, count: int) -> bool:
    """Whether it has at least `count`: then its sentinel is left after skipping them."""
    return skip_bases(flank, count) > 0


@inline
def levels_of(superkmer: Superkmer, shape: Shape) -> tuple[int, int]:
    """The first level, and the one after the last."""
    return shape.w - flank_length(superkmer.right), flank_length(superkmer.left) + 1


@inline
def common_length(first: int, second: int) -> int:
    first_difference, first_sentinel = ctz(first ^ second), bit_length(lesser(first, second)) - 1
    return whole_bases(lesser(first_difference, first_sentinel))


@inline
def shared_levels(superkmer: Superkmer, left: int, right: int, shape: Shape) -> tuple[int, int]:
    """The range of levels at which two flanks of the same minimizer have the k-mers of `superkmer`."""
    return shape.w - common_length(superkmer.right, right), common_length(superkmer.left, left) + 1


@inline
def leading_bases(superkmer: Superkmer, minimizer: int, shape: Shape) -> int:
    """The k-mer at level w, or as much of its end as the left flank gives."""
    return reverse_complement(superkmer.left, shape.w) | at_base(minimizer, shape.w)


@inline
def kmer_at_level(leading: int, right: int, level: int, shape: Shape) -> int:
    """On the strand of its minimizer. `leading` comes from `leading_bases`."""
    up_to_right_flank = skip_bases(leading, shape.w - level)
    return first_bases(up_to_right_flank | at_base(right, shape.m + level), shape.k)


@inline
def key_bits(shape: Shape) -> int:
    return greater(BASE_BITS * shape.m - shape.n_bits, 0)
