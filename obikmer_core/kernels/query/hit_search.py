"""Look routed superkmers up in their partitions, and list the hits.

A *hit* is a stretch of consecutive k-mers of the query that have one row. It is two words:

    its span   bits 0-4: how many k-mers it has; the rest: the position of the first one in the batch
    its row    a number in the partition's table; then a place in the batch's own
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, Table, helper, inline, kernel
from ...jit.ops import copy, fill, greater, lesser, load64, popcount, prefetch, store64
from ..common.bitpack import item, prefetch_item, size_at, start_of
from ..common.dna import low_bits, mix
from ..layer.matches import BLOCK, Matcher, match_block
from ..layer.mphf import bucket_of, index_of
from ..layer.structures import Fingerprints, Partition, Values, fingerprint
from ..rows.row_codec import RowTable
from ..rows.steps import FULL
from ..superkmers.flanks import (
    LEVEL_BITS,
    Shape,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    record_at,
    records_between,
)
from ..superkmers.routes import Routed, position_of, repeats_of

HIT_WORDS = 2
SPAN, ROW = range(HIT_WORDS)
LENGTH_BITS = LEVEL_BITS
ROW_CACHE = 1024
SHORT_ROW = 8  # bytes: so few are quicker copied again than looked for

# The slots of each group of positions in `sort_hits`: a bit where a hit starts, and the hits before the group.
_GROUP_BITS = 6
GROUP_POSITIONS = 1 << _GROUP_BITS
GROUP_SLOTS = 2
_STARTS, _HITS_BEFORE = range(GROUP_SLOTS)


class RecentRows(NamedTuple):
    """Scratch of ROW_CACHE items each, so that few rows are copied twice."""

    rows: I64
    places: I64  # in the pool


class Search(NamedTuple):
    matcher: Matcher
    pending: I32  # BLOCK items: the queries that earlier layers did not answer in full
    unanswered: I32  # BLOCK items: by query, its k-mers not yet found
    first_runs: I64  # by match


@inline
def span_of(position: int, length: int) -> int:
    return position << LENGTH_BITS | length


@inline
def span_position(span: int) -> int:
    return span >> LENGTH_BITS


@inline
def span_length(span: int) -> int:
    return low_bits(span, LENGTH_BITS)


@inline
def _put_hit(hits: I64, count: int, anchor: int, first: int, stop: int, row: int, shape: Shape) -> None:
    """Callers write every hit, and count only those that are real: that takes no branch."""
    position, length = position_of(anchor, first, stop, shape), stop - first + repeats_of(anchor)
    hits[HIT_WORDS * count + SPAN] = span_of(position, length)
    hits[HIT_WORDS * count + ROW] = row


@inline
def _read_values(
    values: Values, n_matches: int, anchors: I64, shape: Shape, search: Search, hits: I64, count: int
) -> int:
    """Turn matches into hits, splitting them where the row changes."""
    matcher = search.matcher
    for i in range(n_matches):
        string = matcher.strings[i]
        later = search.first_runs[i] = start_of(values.later_runs, string)
        prefetch_item(values.rows, later + string)
    for i in range(n_matches):
        anchor, string, later = anchors[matcher.queries[i]], matcher.strings[i], search.first_runs[i]
        first, stop = matcher.firsts[i], matcher.stops[i]
        for _ in range(size_at(values.later_runs, string, later)):
            border = lesser(item(values.levels, later), stop)
            _put_hit(hits, count, anchor, first, border, item(values.rows, later + string), shape)
            count += first < border
            first = greater(first, border)
            later += 1
        _put_hit(hits, count, anchor, first, stop, item(values.rows, later + string), shape)
        count += first < stop
    return count


@helper
def _still_pending(records: I64, pending: I32, n_matches: int, is_first: bool, shape: Shape, search: Search) -> int:
    """After a layer, keep the queries that have k-mers left to find, and return their number."""
    matcher, unanswered, count = search.matcher, search.unanswered, 0
    for i in range(len(pending) if is_first else 0):
        first, stop = levels_of(record_at(records, i, shape), shape)
        unanswered[i] = stop - first
    for i in range(n_matches):
        unanswered[matcher.queries[i]] -= matcher.stops[i] - matcher.firsts[i]
    for i in range(len(pending)):
        query = pending[count] = pending[i]
        count += unanswered[query] > 0
    return count


@inline
def _exact_hits(
    partition: Partition, number: int, block: Routed, shape: Shape, search: Search, hits: I64, count: int
) -> int:
    n_pending = len(block.anchors)
    for i in range(n_pending):
        search.pending[i] = i
    for depth in range(len(partition.layers)):
        layer, pending = partition.layers[depth], search.pending[:n_pending]
        n_matches = match_block(layer.sequences, number, block.records, pending, shape, search.matcher)
        count = _read_values(layer.values, n_matches, block.anchors, shape, search, hits, count)
        if depth + 1 < len(partition.layers):
            n_pending = _still_pending(block.records, pending, n_matches, depth == 0, shape, search)
    return count


@helper
def _fingerprint_hits(
    table: Fingerprints, number: int, block: Routed, shape: Shape, search: Search, hits: I64, count: int
) -> int:
    hashes, indices, n_kmers = search.first_runs, search.matcher.strings, 0
    for i in range(len(block.anchors)):
        query = record_at(block.records, i, shape)
        leading = leading_bases(query, minimizer_of(query.key, number, shape), shape)
        first, stop = levels_of(query, shape)
        for level in range(first, stop):
            hashes[n_kmers] = mix(kmer_at_level(leading, query.right, level, shape))
            prefetch(table.kmers.function.pilots, bucket_of(table.kmers.function, hashes[n_kmers]))
            n_kmers += 1
    for i in range(n_kmers):
        indices[i] = index_of(table.kmers, hashes[i])
        prefetch_item(table.prints, indices[i])
        prefetch_item(table.rows, indices[i])
    for i in range(n_kmers):
        differs = item(table.prints, indices[i]) != low_bits(fingerprint(hashes[i]), table.prints.width)
        all_ones_if_absent = -int(differs)
        indices[i] = item(table.rows, indices[i]) | all_ones_if_absent  # the row, or -1
    for i in range(len(block.anchors)):
        first, stop = levels_of(record_at(block.records, i, shape), shape)
        rows, indices = indices[: stop - first], indices[stop - first :]
        start = 0
        for end in range(1, len(rows) + 1):
            if end == len(rows) or rows[end] != rows[start]:
                _put_hit(hits, count, block.anchors[i], first + start, first + end, rows[start], shape)
                count += rows[start] >= 0
                start = end
    return count


@kernel
def find_hits(
    partitions: Table[Partition],
    routed: Routed,
    shape: Shape,
    exact: bool,
    search: Search,
    hits: I64,
    ends: I64,
) -> int:
    """Returns their number, or FULL if a block lacks room for one per k-mer and one more.

    `ends[p]` is where those of partition p end.
    """
    count = 0
    for number in range(len(partitions)):
        partition, end = partitions[number], routed.starts[number + 1]
        for start in range(routed.starts[number], end, BLOCK):
            if HIT_WORDS * (count + BLOCK * (shape.w + 1) + 1) > len(hits):
                return FULL
            stop = lesser(start + BLOCK, end)
            block = Routed(
                records_between(routed.records, start, stop), routed.anchors[start:stop], routed.starts
            )
            if exact:
                count = _exact_hits(partition, number, block, shape, search, hits, count)
            elif partition.fingerprints.kmers.n_keys:
                count = _fingerprint_hits(partition.fingerprints, number, block, shape, search, hits, count)
        ends[number] = count
    return count


@inline
def _copy_table(table: RowTable, hits: I64, pool: U8, used: int, places: I64) -> int:
    if used + len(table.data) <= len(pool):
        copy(pool, used, table.data, 0, len(table.data))
    for hit in range(len(places)):
        places[hit] = used + item(table.starts, hits[HIT_WORDS * hit + ROW])
    return used + len(table.data)


@inline
def _copy_each(table: RowTable, hits: I64, recent: RecentRows, pool: U8, used: int, places: I64) -> int:
    first_place = used
    for hit in range(len(places)):
        begin = places[hit] = item(table.starts, hits[HIT_WORDS * hit + ROW])
        prefetch(table.data, begin)
    for hit in range(len(places)):
        row, begin = hits[HIT_WORDS * hit + ROW], places[hit]
        size, entry = item(table.starts, row + 1) - begin, row % ROW_CACHE
        if size <= SHORT_ROW:
            if used + SHORT_ROW <= len(pool):
                store64(pool, used, load64(table.data, begin))
        elif recent.rows[entry] == row and recent.places[entry] >= first_place:
            places[hit] = recent.places[entry]
            continue
        else:
            recent.rows[entry], recent.places[entry] = row, used
            if used + size <= len(pool):
                copy(pool, used, table.data, begin, size)
        places[hit] = used
        used += size
    return used


@kernel
def copy_rows(
    tables: Table[RowTable], hits: I64, ends: I64, recent: RecentRows, pool: U8, places: I64
) -> int:
    """Copy the rows of the hits to `pool`, and note where in `places`. Returns the bytes needed, which may be
    more than `pool` has."""
    fill(recent.rows, 255)
    used = start = 0
    for number in range(len(ends)):
        table, own_hits, own_places = tables[number], hits[HIT_WORDS * start :], places[start : ends[number]]
        if len(table.data) <= SHORT_ROW * len(own_places):
            used = _copy_table(table, own_hits, pool, used, own_places)
        else:
            used = _copy_each(table, own_hits, recent, pool, used, own_places)
        start = ends[number]
    return used


@inline
def _mark_of(span: int, origin: int) -> tuple[int, int]:
    """The first slot of the group in which a hit starts, and its bit there."""
    position = span_position(span) - origin
    return GROUP_SLOTS * (position >> _GROUP_BITS), low_bits(position, _GROUP_BITS)


@kernel
def sort_hits(hits: I64, places: I64, origin: int, marks: I64, spans: I64, rows: I64) -> None:
    """Order hits by position: each has its own, so its rank in a bitmap is its place.

    `marks` is zeroed, with GROUP_SLOTS words for each GROUP_POSITIONS from `origin` on.
    """
    for i in range(len(places)):
        group, bit = _mark_of(hits[HIT_WORDS * i + SPAN], origin)
        marks[group + _STARTS] |= 1 << bit
    for group in range(GROUP_SLOTS, len(marks), GROUP_SLOTS):
        previous = group - GROUP_SLOTS
        marks[group + _HITS_BEFORE] = marks[previous + _HITS_BEFORE] + popcount(marks[previous + _STARTS])
    for i in range(len(places)):
        group, bit = _mark_of(hits[HIT_WORDS * i + SPAN], origin)
        hits[HIT_WORDS * i + ROW] = marks[group + _HITS_BEFORE] + popcount(low_bits(marks[group + _STARTS], bit))
    for i in range(len(places)):
        upcoming, rank = hits[HIT_WORDS * lesser(i + 16, len(places) - 1) + ROW], hits[HIT_WORDS * i + ROW]
        prefetch(spans, upcoming)
        prefetch(rows, upcoming)
        spans[rank], rows[rank] = hits[HIT_WORDS * i + SPAN], places[i]
