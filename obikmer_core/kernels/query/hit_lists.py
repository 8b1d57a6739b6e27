"""Make the hits of a search stand alone: in order of position, and with copies of their rows."""

from typing import NamedTuple

from ...jit import I64, U8, Table, inline, kernel
from ...jit.ops import copy, fill, load64, popcount, prefetch, store64
from ..common.bitpack import item, prefetch_item
from ..common.dna import low_bits
from ..rows.row_codec import RowTable
from .hit_search import HIT_WORDS, ROW, SPAN, span_position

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
        prefetch_item(table.starts, hits[HIT_WORDS * hit + ROW])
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
def sort_hits(hits: I64, stride: int, places: I64, origin: int, marks: I64, spans: I64, rows: I64) -> None:
    """Order hits by position: each has its own, so its rank in a bitmap is its place.

    A hit takes `stride` words, so they may be bare spans.
    `marks` is scratch, with GROUP_SLOTS words for each GROUP_POSITIONS from `origin` on.
    """
    fill(marks, 0)
    for i in range(len(places)):
        group, bit = _mark_of(hits[stride * i + SPAN], origin)
        marks[group + _STARTS] |= 1 << bit
    for group in range(GROUP_SLOTS, len(marks), GROUP_SLOTS):
        previous = group - GROUP_SLOTS
        marks[group + _HITS_BEFORE] = marks[previous + _HITS_BEFORE] + popcount(marks[previous + _STARTS])
    for i in range(len(places)):
        span = hits[stride * i + SPAN]
        group, bit = _mark_of(span, origin)
        rank = marks[group + _HITS_BEFORE] + popcount(low_bits(marks[group + _STARTS], bit))
        spans[rank], rows[rank] = span, places[i]
