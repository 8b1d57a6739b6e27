"""Superkmers with their places in a sequence, and their sorting by partition."""

from typing import NamedTuple

from ...jit import CACHE_LINE, I64, U16, inline, kernel
from ...jit.ops import choose, fill, prefetch
from .flanks import (
    LEFT,
    RIGHT,
    SUPERKMER_WORDS,
    Shape,
)

HEADER = -1  # in a stream, the pair (HEADER, cell) gives the genome and count of the superkmers after it
_FLIPPED_BITS, _REPEATS_BITS = 1, 4
ANCHOR_SHIFT = _FLIPPED_BITS + _REPEATS_BITS  # of the position in an anchor
MOST_REPEATS = (1 << _REPEATS_BITS) - 1
REPEATS_SHIFT = 64 - _REPEATS_BITS  # of the repeats in the last word of a superkmer that has no anchor
_LINE_WORDS = CACHE_LINE // 8


class Superkmers(NamedTuple):
    """In the order of the sequence. An *anchor* says where one lies:

    bit 0       whether its minimizer is canonical on the other strand
    bits 1-4    how many times its one k-mer is repeated, which happens only within a run of one base
    the rest    the position of its minimizer
    """

    superkmers: I64
    anchors: I64
    partitions: U16


class Routed(NamedTuple):
    """Superkmers by partition: those of partition p are `starts[p]` to `starts[p + 1]`."""

    superkmers: I64
    anchors: I64  # if this is empty, the repeats are in the top four bits of the superkmers
    starts: I64


@inline
def superkmers_from(found: Superkmers, first: int) -> Superkmers:
    return Superkmers(
        found.superkmers[SUPERKMER_WORDS * first :], found.anchors[first:], found.partitions[first:]
    )


@inline
def anchor_of(position: int, repeats: int, is_flipped: bool) -> int:
    return position << ANCHOR_SHIFT | repeats << _FLIPPED_BITS | is_flipped


@inline
def _is_flipped(anchor: int) -> bool:
    return anchor & 1 == 1


@inline
def repeats_of(anchor: int) -> int:
    return anchor >> _FLIPPED_BITS & MOST_REPEATS


@inline
def minimizer_position(anchor: int) -> int:
    return anchor >> ANCHOR_SHIFT


@inline
def position_of(anchor: int, first: int, stop: int, shape: Shape) -> int:
    """Where, in the scanned sequence, the k-mers of the levels `first` to `stop` begin."""
    bases_before = choose(_is_flipped(anchor), shape.w - first, stop - 1)
    return minimizer_position(anchor) - bases_before


@inline
def find_ends(partitions: U16, ends: I64) -> None:
    """Where each partition is to end. Filling it from there backwards leaves its start."""
    fill(ends, 0)
    for i in range(len(partitions)):
        ends[partitions[i]] += 1
    for partition in range(1, len(ends)):
        ends[partition] += ends[partition - 1]


@kernel
def route(found: Superkmers, routed: Routed) -> None:
    """A stable counting sort."""
    starts, partitions = routed.starts, found.partitions
    find_ends(partitions, starts)
    for i in range(len(partitions) - 1, -1, -1):
        place = starts[partitions[i]] - 1
        starts[partitions[i]] = place
        source, target = SUPERKMER_WORDS * i, SUPERKMER_WORDS * place
        prefetch(routed.superkmers, target - _LINE_WORDS)
        routed.superkmers[target + LEFT] = found.superkmers[source + LEFT]
        routed.superkmers[target + RIGHT] = found.superkmers[source + RIGHT]
        if len(routed.anchors):
            prefetch(routed.anchors, place - _LINE_WORDS)
            routed.anchors[place] = found.anchors[i]
        else:
            routed.superkmers[target + RIGHT] |= repeats_of(found.anchors[i]) << REPEATS_SHIFT
