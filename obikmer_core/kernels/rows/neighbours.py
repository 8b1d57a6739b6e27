"""Order the genomes so that relatives are neighbours, which makes rows short.

A *trait* is a set of genomes that some k-mer marks off from the majority. After each genome comes the one, of those
still standing, whose traits differ least from its own. Only genomes that share its rarest traits are considered,
so the time is near linear. On a clean tree that walks each clade to its end before it leaves it.

Traits are compared through *sketches*: each trait flips one bit in those of its genomes, so that the bits in
which two sketches differ tell how many traits do.
"""

from typing import NamedTuple

from ...jit import I32, I64, U8, inline, kernel
from ...jit.ops import find_byte, mulhi, popcount
from ..common.dna import mix
from .row_set import digest_of
from .run_length import Rows, row_at, value_run_at

SKETCH_WORDS = 16
_NOBODY = -1
_MOST_PER_TRAIT = (
    24  # so that one trait, which may have crossed between clades, cannot name all the candidates
)
_MOST_CANDIDATES = 128
_MOST_LOOKS = 1024  # bounds the time among near twins, whose traits all name the same few genomes


class Traits(NamedTuple):
    """From the rarest up."""

    digests: I64
    starts: I64  # by trait, and one more
    members: I32


class OrderingScratch(NamedTuple):
    """Scratch."""

    own_starts: I64  # by genome, and two more; zeroed
    own_traits: I32  # as long as `members`
    standing_ends: I64  # by trait: its members from here on have been ordered
    sketches: I64  # SKETCH_WORDS by genome; zeroed
    is_placed: U8  # by genome; zeroed
    last_asked: I32  # by genome: the latest column for which it was considered; zeroed


@kernel
def digest_rows(rows: Rows, digests: I64) -> None:
    for row in range(len(digests)):
        digests[row] = mix(digest_of(row_at(rows, row)))


@kernel
def list_members(rows: Rows, members: I32) -> None:
    """The columns of each row, one row after another."""
    count = 0
    for row in range(len(rows.starts) - 1):
        run_starts = row_at(rows, row)
        for i in range(len(run_starts) - 1):
            first, stop, value = value_run_at(run_starts, i)
            for column in range(first, stop if value else first):
                members[count] = column
                count += 1


@inline
def _list_own_traits(traits: Traits, scratch: OrderingScratch) -> None:
    """A counting sort, which also draws the sketches."""
    starts, members = scratch.own_starts, traits.members
    for i in range(len(members)):
        starts[members[i] + 2] += 1
    for genome in range(2, len(starts)):
        starts[genome] += starts[genome - 1]
    for trait in range(len(traits.digests)):
        word, bit = mulhi(traits.digests[trait], SKETCH_WORDS), traits.digests[trait] & 63
        scratch.standing_ends[trait] = traits.starts[trait + 1]
        for i in range(traits.starts[trait], traits.starts[trait + 1]):
            scratch.own_traits[starts[members[i] + 1]] = trait
            starts[members[i] + 1] += 1
            scratch.sketches[SKETCH_WORDS * members[i] + word] ^= 1 << bit


@inline
def _distance(sketches: I64, first: int, second: int) -> int:
    distance = 0
    for word in range(SKETCH_WORDS):
        distance += popcount(sketches[SKETCH_WORDS * first + word] ^ sketches[SKETCH_WORDS * second + word])
    return distance


@inline
def _standing_members(traits: Traits, trait: int, scratch: OrderingScratch) -> I32:
    """At most _MOST_PER_TRAIT. Those found ordered leave the trait for good."""
    members, start, end = traits.members, traits.starts[trait], scratch.standing_ends[trait]
    place = start
    while place < end and place - start < _MOST_PER_TRAIT:
        if scratch.is_placed[members[place]]:
            end -= 1
            members[place] = members[end]
        else:
            place += 1
    scratch.standing_ends[trait] = end
    return members[start:place]


@inline
def _nearest(genome: int, column: int, traits: Traits, scratch: OrderingScratch) -> int:
    nearest, least, n_candidates, n_looks = _NOBODY, 0, 0, 0
    for i in range(scratch.own_starts[genome], scratch.own_starts[genome + 1]):
        others = _standing_members(traits, scratch.own_traits[i], scratch)
        for j in range(len(others)):
            if scratch.last_asked[others[j]] != column:
                scratch.last_asked[others[j]] = column
                distance = _distance(scratch.sketches, genome, others[j])
                if nearest == _NOBODY or distance < least:
                    nearest, least = others[j], distance
                n_candidates += 1
        n_looks += len(others)
        if n_candidates >= _MOST_CANDIDATES or n_looks >= _MOST_LOOKS:
            break
    return nearest


@kernel
def order_genomes(traits: Traits, scratch: OrderingScratch, genome_at: I64) -> None:
    """Fill `genome_at`, by column. Where no relative is left, the first genome that stands comes next."""
    _list_own_traits(traits, scratch)
    genome = first_standing = 0
    for column in range(len(genome_at)):
        if genome == _NOBODY:
            genome = first_standing = find_byte(scratch.is_placed, 0, first_standing, len(genome_at))
        genome_at[column], scratch.is_placed[genome] = genome, True
        genome = _nearest(genome, column + 1, traits, scratch)
