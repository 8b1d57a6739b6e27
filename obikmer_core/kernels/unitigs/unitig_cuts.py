"""Cut pieces wherever the graph may branch inside them.

A node can branch only if pieces touch it twice, or if it is a palindrome. A Bloom filter finds the first
kind. A false positive costs a needless cut, which is glued again. A node owns three marks in one word:

    bits 0-31    the marks of the nodes that were seen
    bits 32-63   the same marks, of those that were seen twice

A node's *hash* says which:

    bit 0        whether the node is a palindrome
    bits 8-22    its three marks, five bits each
    the top      its word of the filter
"""

from ...jit import I64, U32, inline, kernel
from ...jit.ops import ctz, lesser, mulhi, popcount, prefetch
from ..common.dna import (
    at_base,
    base_of,
    first_bases,
    low_bits,
    reverse_complement,
    skip_bases,
    with_sentinel,
    without_lowest,
)
from .unitig_pieces import (
    BACKWARDS,
    FORWARDS,
    MIRROR,
    UnitigPieces,
    bases_at,
    end_of,
    kmers_in,
    last_bases,
    node_hash,
    node_key,
)

_AHEAD = 32
_IS_PALINDROME = 1
_MARKS_SHIFT, _MARK_BITS = 8, 5
_TWICE_SHIFT = 1 << _MARK_BITS


@inline
def _hash_of(node: int, other_strand: int) -> int:
    return node_hash(lesser(node, other_strand)) & ~_IS_PALINDROME | (node == other_strand)


@inline
def _mark(hashed: int, number: int) -> int:
    return 1 << low_bits(hashed >> (_MARKS_SHIFT + number * _MARK_BITS), _MARK_BITS)


@inline
def _marks_of(hashed: int) -> int:
    return _mark(hashed, 0) | _mark(hashed, 1) | _mark(hashed, 2)


@inline
def _was_seen(word: int, marks: int) -> bool:
    return word & marks == marks


@inline
def _was_seen_twice(word: int, marks: int) -> bool:
    return _was_seen(word >> _TWICE_SHIFT, marks)


@kernel
def hash_nodes(pieces: UnitigPieces, kmer_size: int, hashes: I64) -> int:
    """Hash the n + 1 nodes of each piece of n k-mers. Returns how many."""
    count, last_base = 0, kmer_size - 2
    for piece in range(len(pieces.first)):
        node = first_bases(pieces.first[piece], kmer_size - 1)
        other = reverse_complement(node, kmer_size - 1)
        bases = last_bases(pieces.first[piece], pieces.rest[piece], kmer_size)
        while bases:
            hashes[count] = _hash_of(node, other)
            count += 1
            base, complement = base_of(bases, 0), base_of(~bases, 0)
            node = skip_bases(node, 1) | at_base(base, last_base)
            other = first_bases(at_base(other, 1) | complement, kmer_size - 1)
            bases = skip_bases(bases, 1)
    return count


@inline
def _word_of(bloom: I64, hashes: I64, position: int) -> int:
    prefetch(bloom, mulhi(hashes[lesser(position + _AHEAD, len(hashes) - 1)], len(bloom)))
    return mulhi(hashes[position], len(bloom))


@kernel
def mark_nodes(hashes: I64, bloom: I64) -> None:
    for position in range(len(hashes)):
        word, marks = _word_of(bloom, hashes, position), _marks_of(hashes[position])
        repeated_marks = _was_seen(bloom[word], marks) * marks
        bloom[word] |= marks | repeated_marks << _TWICE_SHIFT


@kernel
def find_cuts(rests: I64, hashes: I64, bloom: I64, cuts: U32) -> int:
    """Set bit i of `cuts[p]` if a subpath of piece p ends with its k-mer i. Returns how many are set."""
    position = n_subpaths = 0
    for piece in range(len(rests)):
        size = kmers_in(rests[piece])
        found = 1 << (size - 1)
        for kmer in range(size - 1):
            position += 1
            word, marks = _word_of(bloom, hashes, position), _marks_of(hashes[position])
            may_branch = _was_seen_twice(bloom[word], marks) | (hashes[position] & _IS_PALINDROME)
            found |= may_branch << kmer
        position += 2  # over its last node, to the first of the next piece
        cuts[piece] = found
        n_subpaths += popcount(found)
    return n_subpaths


@inline
def _set_keys(keys: I64, subpath: int, first: int, rest: int, kmer_size: int) -> None:
    last_node = bases_at(first, rest, kmer_size, kmers_in(rest), kmer_size - 1)
    is_lone = rest == with_sentinel(0, 0)
    is_mirror = is_lone and first == reverse_complement(first, kmer_size)
    keys[end_of(subpath, FORWARDS)] = node_key(first_bases(first, kmer_size - 1), kmer_size)
    last_key = node_key(reverse_complement(last_node, kmer_size - 1), kmer_size)
    keys[end_of(subpath, BACKWARDS)] = last_key | is_mirror * MIRROR


@kernel
def cut_pieces(pieces: UnitigPieces, cuts: U32, kmer_size: int, subpaths: UnitigPieces, keys: I64) -> None:
    """Fill `subpaths`, and `keys` with the keys of their ends."""
    subpath = 0
    for piece in range(len(cuts)):
        start, remaining = 0, cuts[piece]
        while remaining:
            last = ctz(remaining)
            first = bases_at(pieces.first[piece], pieces.rest[piece], kmer_size, start, kmer_size)
            rest = with_sentinel(skip_bases(pieces.rest[piece], start), last - start)
            subpaths.first[subpath], subpaths.rest[subpath] = first, rest
            _set_keys(keys, subpath, first, rest, kmer_size)
            subpath += 1
            start, remaining = last + 1, without_lowest(remaining)
