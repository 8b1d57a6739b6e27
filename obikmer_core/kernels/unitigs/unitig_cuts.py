"""Cut pieces wherever the graph may branch inside them.

A node can branch only if pieces touch it twice, or if it is a palindrome. A Bloom filter finds the first
kind: a node owns three bits of one word's low half (seen), and the same three of its high half (seen twice).
A false positive costs a needless cut, which is glued again.
"""

from __future__ import annotations

from ...jit import I64, U32, inline, kernel
from ...jit.ops import ctz, lesser, mulhi, popcount, prefetch
from ..common.dna import first_bases, reverse_complement
from .unitig_pieces import MIRROR, Pieces, bases_at, kmers_in, last_bases, node_hash, node_key

_AHEAD = 32


@kernel
def hash_nodes(pieces: Pieces, kmer_size: int, hashes: I64) -> int:
    """Hash the n + 1 nodes of each piece of n k-mers; bit 0 marks palindromes. Returns how many."""
    count, top = 0, 2 * (kmer_size - 2)
    for piece in range(len(pieces.first)):
        node = first_bases(pieces.first[piece], kmer_size - 1)
        other = reverse_complement(node, kmer_size - 1)
        bases = last_bases(pieces.first[piece], pieces.rest[piece], kmer_size)
        while bases:
            hashes[count] = node_hash(lesser(node, other)) & -2 | (node == other)
            count += 1
            node = node >> 2 | (bases & 3) << top
            other = first_bases(other << 2 | ~bases & 3, kmer_size - 1)
            bases >>= 2
    return count


@inline
def _word_of(bloom: I64, hashes: I64, position: int) -> int:
    prefetch(bloom, mulhi(hashes[lesser(position + _AHEAD, len(hashes) - 1)], len(bloom)))
    return mulhi(hashes[position], len(bloom))


@inline
def _seen_bits(hashed: int) -> int:
    return 1 << (hashed >> 8 & 31) | 1 << (hashed >> 13 & 31) | 1 << (hashed >> 18 & 31)


@kernel
def mark_nodes(hashes: I64, bloom: I64) -> None:
    for position in range(len(hashes)):
        word, bits = _word_of(bloom, hashes, position), _seen_bits(hashes[position])
        bloom[word] |= bits | (bloom[word] & bits == bits) * bits << 32


@kernel
def find_cuts(rests: I64, hashes: I64, bloom: I64, cuts: U32) -> int:
    """Set bit i of `cuts[p]` if a fragment of piece p ends with its k-mer i. Returns how many are set."""
    position = n_fragments = 0
    for piece in range(len(rests)):
        size = kmers_in(rests[piece])
        found = 1 << (size - 1)
        for kmer in range(size - 1):
            position += 1
            word, bits = _word_of(bloom, hashes, position), _seen_bits(hashes[position])
            found |= ((bloom[word] >> 32 & bits == bits) | hashes[position] & 1) << kmer
        position += 2
        cuts[piece] = found
        n_fragments += popcount(found)
    return n_fragments


@inline
def _set_keys(keys: I64, fragment: int, first: int, rest: int, kmer_size: int) -> None:
    last_node = bases_at(first, rest, kmer_size, kmers_in(rest), kmer_size - 1)
    is_mirror = rest == 1 and first == reverse_complement(first, kmer_size)
    keys[2 * fragment] = node_key(first_bases(first, kmer_size - 1), kmer_size)
    keys[2 * fragment + 1] = (
        node_key(reverse_complement(last_node, kmer_size - 1), kmer_size) | is_mirror * MIRROR
    )


@kernel
def cut_pieces(pieces: Pieces, cuts: U32, kmer_size: int, fragments: Pieces, keys: I64) -> None:
    """Fill `fragments`, and `keys` with the keys of their ends."""
    fragment = 0
    for piece in range(len(cuts)):
        start, remaining = 0, cuts[piece]
        while remaining:
            last = ctz(remaining)
            first = bases_at(pieces.first[piece], pieces.rest[piece], kmer_size, start, kmer_size)
            rest = first_bases(pieces.rest[piece] >> 2 * start, last - start) | 1 << 2 * (last - start)
            fragments.first[fragment], fragments.rest[fragment] = first, rest
            _set_keys(keys, fragment, first, rest, kmer_size)
            fragment += 1
            start, remaining = last + 1, remaining & (remaining - 1)
