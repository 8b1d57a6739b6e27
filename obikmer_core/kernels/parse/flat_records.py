"""What records of GenBank and of EMBL share. A title is the best of a record's names, then its definition."""

from ...jit import U8, helper
from ...jit.ops import copy, find_byte, load64
from .characters import (
    NEWLINE,
    SPACE,
    WORD_BYTES,
    ZERO,
    bytes_at,
    first_bytes,
    is_blank,
    is_digit,
    packed,
    skip_blanks,
)
from .open_records import ALL_LOWER_CASE, CIRCULAR, add_to_title, close_record, open_record, record_length
from .parser_state import (
    FIRST_NAMELESS_LINE,
    FIRST_WRONG_LENGTH_LINE,
    HELD,
    IS_CIRCULAR,
    LONG_LINE,
    MAX_LINE_BYTES,
    NO_SEQUENCE,
    OWN,
    PROTEIN,
    RECORD_LINE,
    STAGE,
    TITLES,
    Sink,
    halt,
    note_line,
)

IN_HEADER, IN_DEFINITION, IN_SEQUENCE = 1, 2, 3
_PLACEHOLDER, ACCESSION_NAME, ENTRY_NAME, VERSIONED_NAME = range(1, 5)  # the ranks of names
_STATED_LENGTH = OWN  # or -1
_NAME_BYTES = OWN + 1
_NAME_RANK = OWN + 2
_DEFINITION_BYTES = OWN + 3

_BASE_PAIRS, _EMBL_BASE_PAIRS, _AMINO_ACIDS, _EMBL_AMINO_ACIDS = map(packed, (b"bp", b"BP.", b"aa", b"AA."))
_UNKNOWN, _XXX, _NONE, _NULL, _DASH = map(packed, (b"unknown", b"xxx", b"none", b"null", b"-"))
_DOT, _LESS_THAN, _QUESTION_MARK = b".<?"


@helper
def keyword_at(data: U8, at: int) -> int:
    """As a packed word."""
    for length in range(WORD_BYTES):
        if data[at + length] <= SPACE:
            return bytes_at(data, at, length)
    return load64(data, at)


@helper
def word_end(data: U8, at: int) -> int:
    while data[at] != NEWLINE and not is_blank(data[at]):
        at += 1
    return at


@helper
def next_word(data: U8, at: int) -> int:
    return skip_blanks(data, word_end(data, at))


@helper
def number_in(data: U8, start: int, stop: int) -> int:
    """The word as a number, or -1."""
    number = 0
    for position in range(start, stop):
        if not is_digit(data[position]):
            return -1
        number = 10 * number + data[position] - ZERO
    return number


@helper
def is_placeholder(data: U8, start: int, stop: int) -> bool:
    """Whether a word stands for a name that is not known: `.`, `.1`, `<unknown`, `XXX`, `unknown.1`."""
    if start == stop or data[start] == _DOT or data[start] == _LESS_THAN or data[start] == _QUESTION_MARK:
        return True
    length = find_byte(data, _DOT, start, stop) - start
    if length >= WORD_BYTES:
        return False
    word = first_bytes(load64(data, start) | ALL_LOWER_CASE, length)
    return word == _UNKNOWN or word == _XXX or word == _NONE or word == _NULL or word == _DASH


@helper
def offer_name(data: U8, start: int, stop: int, rank: int, sink: Sink) -> None:
    """Make this word the title's first, if it ranks above the one that is."""
    state, length = sink.state, stop - start
    if is_placeholder(data, start, stop):
        rank = _PLACEHOLDER
    if length and rank > state[_NAME_RANK]:
        state[_NAME_RANK] = rank
        _replace_in_name(0, data, start, length, sink)


@helper
def extend_name(data: U8, start: int, stop: int, sink: Sink) -> None:
    """Add a dot and a version to a real name."""
    if sink.state[_NAME_RANK] > _PLACEHOLDER:
        dot = sink.state[_NAME_BYTES]
        _replace_in_name(dot, data, start - 1, stop - start + 1, sink)
        sink.titles[sink.title_starts[sink.state[HELD]] + dot] = _DOT


@helper
def _replace_in_name(kept: int, data: U8, start: int, length: int, sink: Sink) -> None:
    """Put `length` bytes in place of all but the name's first `kept`, and move the definition along."""
    state = sink.state
    title = sink.title_starts[state[HELD]]
    old_end, new_end = title + state[_NAME_BYTES], title + kept + length
    copy(sink.titles, new_end, sink.titles, old_end, state[TITLES] - old_end)
    copy(sink.titles, title + kept, data, start, length)
    state[TITLES] += new_end - old_end
    state[_NAME_BYTES] = kept + length


@helper
def open_entry(data: U8, at: int, end: int, sink: Sink) -> None:
    """Start a record at its first line, which gives its length as `300 bp` or `300 BP.`, and may say `circular`."""
    state = sink.state
    open_record(state)
    state[STAGE] = IN_HEADER
    state[_STATED_LENGTH] = -1
    state[_NAME_BYTES] = state[_NAME_RANK] = state[_DEFINITION_BYTES] = 0
    word = next_word(data, at)
    while word < end:
        following = next_word(data, word)
        unit, length = keyword_at(data, following), number_in(data, word, word_end(data, word))
        if unit == _BASE_PAIRS or unit == _EMBL_BASE_PAIRS:
            state[_STATED_LENGTH] = length
        elif (unit == _AMINO_ACIDS or unit == _EMBL_AMINO_ACIDS) and length >= 0:
            halt(state, PROTEIN, 0)
        elif following < end and load64(data, following) | ALL_LOWER_CASE == CIRCULAR:
            state[IS_CIRCULAR] = 1
        word = following


@helper
def add_definition(data: U8, at: int, end: int, sink: Sink) -> None:
    state = sink.state
    is_empty = keyword_at(data, at) == _DOT and next_word(data, at) == end
    state[STAGE] = IN_DEFINITION
    state[_DEFINITION_BYTES] += end - at
    if state[_DEFINITION_BYTES] > MAX_LINE_BYTES:
        halt(state, LONG_LINE, 0)
    elif at < end and not is_empty:
        sink.titles[state[TITLES]] = SPACE
        state[TITLES] += 1
        add_to_title(data, at, end, sink)


@helper
def close_entry(sink: Sink) -> None:
    state = sink.state
    length, stated = record_length(state), state[_STATED_LENGTH]
    if length == 0 and (stated != 0 or state[STAGE] != IN_SEQUENCE):
        halt(state, NO_SEQUENCE, 0)
    elif stated >= 0 and stated != length:
        note_line(state, FIRST_WRONG_LENGTH_LINE, state[RECORD_LINE] + 1)
    if state[_NAME_RANK] <= _PLACEHOLDER:
        note_line(state, FIRST_NAMELESS_LINE, state[RECORD_LINE] + 1)
    close_record(sink)
