"""Pieces: the short paths of k-mers from which unitigs are put together.

The graph's nodes are (k-1)-mers, and a k-mer leads from its prefix to its suffix. Piece p has two ends:
entering by end 2p reads it forwards, and entering by end 2p + 1 reads its reverse complement.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, inline
from ...jit.ops import bit_length, choose, lesser, shr
from ..common.dna import first_bases, reverse_complement

MAX_PIECE_KMERS = 29

# An end's key is `node << 3 | flags`, with the canonical form of the node that the end touches.
REVERSED = 1  # the piece leaves the node's reverse complement
PALINDROME = 2  # the node is its own reverse complement
MIRROR = 4  # the second end of a lone palindromic k-mer, which is its first end over again
FLAG_BITS = 3


class Pieces(NamedTuple):
    """Paths of 1 to 29 consecutive k-mers, in any orientation. Base i of a word is at bits 2i and 2i + 1."""

    first: I64  # the first k-mer
    rest: I64  # the n bases that follow it, then a 1 at bit 2n


@inline
def kmers_in(rest: int) -> int:
    return (bit_length(rest) + 1) >> 1


@inline
def bases_at(first: int, rest: int, kmer_size: int, start: int, size: int) -> int:
    """Up to 31 bases of a piece, from a start of at most 31."""
    low, high = first | rest << 2 * kmer_size, rest >> (64 - 2 * kmer_size)
    return first_bases(shr(low, 2 * start) | (high << 2) << (62 - 2 * start), size)


@inline
def last_bases(first: int, rest: int, kmer_size: int) -> int:
    """The last base of each k-mer, then the closing 1."""
    return first >> 2 * (kmer_size - 1) | rest << 2


@inline
def entered_by(pieces: Pieces, end: int, kmer_size: int) -> tuple[int, int]:
    """The two words of a piece, as read from one of its ends."""
    first, rest = pieces.first[end >> 1], pieces.rest[end >> 1]
    extra = kmers_in(rest) - 1
    other_first = reverse_complement(bases_at(first, rest, kmer_size, extra, kmer_size), kmer_size)
    other_rest = reverse_complement(bases_at(first, rest, kmer_size, 0, extra), extra) | 1 << 2 * extra
    return choose(end & 1 == 0, first, other_first), choose(end & 1 == 0, rest, other_rest)


@inline
def node_key(node: int, kmer_size: int) -> int:
    """The key of an end that leaves `node`."""
    other = reverse_complement(node, kmer_size - 1)
    return lesser(node, other) << FLAG_BITS | (node > other) * REVERSED | (node == other) * PALINDROME


@inline
def node_hash(node: int) -> int:
    mixed = (node ^ node >> 29) * 0x2545F4914F6CDD1D
    return (mixed ^ shr(mixed, 32)) * 0x5851F42D4C957F2D
