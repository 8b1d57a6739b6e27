"""Pieces: the short paths of k-mers from which unitigs are put together.

The graph's nodes are (k-1)-mers, and a k-mer leads from its prefix to its suffix. Piece p has two ends:
entering by end 2p reads it forwards, and entering by end 2p + 1 reads its reverse complement.

An end's *key* tells which node it touches, and how:

    bit 0       REVERSED: the piece leaves the node's reverse complement
    bit 1       PALINDROME: the node is its own reverse complement
    bit 2       MIRROR: the second end of a lone palindromic k-mer, which is its first end over again
    the rest    the canonical form of the node
"""

from typing import NamedTuple

from ...jit import I64, inline
from ...jit.ops import bit_length, choose, lesser, shr
from ..common.dna import (
    BASE_BITS,
    WORD_BASES,
    at_base,
    first_bases,
    reverse_complement,
    skip_bases,
    whole_bases,
)

MAX_PIECE_KMERS = 29
_SIDE_BITS = 1
ENDS = 1 << _SIDE_BITS  # of a piece
FORWARDS, BACKWARDS = range(ENDS)  # the side of an end: how entering by it reads the piece
FLAG_BITS = 3
REVERSED, PALINDROME, MIRROR = (1 << bit for bit in range(FLAG_BITS))
_MULTIPLIER, _SECOND_MULTIPLIER = 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D


class UnitigPieces(NamedTuple):
    """Paths of 1 to 29 consecutive k-mers, in any orientation. Base i of a word is at bits 2i and 2i + 1."""

    first: I64  # the first k-mer
    rest: I64  # the n bases that follow it, then a 1 at bit 2n


@inline
def end_of(piece: int, side: int) -> int:
    return ENDS * piece + side


@inline
def piece_of(end: int) -> int:
    return end >> _SIDE_BITS


@inline
def side_of(end: int) -> int:
    return end & (ENDS - 1)


@inline
def opposite(end: int) -> int:
    """The other end of the same piece."""
    return end ^ 1


@inline
def kmers_in(rest: int) -> int:
    return whole_bases(bit_length(rest) + 1)


@inline
def bases_at(first: int, rest: int, kmer_size: int, start: int, size: int) -> int:
    """Up to 31 bases of a piece, from a start of at most 31."""
    low, high = first | at_base(rest, kmer_size), skip_bases(rest, WORD_BASES - kmer_size)
    from_high = at_base(at_base(high, 1), WORD_BASES - 1 - start)  # in two steps: a shift by 64 is undefined
    return first_bases(shr(low, BASE_BITS * start) | from_high, size)


@inline
def last_bases(first: int, rest: int, kmer_size: int) -> int:
    """The last base of each k-mer, then the closing 1."""
    return skip_bases(first, kmer_size - 1) | at_base(rest, 1)


@inline
def entered_by(pieces: UnitigPieces, end: int, kmer_size: int) -> tuple[int, int]:
    """The two words of a piece, as read from one of its ends."""
    first, rest = pieces.first[piece_of(end)], pieces.rest[piece_of(end)]
    extra = kmers_in(rest) - 1
    other_first = reverse_complement(bases_at(first, rest, kmer_size, extra, kmer_size), kmer_size)
    other_rest = reverse_complement(bases_at(first, rest, kmer_size, 0, extra), extra) | at_base(1, extra)
    is_forwards = side_of(end) == FORWARDS
    return choose(is_forwards, first, other_first), choose(is_forwards, rest, other_rest)


@inline
def node_key(node: int, kmer_size: int) -> int:
    """The key of an end that leaves `node`."""
    other = reverse_complement(node, kmer_size - 1)
    flags = (node > other) * REVERSED | (node == other) * PALINDROME
    return lesser(node, other) << FLAG_BITS | flags


@inline
def node_of(key: int) -> int:
    return key >> FLAG_BITS


@inline
def on_opposite_strands(key: int, other_key: int) -> bool:
    """Of two ends at one node: whether one piece enters it where the other leaves."""
    return (key ^ other_key) & REVERSED != 0


@inline
def node_hash(node: int) -> int:
    mixed = (node ^ node >> 29) * _MULTIPLIER
    return (mixed ^ shr(mixed, 32)) * _SECOND_MULTIPLIER
