"""Cut scanned sequence into superkmers, and sort them by partition."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, U16, Table, inline, kernel
from ...jit.ops import choose, copy, ctz, fill, load64, shr
from ..common.dna import bases_at, first_bases, kmer_at, reverse_complement, skip_bases, without_lowest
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
_GATHER_BITS = 0x0102040810204080  # moves the lowest bits of eight bytes into the top byte
_TOP_BYTE_SHIFT = 56
_BYTE_MASK = 0xFF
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


@inline
def _flags_as_bits(flags: U8, start: int) -> int:
    bits = 0
    for i in range(0, FLAG_GROUP, 8):
        bits |= shr(load64(flags, start + i) * _GATHER_BITS, _TOP_BYTE_SHIFT) << i
    return bits


@kernel
def find_borders(offsets: U8, flags: U8, borders: I32) -> int:
    """List where each superkmer, or stretch without k-mers, begins, and then the end. Returns their number.

    `flags` is scratch, with FLAG_GROUP items more than `offsets`.
    """
    flags[0] = 1
    for i in range(1, len(offsets)):
        flags[i] = _offset_before(offsets[i]) != offsets[i - 1]
    fill(flags[len(offsets) :], 0)
    count = 0
    for start in range(0, len(offsets), FLAG_GROUP):
        bits = _flags_as_bits(flags, start)
        while bits:
            borders[count] = start + ctz(bits)
            bits = without_lowest(bits)
            count += 1
    borders[count] = len(offsets)
    return count


@inline
def _count_repeats(packed: U8, offsets: U8, borders: I32, k: int, most: int) -> int:
    """How many superkmers after the first are, like it, one and the same k-mer."""
    start, count = borders[0], 0
    kmer = kmer_at(packed, start, k)
    is_one_base = first_bases(kmer, k - 1) == skip_bases(kmer, 1)
    if is_one_base:  # the next superkmer is a single k-mer if the one after it starts a base later
        while count < most and count + 2 < len(borders) and borders[count + 2] == start + count + 2:
            if offsets[start + count + 1] == NO_KMER or kmer_at(packed, start + count + 1, k) != kmer:
                break
            count += 1
    return count


@kernel
def cut(
    packed: U8, offsets: U8, borders: I32, shape: Shape, origin: int, most_repeats: int, found: Superkmers
) -> int:
    """Returns the number of superkmers. `origin` is added to their positions."""
    count = index = 0
    while index < len(borders) - 1:
        start = borders[index]
        before = offsets[start]  # bases before the minimizer
        if before == NO_KMER:
            index += 1
            continue
        n_kmers = borders[index + 1] - start
        after = n_kmers - 1 + shape.w - before
        forward = first_bases(bases_at(packed, start + before), shape.m)
        reverse = reverse_complement(forward, shape.m)
        flipped = reverse < forward
        code = minimizer_code(choose(flipped, reverse, forward), shape.m)
        behind = flank_of(reverse_complement(bases_at(packed, start), before), before)
        ahead = flank_of(bases_at(packed, start + before + shape.m), after)
        left, right = choose(flipped, ahead, behind), choose(flipped, behind, ahead)
        put_record(found.records, count, key_of_code(code, shape), left, right, shape)
        found.partitions[count] = partition_of_code(code, shape)
        repeats = _count_repeats(packed, offsets, borders[index:], shape.k, most_repeats)
        found.anchors[count] = anchor_of(origin + start + before, repeats, flipped)
        index += 1 + repeats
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
        routed.records[target + LEFT] = found.records[source + LEFT]
        routed.records[target + RIGHT] = found.records[source + RIGHT]
        if len(routed.anchors):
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
