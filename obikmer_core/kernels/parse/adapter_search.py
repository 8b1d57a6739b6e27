"""Find where reads run into sequencing adapters.

Every eighth word of a read is looked up among the adapters' words, so any 15 bases of one are noticed. A match then
scores 2 bits for each equal base and loses 5 for each other one. It counts from 44 bits on, which no genome holds by
chance. One that a read's end cuts short needs only 32: where a genome has those bases, all other reads keep them.

Nanopore's adapters come with gaps, so they are found by their edit distance, and only near a read's ends.
"""

from typing import NamedTuple

from ...jit import I64, U8, U16, helper, inline, kernel
from ...jit.ops import copy, greater, lesser, load64, popcount, shr, signed
from .characters import LOWER_CASE, NEWLINE, WORD_BYTES

FILTER_BITS, SLOT_BITS = 17, 12
# Where an adapter stands in a read: after the insert, before it, or at either end, as nanopore's do.
AFTER, BEFORE, AT_ENDS = range(3)
WORD_FACTOR = signed(0x9E3779B97F4A7C15)
MATCH_BITS, MISMATCH_BITS, SURE_BITS, BITS_AT_END = 2, 5, 44, 32
END_BASES = 150  # of a read, in which nanopore's adapters are sought
BASES_PER_EDIT = 7
LONGEST_SHORT_READ = 310  # the ends of longer ones are searched although they have no word of nanopore's
_EQUAL_AROUND = 14  # of 16 letters, for the ends of a short read to be searched too
_SEVENS = 0x7F7F7F7F7F7F7F7F
_CASES = 0x2020202020202020
_N = ord("n")


class Adapters(NamedTuple):
    """All, in lower case. A *place* is a position in `text`."""

    text: U8
    starts: U16  # by place: where its adapter starts
    stops: U16
    sides: U8  # by place: AFTER, BEFORE or AT_ENDS
    word_filter: U8  # a bit for each hash that a word has
    first_places: U16  # by the hash of a word: 1 + a place that has it, or 0
    next_places: U16  # by place: likewise, the next with that hash


class EndAdapters(NamedTuple):
    """Nanopore's."""

    masks: I64  # 256 for each: by letter, a bit for each of its places
    lengths: I64


@inline
def _n_equal(letters: U8, adapter: U8) -> int:
    """At the same places. Equal bytes are those whose low seven bits leave no carry in the XOR of two words."""
    count = 0
    whole = len(letters) & -WORD_BYTES
    for at in range(0, whole, WORD_BYTES):
        differences = (load64(letters, at) | _CASES) ^ load64(adapter, at)
        count += popcount(~(differences + _SEVENS) & ~_SEVENS)
    for at in range(whole, len(letters)):
        count += letters[at] | LOWER_CASE == adapter[at]
    return count


@inline
def _matches(read: U8, offset: int, adapter: U8) -> bool:
    """Whether the adapter starts at `offset`, which may lie before the read."""
    start = greater(offset, 0)
    stop = lesser(offset + len(adapter), len(read))
    if _n_equal(read[start:stop], adapter[start - offset :]) < BITS_AT_END // MATCH_BITS:
        return False
    total = score = best = 0
    for at in range(start, stop):
        letter = read[at] | LOWER_CASE
        is_equal = int(letter == adapter[at - offset])
        bits = (MATCH_BITS + MISMATCH_BITS) * is_equal - MISMATCH_BITS * int(letter != _N)
        total += bits
        score = greater(score + bits, 0)
        best = greater(best, score)
    return best >= SURE_BITS or (stop - start < len(adapter) and total >= BITS_AT_END)


