"""Find the superkmers to look up for the k-mers that are one substitution away from a sequence's.

A stored k-mer has its minimizer at some place, and the substitution is either in that m-mer or in a flank.
So each m-mer of the sequence, and each of its 3m variants, is put to a filter of the index's minimizers:

- a variant that passes is looked up with the sequence's own flanks;
- an m-mer that passes as it is has its flanks *mended*, at the first base where they leave each stored string.

The filter is a Bloom filter that holds both strands. An m-mer's first bases choose a region of it, so that all the
variants of its other bases share a few cache lines. Those of the first bases are asked on the other strand.
"""

from typing import NamedTuple

from ...jit import I32, I64, U8, Table, helper, inline, kernel
from ...jit.ops import choose, find_byte, lesser, prefetch, shr
from ..common.dna import (
    BASE_BITS,
    BASE_MASK,
    BREAK,
    GOLDEN,
    N_BASES,
    at_base,
    base_of,
    first_bases,
    reverse_complement,
    skip_bases,
)
from ..layer.matches import BLOCK, Matcher, find_buckets
from ..layer.structures import Partition, Sequences, flanks_at
from ..rows.run_length import FULL
from ..superkmers.flanks import (
    Shape,
    Superkmer,
    common_length,
    flank_length,
    flank_of,
    key_at,
    key_of_code,
    minimizer_code,
    minimizer_of,
    n_superkmers_in,
    partition_of_code,
    put_superkmer,
    shared_levels,
    superkmer_at,
    superkmers_between,
)
from ..superkmers.routes import Routed, Superkmers, anchor_of

N_VARIED, N_UNCHANGED, N_COUNTS = range(3)
_LINE_WORDS, _PREFETCHED_WORDS = 8, 32
_AHEAD = 4  # positions, for prefetching
# A hash has the word within the region in its top 32 bits, and the three bits in that word just below.
_FIRST_BIT, _SECOND_BIT, _THIRD_BIT = 26, 20, 14


class MinimizerFilter(NamedTuple):
    region_bases: int  # at most m / 2
    region_bits: int  # a region has 2 ** region_bits words
    words: I64


class Surroundings(NamedTuple):
    """Scratch, by position: an m-mer on both strands, and its flanks."""

    forward: I64
    reverse: I64
    behind: I64
    ahead: I64


@inline
def _region_of(known: MinimizerFilter, mmer: int) -> int:
    return first_bases(mmer, known.region_bases) << known.region_bits


@inline
def _word_in_region(known: MinimizerFilter, hashed: int) -> int:
    return shr(hashed, 32) >> (32 - known.region_bits)


@inline
def _bits_of(hashed: int) -> int:
    return (
        1 << (hashed >> _FIRST_BIT & 63)
        | 1 << (hashed >> _SECOND_BIT & 63)
        | 1 << (hashed >> _THIRD_BIT & 63)
    )


@inline
def _hash_of(known: MinimizerFilter, mmer: int) -> int:
    """The bases that chose the region add nothing."""
    return skip_bases(mmer, known.region_bases) * GOLDEN


@inline
def _may_hold(known: MinimizerFilter, region: int, mmer: int) -> bool:
    hashed = _hash_of(known, mmer)
    return _bits_of(hashed) & ~known.words[region + _word_in_region(known, hashed)] == 0


@kernel
def note_minimizers(superkmers: I64, partition: int, shape: Shape, known: MinimizerFilter) -> None:
    for i in range(n_superkmers_in(superkmers)):
        minimizer = minimizer_of(key_at(superkmers, i, shape), partition, shape)
        for mmer in (minimizer, reverse_complement(minimizer, shape.m)):
            hashed = _hash_of(known, mmer)
            known.words[_region_of(known, mmer) + _word_in_region(known, hashed)] |= _bits_of(hashed)


@inline
def _survey(codes: U8, shape: Shape, around: Surroundings) -> int:
    """Of at least k bases without a break. Returns the number of m-mers."""
    count, m, w = len(codes) - shape.m + 1, shape.m, shape.w
    kmer = behind = 0
    for i in range(shape.k):
        kmer |= at_base(codes[i], i)
    for i in range(count):
        around.forward[i], around.reverse[i] = first_bases(kmer, m), reverse_complement(kmer, m)
        around.behind[i] = flank_of(behind, lesser(i, w))
        around.ahead[i] = flank_of(skip_bases(kmer, m), lesser(count - 1 - i, w))
        behind = behind << BASE_BITS | (BASE_MASK - base_of(kmer, 0))
        kmer = skip_bases(kmer, 1) | at_base(codes[lesser(i + shape.k, len(codes) - 1)], shape.k - 1)
    return count


@helper
def _put_candidate(
    forward: int, behind: int, ahead: int, position: int, shape: Shape, found: Superkmers, count: int
) -> None:
    reverse = reverse_complement(forward, shape.m)
    flipped = reverse < forward
    code = minimizer_code(choose(flipped, reverse, forward), shape.m)
    left, right = choose(flipped, ahead, behind), choose(flipped, behind, ahead)
    put_superkmer(found.superkmers, count, key_of_code(code, shape), left, right, shape)
    found.partitions[count], found.anchors[count] = (
        partition_of_code(code, shape),
        anchor_of(position, 0, flipped),
    )


@inline
def _passing_variants(mmer: int, first: int, m: int, known: MinimizerFilter, passing: I64, count: int) -> int:
    """Append those that differ from `mmer` at a base from `first` on."""
    region = _region_of(known, mmer)
    for place in range(first, m):
        for change in range(1, N_BASES):
            variant = mmer ^ at_base(change, place)
            if _may_hold(known, region, variant):
                passing[count] = variant
                count += 1
    return count


