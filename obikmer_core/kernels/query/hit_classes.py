"""Give hits rows over a few classes and lists. A partition's row is worked out when a hit first has it."""

from typing import NamedTuple

from ...jit import I64, Table, inline, kernel
from ...jit.ops import choose, fill, greater, lesser, prefetch, shr
from ..common.bitpack import item, prefetch_item
from ..rows.projection import Covers, groups_in_word
from ..rows.row_codec import (
    LEFT_TO_READ,
    MIXED,
    MixedReaders,
    RowTable,
    begin_mixed,
    bitmap_in_word,
    read_head,
    read_mixed_presences,
    read_presence,
    read_row,
)
from .hit_search import HIT_WORDS, LENGTH_BITS, ROW, SPAN, span_length, span_of, span_position

HITS_AT_ONCE = 512
WORD_BITS, _WORD_SHIFT = 64, 6
_USUAL_ROW_BYTES = 16
_LONGEST_HIT = (1 << LENGTH_BITS) - 1


class KnownRows(NamedTuple):
    """Of one partition. A row's *entry* has a bit for each class, above a 1. It is 0 until the row is met.

    Threads share the entries without a lock. One may undo another's writing, and that row is then met anew.
    """

    table: RowTable
    width: int  # of an entry: a power of two, so that it is read and written whole
    words: I64


class ClassScratch(NamedTuple):
    steps: I64  # an item per genome, and one more
    new_hits: I64  # HITS_AT_ONCE items, like the next two
    mixed_hits: I64
    other_hits: I64
    readers: MixedReaders
    members: (
        I64  # by class: a bit for each of its columns. Empty unless those fit a word, and presence is enough
    )


@inline
def _word_of(known: KnownRows, row: int) -> int:
    return row * known.width >> _WORD_SHIFT


@inline
def _entry_of(known: KnownRows, row: int) -> int:
    return shr(known.words[_word_of(known, row)], row * known.width) & shr(-1, WORD_BITS - known.width)


@inline
def _classes_of(table: RowTable, row: int, covers: Covers, room: I64) -> int:
    start, n_columns = item(table.starts, row), table.n_columns
    if covers.threshold == 1:
        return groups_in_word(read_presence(table.data, start, n_columns, table.with_counts, room), 2, covers)
    return groups_in_word(read_row(table.data, start, n_columns, table.with_counts, room), 1, covers)


@inline
def _read_mixed_rows(table: RowTable, hits: I64, n_new: int, scratch: ClassScratch, entries: I64) -> int:
    """Of the new hits. Lists the others, and returns their number."""
    readers, n_mixed, n_others, n_steps = scratch.readers, 0, 0, 0
    for i in range(n_new):
        hit = scratch.mixed_hits[n_mixed] = scratch.other_hits[n_others] = scratch.new_hits[i]
        head = read_head(table.data, item(table.starts, hits[HIT_WORDS * hit + ROW]), table.with_counts)
        begin_mixed(table.data, head, readers, n_mixed)
        is_mixed = (head.kind == MIXED) & (len(scratch.members) > 0)
        n_steps = greater(n_steps, head.n_run_starts * is_mixed)
        n_mixed += is_mixed
        n_others += not is_mixed
    read_mixed_presences(table.data, n_mixed, n_steps, readers)
    found = readers.loaded
    fill(found, 0)
    for number in range(len(scratch.members)):
        for i in range(n_mixed):
            found[i] |= int(readers.present[i] & scratch.members[number] != 0) << number
    for i in range(n_mixed):
        hit = scratch.other_hits[n_others] = scratch.mixed_hits[i]
        entries[hit] = found[i] << 1 | 1
        n_others += readers.n_left[i] == LEFT_TO_READ
    return n_others


@inline
def _find_entries(known: KnownRows, hits: I64, covers: Covers, scratch: ClassScratch, entries: I64) -> None:
    """In passes, so that the cache misses overlap."""
    table, new_hits, n_new = known.table, scratch.new_hits, 0
    for hit in range(len(entries)):
        prefetch(known.words, _word_of(known, hits[HIT_WORDS * hit + ROW]))
    for hit in range(len(entries)):
        entry = entries[hit] = _entry_of(known, hits[HIT_WORDS * hit + ROW])
        new_hits[n_new] = hit
        n_new += entry == 0
    for i in range(n_new):
        prefetch_item(table.starts, hits[HIT_WORDS * new_hits[i] + ROW])
    for i in range(n_new):
        start = item(table.starts, hits[HIT_WORDS * new_hits[i] + ROW])
        prefetch(table.data, start)
        prefetch(table.data, start + _USUAL_ROW_BYTES)
    for i in range(_read_mixed_rows(table, hits, n_new, scratch, entries)):
        hit = scratch.other_hits[i]
        entries[hit] = _classes_of(table, hits[HIT_WORDS * hit + ROW], covers, scratch.steps) << 1 | 1
    for i in range(n_new):
        row = hits[HIT_WORDS * new_hits[i] + ROW]
        known.words[_word_of(known, row)] |= entries[new_hits[i]] << (row * known.width & (WORD_BITS - 1))


@kernel
def class_rows(
    partitions: Table[KnownRows], hits: I64, ends: I64, covers: Covers, scratch: ClassScratch, pool: I64
) -> int:
    """Put each hit's row over the classes in `pool`, and join neighbours that then have one row.

    Returns the number of hits that are left, at the start of `hits`. Only their spans still hold.
    """
    count = start = last_entry = last_position = last_length = 0
    for number in range(len(ends)):
        own_hits, entries = hits[HIT_WORDS * start :], pool[start : ends[number]]
        for first in range(0, len(entries), HITS_AT_ONCE):
            block = entries[first : lesser(first + HITS_AT_ONCE, len(entries))]
            _find_entries(partitions[number], own_hits[HIT_WORDS * first :], covers, scratch, block)
        for hit in range(len(entries)):
            entry, span = entries[hit], own_hits[HIT_WORDS * hit + SPAN]
            position, length = span_position(span), span_length(span)
            touches = (position == last_position + last_length) | (position + length == last_position)
            joins = touches & (entry == last_entry) & (length + last_length <= _LONGEST_HIT)
            last_position = choose(joins, lesser(position, last_position), position)
            last_length = choose(joins, length + last_length, length)
            last_entry = entry
            count += not joins
            hits[HIT_WORDS * (count - 1) + SPAN] = span_of(last_position, last_length)
            pool[count - 1] = entry
        start = ends[number]
    for hit in range(count):
        pool[hit] = bitmap_in_word(pool[hit] >> 1)
    return count
