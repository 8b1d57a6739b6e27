"""Note where in its reads a hashed sample of the k-mers was seen.

A k-mer is *sampled* if its minimizer lies at its middle, and the minimizer's code ends in enough ones.
Their number is its *rarity*. So the sample depends on no order, and each bit more halves it.
A sighting's *place* is one word:

    bits 31-63  a hash of the k-mer
    bit 30      the strand
    bits 19-29  the offset in the read, of which higher bits are lost
    bit 18      whether the read is a second mate
    bits 0-17   its rarity, or its number for those who sort them
"""

from typing import NamedTuple

from ...jit import I32, I64, U8, inline, kernel
from ...jit.ops import byte_mask, choose, ctz, lesser, popcount, prefetch
from ..common.dna import low_bits, mix, without_lowest
from .flanks import (
    Shape,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    prefetch_superkmer,
    superkmer_at,
)
from .routes import Superkmers, minimizer_position

MATE_SHIFT, OFFSET_SHIFT, STRAND_SHIFT, KMER_SHIFT = 18, 19, 30, 31
MOST_SIGHTINGS = 1 << MATE_SHIFT
SAMPLE_SLOTS = 2
N_KEPT, RARITY = range(SAMPLE_SLOTS)
_LARGE = 8  # the rarity from which a read set is so large that a sample of full size costs it little
_AHEAD = 12  # candidates
N_OFFSETS = 1 << (STRAND_SHIFT - OFFSET_SHIFT)
_GROUP = 32  # superkmers, whose partitions are tested at once
_LOW_BYTES = 0x5555555555555555


class Sightings(NamedTuple):
    places: I64
    fragments: I64  # at first, the records of the batch


@inline
def _rarity(found: Superkmers, i: int, shape: Shape) -> int:
    code = superkmer_at(found.superkmers, i, shape).key << shape.n_bits | found.partitions[i]
    return ctz(~code)


@inline
def _kmer_hash(found: Superkmers, i: int, shape: Shape) -> int:
    superkmer = superkmer_at(found.superkmers, i, shape)
    leading = leading_bases(superkmer, minimizer_of(superkmer.key, found.partitions[i], shape), shape)
    return mix(kmer_at_level(leading, superkmer.right, shape.w // 2, shape)) >> KMER_SHIFT << KMER_SHIFT


@kernel
def list_candidates(partition_bytes: U8, n_ones: int, candidates: I32) -> int:
    """The superkmers whose partitions may end in so many ones. `candidates` has room for two more than all."""
    count = 0
    for start in range(0, len(partition_bytes) // 2, _GROUP):
        n_left = len(partition_bytes) // 2 - start
        if n_left < _GROUP:
            bits = low_bits(_LOW_BYTES, 2 * n_left)
        else:
            bits = byte_mask(partition_bytes, 2 * start, 255 - low_bits(255, n_ones), 255, 255) & _LOW_BYTES
        place = count
        count += popcount(bits)
        while True:  # two at a time, whether or not there are so many, which spares most branches
            candidates[place] = start + (ctz(bits) >> 1)
            bits = without_lowest(bits)
            candidates[place + 1] = start + (ctz(bits) >> 1)
            bits = without_lowest(bits)
            place += 2
            if not bits:
                break
    return count


@kernel
def list_sightings(
    found: Superkmers, candidates: I32, starts: I64, least_rarity: int, shape: Shape, seen: Sightings
) -> int:
    """`starts` are those of the scanned records. `seen` has room for all candidates."""
    count = record = 0
    for number in range(len(candidates)):
        later = candidates[lesser(number + _AHEAD, len(candidates) - 1)]
        prefetch_superkmer(found.superkmers, later)
        prefetch(found.anchors, later)
        i = candidates[number]
        rarity = _rarity(found, i, shape)
        first, stop = levels_of(superkmer_at(found.superkmers, i, shape), shape)
        if rarity >= least_rarity and first <= shape.w // 2 < stop:
            position = minimizer_position(found.anchors[i])
            while starts[record + 1] <= position:
                record += 1
            offset = (position - starts[record]) & (N_OFFSETS - 1)
            strand = found.anchors[i] & 1
            seen.places[count] = (
                _kmer_hash(found, i, shape) | strand << STRAND_SHIFT | offset << OFFSET_SHIFT | rarity
            )
            seen.fragments[count] = record
            count += 1
    return count


@kernel
def name_sightings(seen: Sightings, fragments: I64, are_second: I64, starts: I64, longest: int) -> None:
    """Put fragments in place of records. A read longer than `longest` has no mate, but may have inverted repeats."""
    for i in range(len(seen.places)):
        is_long = starts[seen.fragments[i] + 1] - starts[seen.fragments[i]] > longest
        seen.fragments[i] = fragments[i] ^ choose(is_long, seen.places[i], 0)
        seen.places[i] |= are_second[i] << MATE_SHIFT


@inline
def _keep_rare(source: Sightings, i: int, sample: Sightings, state: I64) -> None:
    place = source.places[i]
    sample.places[state[N_KEPT]] = place
    sample.fragments[state[N_KEPT]] = source.fragments[i]
    state[N_KEPT] += low_bits(place, MATE_SHIFT) >= state[RARITY]


@kernel
def add_sightings(seen: Sightings, sample: Sightings, state: I64) -> None:
    """`sample` has room for one more than MOST_SIGHTINGS, and is halved whenever it outgrows its share of that."""
    for i in range(len(seen.places)):
        _keep_rare(seen, i, sample, state)
        while state[N_KEPT] > MOST_SIGHTINGS >> (state[RARITY] < _LARGE):
            n_before = state[N_KEPT]
            state[N_KEPT] = 0
            state[RARITY] += 1
            for before in range(n_before):
                _keep_rare(sample, before, sample, state)
