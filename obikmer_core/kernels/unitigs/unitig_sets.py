"""The sets of genomes that hold unitigs.

A *pool* has rows of 0 and 1 as `row_codec.py` stores them, so equal sets have equal bytes, from whichever
partition they come. A *set* is a place in it:

    bits 0-19    its number of bytes
    the rest     its first byte
"""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import ctz, greater, lesser, load64, prefetch
from ..common.dna import low_bits, without_lowest
from ..common.text import Phrases, write_phrase, write_slice
from ..rows.row_codec import read_row
from ..rows.run_length import column_of
from .unitig_ends import FREE
from .unitig_pieces import piece_of

_SIZE_BITS = 20
_WORD_SHIFT = 6
GENOMES_PER_WORD = 1 << _WORD_SHIFT
_AHEAD = 24
_ONE = ord("1")


class Roster(NamedTuple):
    """How to list a set's genomes."""

    pool: U8
    genome_at: I64  # by column
    members: Phrases  # by genome
    bytes_before: I64  # by column and for the end: those of the members that sit before it
    last_comma: int  # bytes that the last member loses
    all_absent: U8  # if this is not empty, a list is a copy of it, with a 1 as each member's second byte


class ListScratch(NamedTuple):
    run_starts: I64  # an item per column, and one more
    is_member: I64  # zeroed: a bit per genome


@inline
def set_of(start: int, size: int) -> int:
    return start << _SIZE_BITS | size


@inline
def _start_of(place: int) -> int:
    return place >> _SIZE_BITS


@inline
def _size_of(place: int) -> int:
    return low_bits(place, _SIZE_BITS)


@inline
def _are_same(pool: U8, one: int, other: int) -> bool:
    size, differences = _size_of(one), _size_of(one) ^ _size_of(other)
    at = 0
    while at < size and not differences:
        both = load64(pool, _start_of(one) + at) ^ load64(pool, _start_of(other) + at)
        differences = both << 8 * greater(at + 8 - size, 0)  # less the bytes after the sets
        at += 8
    return differences == 0


@kernel
def part_links(links: I64, start: int, stop: int, sets: I64, pool: U8) -> None:
    """Undo the links between subpaths of different sets, of those whose lower end is from `start` to `stop`."""
    for end in range(start, stop):
        prefetch(sets, piece_of(links[lesser(end + _AHEAD, stop - 1)]))
        other = links[end]
        if other > end and not _are_same(pool, sets[piece_of(end)], sets[piece_of(other)]):
            links[end] = links[other] = FREE


@inline
def _run_starts_of(place: int, roster: Roster, room: I64) -> I64:
    return read_row(roster.pool, _start_of(place), len(roster.genome_at), False, room)


@kernel
def measure_lists(sets: I64, roster: Roster, scratch: ListScratch, sizes: I64) -> None:
    """The most bytes that the list of each set takes."""
    for i in range(len(sets)):
        run_starts, size = _run_starts_of(sets[i], roster, scratch.run_starts), len(roster.all_absent)
        for run_start in range(0, len(run_starts), 2):
            size += (
                roster.bytes_before[column_of(run_starts[run_start + 1])]
                - roster.bytes_before[column_of(run_starts[run_start])]
            )
        sizes[i] = size


@inline
def _write_cells(run_starts: I64, roster: Roster, text: U8, at: int) -> int:
    stop = write_slice(text, at, roster.all_absent, 0, len(roster.all_absent))
    for run_start in range(0, len(run_starts), 2):
        for column in range(column_of(run_starts[run_start]), column_of(run_starts[run_start + 1])):
            text[at + 2 * roster.genome_at[column] + 1] = _ONE
    return stop


@inline
def _write_members(run_starts: I64, roster: Roster, is_member: I64, text: U8, at: int) -> int:
    """In the user's order, which the bits give."""
    first_word, last_word = len(is_member), -1
    for run_start in range(0, len(run_starts), 2):
        for column in range(column_of(run_starts[run_start]), column_of(run_starts[run_start + 1])):
            word = roster.genome_at[column] >> _WORD_SHIFT
            is_member[word] |= 1 << low_bits(roster.genome_at[column], _WORD_SHIFT)
            first_word, last_word = lesser(first_word, word), greater(last_word, word)
    for word in range(first_word, last_word + 1):
        bits, is_member[word] = is_member[word], 0
        while bits:
            at = write_phrase(text, at, roster.members, GENOMES_PER_WORD * word + ctz(bits))
            bits = without_lowest(bits)
    return at - roster.last_comma * (len(run_starts) > 0)


@kernel
def write_lists(sets: I64, roster: Roster, scratch: ListScratch, lists: Phrases) -> None:
    at = lists.starts[0] = 0
    for i in range(len(sets)):
        run_starts = _run_starts_of(sets[i], roster, scratch.run_starts)
        if len(roster.all_absent):
            at = _write_cells(run_starts, roster, lists.text, at)
        else:
            at = _write_members(run_starts, roster, scratch.is_member, lists.text, at)
        lists.starts[i + 1] = at
