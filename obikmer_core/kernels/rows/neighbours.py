"""Seat the genomes so that relatives are neighbours, which makes rows short.

A *trait* is a set of genomes that some k-mer marks off from the majority. After each genome comes the one, of those
still standing, whose traits differ least from its own. Only genomes that share its rarest traits are considered,
so the time is near linear. On a clean tree that walks each clade to its end before it leaves it.

Traits are compared through *sketches*: each trait flips one bit in those of its genomes, so that the bits in
which two sketches differ tell how many traits do.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, inline, kernel
from ...jit.ops import find_byte, mulhi, popcount
from ..common.dna import mix
from .row_set import digest_of
from .steps import Rows, row_at, stretch_at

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


class Hall(NamedTuple):
    """Scratch."""

    own_starts: I64  # by genome, and two more; zeroed
    own_traits: I32  # as long as `members`
    standing_ends: I64  # by trait: its members from here on have been seated
    sketches: I64  # SKETCH_WORDS by genome; zeroed
    is_seated: U8  # by genome; zeroed
    last_asked: I32  # by genome: the latest seat for which it was considered; zeroed


@kernel
def digest_rows(rows: Rows, digests: I64) -> None:
    for row in range(len(digests)):
        digests[row] = mix(digest_of(row_at(rows, row)))


@kernel
def list_members(rows: Rows, members: I32) -> None:
    """The seats of each row, one row after another."""
    count = 0
    for row in range(len(rows.starts) - 1):
        steps = row_at(rows, row)
        for i in range(len(steps) - 1):
            first, stop, value = stretch_at(steps, i)
            for seat in range(first, stop if value else first):
                members[count] = seat
                count += 1


@inline
def _list_own_traits(traits: Traits, hall: Hall) -> None:
    """A counting sort, which also draws the sketches."""
    starts, members = hall.own_starts, traits.members
    for i in range(len(members)):
        starts[members[i] + 2] += 1
    for genome in range(2, len(starts)):
        starts[genome] += starts[genome - 1]
    for trait in range(len(traits.digests)):
        word, bit = mulhi(traits.digests[trait], SKETCH_WORDS), traits.digests[trait] & 63
        hall.standing_ends[trait] = traits.starts[trait + 1]
        for i in range(traits.starts[trait], traits.starts[trait + 1]):
            hall.own_traits[starts[members[i] + 1]] = trait
            starts[members[i] + 1] += 1
            hall.sketches[SKETCH_WORDS * members[i] + word] ^= 1 << bit


@inline
def _distance(sketches: I64, first: int, second: int) -> int:
    distance = 0
    for word in range(SKETCH_WORDS):
        distance += popcount(sketches[SKETCH_WORDS * first + word] ^ sketches[SKETCH_WORDS * second + word])
    return distance


@inline
def _standing_members(traits: Traits, trait: int, hall: Hall) -> I32:
    """At most _MOST_PER_TRAIT. Those found seated leave the trait for good."""
    members, start, end = traits.members, traits.starts[trait], hall.standing_ends[trait]
    place = start
    while place < end and place - start < _MOST_PER_TRAIT:
        if hall.is_seated[members[place]]:
            end -= 1
            members[place] = members[end]
        else:
            place += 1
    hall.standing_ends[trait] = end
    return members[start:place]


@inline
def _nearest(genome: int, seat: int, traits: Traits, hall: Hall) -> int:
    nearest, least, n_candidates, n_looks = _NOBODY, 0, 0, 0
    for i in range(hall.own_starts[genome], hall.own_starts[genome + 1]):
        others = _standing_members(traits, hall.own_traits[i], hall)
        for j in range(len(others)):
            if hall.last_asked[others[j]] != seat:
                hall.last_asked[others[j]] = seat
                distance = _distance(hall.sketches, genome, others[j])
                if nearest == _NOBODY or distance < least:
                    nearest, least = others[j], distance
                n_candidates += 1
        n_looks += len(others)
        if n_candidates >= _MOST_CANDIDATES or n_looks >= _MOST_LOOKS:
            break
    return nearest


@kernel
def seat_genomes(traits: Traits, hall: Hall, genome_at: I64) -> None:
    """Fill `genome_at`, by seat. Where no relative is left, the first genome that stands comes next."""
    _list_own_traits(traits, hall)
    genome = first_standing = 0
    for seat in range(len(genome_at)):
        if genome == _NOBODY:
            genome = first_standing = find_byte(hall.is_seated, 0, first_standing, len(genome_at))
        genome_at[seat], hall.is_seated[genome] = genome, True
        genome = _nearest(genome, seat + 1, traits, hall)