@helper
def _insert_by_word(read: U8, at: int, link: int, adapters: Adapters) -> tuple[int, int, bool]:
    """Its start and stop, by the word at `at`, whose hash leads to `link`. Also whether that is nanopore's."""
    start = 0
    stop = len(read)
    is_of_nanopore = False
    while link:
        place = link - 1
        if load64(read, at) | _CASES == load64(adapters.text, place):
            adapter = adapters.text[adapters.starts[place] : adapters.stops[place]]
            offset = at - (place - adapters.starts[place])
            if adapters.sides[place] == AT_ENDS:
                near = greater(at - WORD_BYTES // 2, greater(offset, 0))
                around = read[near : lesser(near + 2 * WORD_BYTES, lesser(offset + len(adapter), len(read)))]
                is_of_nanopore |= _n_equal(around, adapter[near - offset :]) >= _EQUAL_AROUND
            elif _matches(read, offset, adapter):
                if adapters.sides[place] == AFTER:
                    stop = lesser(stop, offset)
                else:
                    start = greater(start, offset + len(adapter))
        link = adapters.next_places[place]
    return start, stop, is_of_nanopore


@helper
def _best_end(read: U8, first: int, step: int, masks: I64, length: int) -> int:
    """By Myers's method: how many bases, read from `first` on, end with the best match. 0 if it is too poor."""
    raised = -1
    lowered = 0
    distance = length
    best = length // BASES_PER_EDIT + 1
    n_bases = 0
    for n_read in range(lesser(len(read), END_BASES)):
        equal = masks[read[first + step * n_read]]
        vertical = equal | lowered
        horizontal = (((equal & raised) + raised) ^ raised) | equal
        more = lowered | ~(horizontal | raised)
        less = raised & horizontal
        distance += (more >> (length - 1) & 1) - (less >> (length - 1) & 1)
        raised = less << 1 | ~(vertical | more << 1)
        lowered = more << 1 & vertical
        if distance < best:
            best = distance
            n_bases = n_read + 1
    return n_bases


@inline
def _without_end_adapters(read: U8, forward: EndAdapters, backward: EndAdapters) -> tuple[int, int]:
    start = 0
    stop = len(read)
    for number in range(len(forward.lengths)):
        length = forward.lengths[number]
        start = greater(start, _best_end(read, 0, 1, forward.masks[256 * number :], length))
        stop = lesser(
            stop, len(read) - _best_end(read, len(read) - 1, -1, backward.masks[256 * number :], length)
        )
    return start, stop


@inline
def _hash_at(read: U8, at: int) -> int:
    return shr((load64(read, at) | _CASES) * WORD_FACTOR, 64 - FILTER_BITS)


@inline
def _may_be_there(hashed: int, word_filter: U8) -> int:
    return word_filter[hashed >> 3] >> (hashed & 7) & 1


@inline
def _next_word(read: U8, at: int, word_filter: U8) -> int:
    """Where the next word from `at` on starts that may be an adapter's, or the read's length. The last may overlap."""
    last = len(read) - WORD_BYTES
    while at < last:
        if _may_be_there(_hash_at(read, at), word_filter):
            return at
        at += WORD_BYTES
    return (
        last
        if 0 <= last and at < len(read) and _may_be_there(_hash_at(read, last), word_filter)
        else len(read)
    )


@inline
def _insert_of(read: U8, adapters: Adapters, forward: EndAdapters, backward: EndAdapters) -> tuple[int, int]:
    start = 0
    stop = len(read)
    may_be_nanopore = len(read) > LONGEST_SHORT_READ
    at = _next_word(read, 0, adapters.word_filter)
    while at < len(read):
        link = adapters.first_places[_hash_at(read, at) >> FILTER_BITS - SLOT_BITS]
        first, end, is_of_nanopore = _insert_by_word(read, at, link, adapters)
        start = greater(start, first)
        stop = lesser(stop, end)
        may_be_nanopore |= is_of_nanopore
        at = _next_word(read, at + WORD_BYTES, adapters.word_filter)
    if may_be_nanopore:
        first, end = _without_end_adapters(read, forward, backward)
        start = greater(start, first)
        stop = lesser(stop, end)
    return (start, stop) if start < stop else (0, 0)


@kernel
def cut_adapters(
    letters: U8, starts: I64, adapters: Adapters, forward: EndAdapters, backward: EndAdapters
) -> int:
    """Close up the reads' inserts, and their `starts`. Returns how many were cut.

    `backward` has the complements of `forward`, as a read's end meets them when it is read backwards.
    """
    n_cut = used = origin = 0
    for record in range(len(starts) - 1):
        read = letters[origin : starts[record + 1] - 1]
        start, stop = _insert_of(read, adapters, forward, backward)
        n_cut += stop - start < len(read)
        if n_cut:
            copy(letters, used, letters, origin + start, stop - start)
            letters[used + stop - start] = NEWLINE
        used += stop - start + 1
        origin = starts[record + 1]
        starts[record + 1] = used
    return n_cut
