"""Cut scanned sequence into superkmers, and sort them by partition."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, U16, Table, inline, kernel
from ...jit.ops import choose, copy, ctz, fill, load64, shr
from ..common.dna import bases_at, first_bases, kmer_at, low_bits, reverse_complement
from .flanks import Shape, flank_of, minimizer_code, put_record
from .minimizer_scan import NO_KMER

MARKER = -1  # in a stream, the record (MARKER, cell) gives the genome and count of the records after it
ANCHOR_SHIFT, MOST_REPEATS, REPEATS_SHIFT = 5, 15, 60
_GATHER_BITS = 0x0102040810204080  # moves the lowest bits of eight bytes into the top byte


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
def repeats_of(anchor: int) -> int:
    return anchor >> 1 & MOST_REPEATS


@inline
def position_of(anchor: int, first: int, stop: int, shape: Shape) -> int:
    """Where, in the scanned sequence, the k-mers of the levels `first` to `stop` begin."""
    return (anchor >> ANCHOR_SHIFT) - choose(anchor & 1 == 1, shape.w - first, stop - 1)


@kernel
def find_borders(offsets: U8, flags: U8, borders: I32) -> int:
    """List where each superkmer, or stretch without k-mers, begins, and then the end. Returns their number.

    `flags` is scratch, with 64 items more than `offsets`.
    """
    flags[0] = 1
    for i in range(1, len(offsets)):
        flags[i] = (offsets[i] + (offsets[i] != NO_KMER)) & 255 != offsets[i - 1]
    fill(flags[len(offsets) :], 0)
    count = 0
    for start in range(0, len(offsets), 64):
        bits = 0
        for i in range(0, 64, 8):
            bits |= shr(load64(flags, start + i) * _GATHER_BITS, 56) << i
        while bits:
            borders[count] = start + ctz(bits)
            bits &= bits - 1
            count += 1
    borders[count] = len(offsets)
    return count


@inline
def _count_repeats(packed: U8, offsets: U8, borders: I32, k: int, most: int) -> int:
    """How many superkmers after the first are, like it, one and the same k-mer."""
    start, count = borders[0], 0
    kmer = kmer_at(packed, start, k)
    if first_bases(kmer, k - 1) == kmer >> 2:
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
        before = offsets[start]
        if before == NO_KMER:
            index += 1
            continue
        after = borders[index + 1] - 1 - start + shape.w - before
        forward = first_bases(bases_at(packed, start + before), shape.m)
        reverse = reverse_complement(forward, shape.m)
        flipped = reverse < forward
        code = minimizer_code(choose(flipped, reverse, forward), shape.m)
        behind = flank_of(reverse_complement(bases_at(packed, start), before), before)
        ahead = flank_of(bases_at(packed, start + before + shape.m), after)
        left, right = choose(flipped, ahead, behind), choose(flipped, behind, ahead)
        put_record(found.records, count, code >> shape.n_bits, left, right, shape)
        found.partitions[count] = low_bits(code, shape.n_bits)
        repeats = _count_repeats(packed, offsets, borders[index:], shape.k, most_repeats)
        found.anchors[count] = (origin + start + before) << ANCHOR_SHIFT | repeats << 1 | flipped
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
        routed.records[2 * place] = found.records[2 * i]
        routed.records[2 * place + 1] = found.records[2 * i + 1]
        if len(routed.anchors):
            routed.anchors[place] = found.anchors[i]
        else:
            routed.records[2 * place + 1] |= repeats_of(found.anchors[i]) << REPEATS_SHIFT


@kernel
def gather(chunks: Table[Chunk], partition: int, cursor: I64, stream: I64) -> int:
    """Append one partition's records, from chunk `cursor[0]` on, while they fit. Returns the words used."""
    used = 0
    while cursor[0] < len(chunks):
        chunk = chunks[cursor[0]]
        start, stop = 2 * chunk.starts[partition], 2 * chunk.starts[partition + 1]
        if start < stop:
            if used + 2 + stop - start > len(stream):
                break
            stream[used], stream[used + 1] = MARKER, chunk.cell
            copy(stream, used + 2, chunk.records, start, stop - start)
            used += 2 + stop - start
        cursor[0] += 1
    return used