@kernel
def list_candidates(
    codes: U8,
    origin: int,
    shape: Shape,
    known: MinimizerFilter,
    around: Surroundings,
    passing: I64,
    varied: Superkmers,
    unchanged: Superkmers,
    counts: I64,
) -> int:
    """Returns FULL if `varied` is too small. `passing` is scratch for 3m + 1 items; `counts` gets both numbers."""
    start = n_varied = n_unchanged = 0
    while start < len(codes):
        stop = find_byte(codes, BREAK, start, len(codes))
        n_mmers = _survey(codes[start:stop], shape, around) if stop - start >= shape.k else 0
        for i in range(n_mmers):
            if n_varied + len(passing) > len(varied.anchors):
                return FULL
            later = lesser(i + _AHEAD, n_mmers - 1)
            for mmer in (around.forward[later], around.reverse[later]):
                for word in range(0, _PREFETCHED_WORDS, _LINE_WORDS):
                    prefetch(known.words, _region_of(known, mmer) + word)
            mmer, behind, ahead, position = (
                around.forward[i],
                around.behind[i],
                around.ahead[i],
                origin + start + i,
            )
            n_forward = _passing_variants(mmer, known.region_bases, shape.m, known, passing, 0)
            first = shape.m - known.region_bases
            for j in range(_passing_variants(around.reverse[i], first, shape.m, known, passing, n_forward)):
                variant = passing[j] if j < n_forward else reverse_complement(passing[j], shape.m)
                _put_candidate(variant, behind, ahead, position, shape, varied, n_varied)
                n_varied += 1
            if _may_hold(known, _region_of(known, mmer), mmer):
                _put_candidate(mmer, behind, ahead, position, shape, unchanged, n_unchanged)
                n_unchanged += 1
        start = stop + 1
    counts[N_VARIED], counts[N_UNCHANGED] = n_varied, n_unchanged
    return 0


@inline
def _changed(flank: int, other_flank: int, place: int, change: int, w: int) -> tuple[int, int]:
    """One base of `flank` is changed. The other flank is cut to the k-mers that reach this base."""
    return flank ^ at_base(change, place), flank_of(
        other_flank, lesser(flank_length(other_flank), w - place - 1)
    )


@inline
def _with_change(query: Superkmer, is_left: bool, place: int, change: int, w: int) -> Superkmer:
    if is_left:
        left, right = _changed(query.left, query.right, place, change, w)
    else:
        right, left = _changed(query.right, query.left, place, change, w)
    return Superkmer(query.key, left, right)


@inline
def _append(query: Superkmer, anchor: int, shape: Shape, mended: Routed, count: int) -> int:
    """Past the end of `mended`, it only counts."""
    if count < len(mended.anchors):
        put_superkmer(mended.superkmers, count, query.key, query.left, query.right, shape)
        mended.anchors[count] = anchor
    return count + 1


@inline
def _mend_for_string(
    query: Superkmer, anchor: int, sequences: Sequences, string: int, shape: Shape, mended: Routed, count: int
) -> int:
    left, right = flanks_at(sequences.flanks, string)
    for is_left in (True, False):
        own, stored = choose(is_left, query.left, query.right), choose(is_left, left, right)
        place = common_length(own, stored)
        if place < flank_length(lesser(own, stored)):
            changed = _with_change(query, is_left, place, base_of(own ^ stored, place), shape.w)
            first, stop = shared_levels(changed, left, right, shape)
            if first < stop:
                count = _append(changed, anchor, shape, mended, count)
    return count


@inline
def _mend_every_way(query: Superkmer, anchor: int, shape: Shape, mended: Routed, count: int) -> int:
    """A heavy minimizer has too many strings to go through."""
    for is_left in (True, False):
        for place in range(flank_length(choose(is_left, query.left, query.right))):
            for change in range(1, N_BASES):
                count = _append(
                    _with_change(query, is_left, place, change, shape.w), anchor, shape, mended, count
                )
    return count


@kernel
def mend_flanks(
    partitions: Table[Partition],
    unchanged: Routed,
    shape: Shape,
    matcher: Matcher,
    in_order: I32,
    mended: Routed,
) -> int:
    """Returns the number of mended superkmers, which may be more than fit. `in_order` is 0 to BLOCK - 1."""
    count = mended.starts[0] = 0
    for number in range(len(partitions)):
        layers, end = partitions[number].layers, unchanged.starts[number + 1]
        for start in range(unchanged.starts[number], end, BLOCK):
            stop = lesser(start + BLOCK, end)
            superkmers = superkmers_between(unchanged.superkmers, start, stop)
            for depth in range(len(layers)):
                sequences = layers[depth].sequences
                for i in range(find_buckets(sequences, superkmers, in_order[: stop - start], shape, matcher)):
                    query = superkmer_at(superkmers, matcher.candidates[i], shape)
                    anchor = unchanged.anchors[start + matcher.candidates[i]]
                    for string in range(matcher.places[i], matcher.places[i] + matcher.sizes[i]):
                        count = _mend_for_string(query, anchor, sequences, string, shape, mended, count)
                    if matcher.sizes[i] == 0 and sequences.heavy_kmers.n_keys > 0:
                        count = _mend_every_way(query, anchor, shape, mended, count)
        mended.starts[number + 1] = count
    return count
