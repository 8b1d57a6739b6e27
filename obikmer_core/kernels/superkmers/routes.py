"""Cut scanned sequence into superkmers, and sort them by partition."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, U16, Table, helper, inline, kernel
from ...jit.ops import byte_mask, choose, copy, ctz, fill, popcount, prefetch
from ..common.dna import bases_at, first_bases, kmer_at, skip_bases, without_lowest
from .base_codes import Strands, bases_behind
from .flanks import (
    LEFT,
    RECORD_WORDS,
    RIGHT,
    Shape,
    flank_of,
    key_of_code,
    minimizer_code,
    partition_of_code,
    put_record,
)
from .minimizer_scan import NO_KMER

MARKER = -1  # in a stream, the record (MARKER, cell) gives the genome and count of the records after it
_FLIPPED_BITS, _REPEATS_BITS = 1, 4
ANCHOR_SHIFT = _FLIPPED_BITS + _REPEATS_BITS  # of the position in an anchor
MOST_REPEATS = (1 << _REPEATS_BITS) - 1
REPEATS_SHIFT = 64 - _REPEATS_BITS  # of the repeats in the last word of a record that has no anchor
FLAG_GROUP = 64  # flags that become one word of bits
BORDER_GROUP = 10  # borders that are written at once, whether or not the flags have so many
_BYTE_MASK = 0xFF
_LINE_WORDS = 8  # of the cache
NEXT_CHUNK = 0  # the one slot of the cursor of `gather`


class Superkmers(NamedTuple):
    """In the order of the sequence. An *anchor* says where one lies:

    bit 0       whether its minimizer is canonical on the other strand
    bits 1-4    how many times its one k-mer is repeated, which happens only within a run of one base
    the rest    the position of its minimizer
    """

    records: I64
    anchors: I64
    partitions: U16


class Routed(NamedTuple):
    """Superkmers by partition: those of partition p are `starts[p]` to `starts[p + 1]`."""

    records: I64
    anchors: I64  # if this is empty, the repeats are in the top four bits of the records
    starts: I64


class Chunk(NamedTuple):
    """Routed records, all from one genome unless markers among them say otherwise."""

    records: I64
    starts: I64
    cell: int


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
def _offset_before(offset: int) -> int:
    """What the k-mer before has, if it is in the same superkmer or stretch without k-mers."""
    return (offset + (offset != NO_KMER)) & _BYTE_MASK  # the mask lets vectors work on bytes


@kernel
def find_borders(offsets: U8, flags: U8, borders: I32) -> int:
    """List where each superkmer, or stretch without k-mers, begins, and then the end. Returns their number.

    `flags` is scratch, with FLAG_GROUP items more than `offsets`. `borders` has BORDER_GROUP more.
    """
    flags[0] = 1
    for i in range(1, len(offsets)):
        flags[i] = _offset_before(offsets[i]) != offsets[i - 1]
    fill(flags[len(offsets) :], 0)
    count = 0
    for start in range(0, len(offsets), FLAG_GROUP):
        bits, place = byte_mask(flags, start, 0, 1, 1), count
        count += popcount(bits)
        while place < count:
            for i in range(BORDER_GROUP):
                borders[place + i] = start + ctz(bits)
                bits = without_lowest(bits)
            place += BORDER_GROUP
    borders[count] = len(offsets)
    return count


@inline
def _is_one_base(bases: int, length: int) -> bool:
    return first_bases(bases, length - 1) == skip_bases(bases, 1)


@helper
def _count_repeats(packed: U8, offsets: U8, borders: I32, k: int, most: int) -> int:
    """How many superkmers after the first are, like it, one and the same k-mer."""
    start, count = borders[0], 0
    kmer = kmer_at(packed, start, k)
    if _is_one_base(kmer, k):  # the next superkmer is a single k-mer if the one after it starts a base later
        while count < most and count + 2 < len(borders) and borders[count + 2] == start + count + 2:
            if offsets[start + count + 1] == NO_KMER or kmer_at(packed, start + count + 1, k) != kmer:
                break
            count += 1
    return count


@kernel
def cut(
    strands: Strands,
    offsets: U8,
    borders: I32,
    shape: Shape,
    origin: int,
    most_repeats: int,
    found: Superkmers,
) -> int:
    """Returns the number of superkmers. `origin` is added to their positions."""
    count = index = 0
    while index < len(borders) - 1:
        start = borders[index]
        before = offsets[start]  # bases before the minimizer
        if before == NO_KMER:
            index += 1
            continue
        position = start + before
        after = borders[index + 1] - 1 + shape.w - position
        forward = first_bases(bases_at(strands.forward, position), shape.m)
        reverse = first_bases(bases_behind(strands, position + shape.m), shape.m)
        flipped = reverse < forward
        minimizer = choose(flipped, reverse, forward)
        code = minimizer_code(minimizer, shape.m)
        behind = flank_of(bases_behind(strands, position), before)
        ahead = flank_of(bases_at(strands.forward, position + shape.m), after)
        left, right = choose(flipped, ahead, behind), choose(flipped, behind, ahead)
        put_record(found.records, count, key_of_code(code, shape), left, right, shape)
        found.partitions[count] = partition_of_code(code, shape)
        found.anchors[count] = anchor_of(origin + position, 0, flipped)
        if _is_one_base(minimizer, shape.m):
            repeats = _count_repeats(strands.forward, offsets, borders[index:], shape.k, most_repeats)
            found.anchors[count] = anchor_of(origin + position, repeats, flipped)
            index += repeats
        index += 1
        count += 1
    return count


@kernel
def route(found: Superkmers, routed: Routed) -> None:
    """A stable counting sort. `routed.starts` comes zeroed."""
    starts, partitions = routed.starts, found.partitions
    for i in range(len(partitions)):
        starts[partitions[i]] += 1
    for partition in range(1, len(starts)):
        starts[partition] += starts[partition - 1]
    for i in range(len(partitions) - 1, -1, -1):
        place = starts[partitions[i]] - 1
        starts[partitions[i]] = place
        source, target = RECORD_WORDS * i, RECORD_WORDS * place
        prefetch(routed.records, target - _LINE_WORDS)
        routed.records[target + LEFT] = found.records[source + LEFT]
        routed.records[target + RIGHT] = found.records[source + RIGHT]
        if len(routed.anchors):
            prefetch(routed.anchors, place - _LINE_WORDS)
            routed.anchors[place] = found.anchors[i]
        else:
            routed.records[target + RIGHT] |= repeats_of(found.anchors[i]) << REPEATS_SHIFT


@kernel
def gather(chunks: Table[Chunk], partition: int, cursor: I64, stream: I64) -> int:
    """Append one partition's records, from the cursor's chunk on, while they fit. Returns the words used."""
    used = 0
    while cursor[NEXT_CHUNK] < len(chunks):
        chunk = chunks[cursor[NEXT_CHUNK]]
        start, stop = RECORD_WORDS * chunk.starts[partition], RECORD_WORDS * chunk.starts[partition + 1]
        if start < stop:
            after_marker = used + RECORD_WORDS
            if after_marker + stop - start > len(stream):
                break
            stream[used], stream[used + 1] = MARKER, chunk.cell
            copy(stream, after_marker, chunk.records, start, stop - start)
            used = after_marker + stop - start
        cursor[NEXT_CHUNK] += 1
    return used
