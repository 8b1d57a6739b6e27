"""Give hits rows over a few classes and lists. A partition's row is worked out when a hit first has it."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, Table, inline, kernel
from ...jit.ops import choose, lesser, prefetch
from ..common.bitpack import item, prefetch_item
from ..rows.projection import Covers, groups_in_word
from ..rows.row_codec import RowTable, bitmap_in_word, read_row
from .hit_search import HIT_WORDS, LENGTH_BITS, ROW, SPAN, span_length, span_of, span_position

_USUAL_ROW_BYTES = 16
_LONGEST_HIT = (1 << LENGTH_BITS) - 1


class KnownRows(NamedTuple):
    """Of one partition. Threads share it without a lock, since they would all write the same word."""

    table: RowTable
    words: I64  # by row: the encoded row over the classes, or 0 until it is met


class ClassScratch(NamedTuple):
    steps: I64  # an item per genome, and one more
    new_rows: I64  # an item per hit


@inline
def _learn_rows(known: KnownRows, hits: I64, covers: Covers, scratch: ClassScratch) -> None:
    """In passes, so that the cache misses overlap."""
    table, new_rows, n_new = known.table, scratch.new_rows, 0
    for at in range(ROW, len(hits), HIT_WORDS):
        prefetch(known.words, hits[at])
    for at in range(ROW, len(hits), HIT_WORDS):
        new_rows[n_new] = hits[at]
        n_new += known.words[hits[at]] == 0
    for i in range(n_new):
        prefetch_item(table.starts, new_rows[i])
    for i in range(n_new):
        start = item(table.starts, new_rows[i])
        prefetch(table.data, start)
        prefetch(table.data, start + _USUAL_ROW_BYTES)
    for i in range(n_new):
        if known.words[new_rows[i]]:
            continue
        start = item(table.starts, new_rows[i])
        steps = read_row(table.data, start, table.n_columns, table.with_counts, scratch.steps)
        known.words[new_rows[i]] = bitmap_in_word(groups_in_word(steps, covers))


@kernel
def class_rows(
    partitions: Table[KnownRows], hits: I64, ends: I64, covers: Covers, scratch: ClassScratch, pool: I64
) -> int:
    """Put each hit's row over the classes in `pool`, and join neighbours that then have one row.

    Returns the number of hits that are left, at the start of `hits`. Only their spans still hold.
    """
    count = start = last_word = last_position = last_length = 0
    for number in range(len(ends)):
        known, own_hits = partitions[number], hits[HIT_WORDS * start : HIT_WORDS * ends[number]]
        _learn_rows(known, own_hits, covers, scratch)
        for at in range(0, len(own_hits), HIT_WORDS):
            word = known.words[own_hits[at + ROW]]
            position, length = span_position(own_hits[at + SPAN]), span_length(own_hits[at + SPAN])
            touches = (position == last_position + last_length) | (position + length == last_position)
            joins = touches & (word == last_word) & (length + last_length <= _LONGEST_HIT)
            last_position = choose(joins, lesser(position, last_position), position)
            last_length = choose(joins, length + last_length, length)
            last_word = word
            count += not joins
            hits[HIT_WORDS * (count - 1) + SPAN] = span_of(last_position, last_length)
            pool[count - 1] = word
        start = ends[number]
    return count
