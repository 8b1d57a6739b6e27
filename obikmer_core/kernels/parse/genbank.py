"""The GenBank parser. A record's title is its VERSION, or else its LOCUS name, and then its DEFINITION."""

from __future__ import annotations

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import copy, load64
from .characters import NEWLINE, SPACE, WORD_BYTES, ZERO, bytes_at, first_bytes, is_blank, is_digit, packed
from .letter_runs import take_letters
from .open_records import add_to_title, close_record, open_record, record_length
from .parser_state import (
    BAD_LETTER,
    BETWEEN_RECORDS,
    CUT_RECORD,
    FIRST_WRONG_LENGTH_LINE,
    HALT,
    HELD,
    LONG_LINE,
    MAX_LINE_BYTES,
    MID_LINE,
    NO_END_MARK,
    NO_LOCUS,
    NO_SEQUENCE,
    OWN,
    PROTEIN,
    RECORD_LINE,
    RECORDS,
    STAGE,
    TITLES,
    WAITING,
    Sink,
    Text,
    halt,
)
from .text_lines import after_run, line_end, may_be_filler, pass_line, skip_filler

_IN_HEADER, _IN_DEFINITION, _IN_SEQUENCE = 1, 2, 3
_STATED_LENGTH = OWN  # or -1
_NAME_BYTES = OWN + 1
_DEFINITION_BYTES = OWN + 2

# A keyword is a packed word.
_LOCUS, _DEFINITION, _VERSION, _ORIGIN, _CONTIG, _END, _BASE_PAIRS, _AMINO_ACIDS = (
    packed(word) for word in (b"LOCUS", b"DEFINITION", b"VERSION", b"ORIGIN", b"CONTIG", b"//", b"bp", b"aa")
)
_DOT = ord(".")


@helper
def _keyword(data: U8, at: int) -> int:
    for length in range(WORD_BYTES):
        if data[at + length] <= SPACE:
            return bytes_at(data, at, length)
    return load64(data, at)


@inline
def _starts_with_end_mark(keyword: int) -> bool:
    return first_bytes(keyword, 2) == _END


@helper
def _word_end(data: U8, at: int) -> int:
    while data[at] != NEWLINE and not is_blank(data[at]):
        at += 1
    return at


@helper
def _next_word(data: U8, at: int) -> int:
    at = _word_end(data, at)
    while is_blank(data[at]):
        at += 1
    return at


@helper
def _number(data: U8, at: int) -> int:
    """The word at `at` as a number, or -1."""
    number = 0
    for position in range(at, _word_end(data, at)):
        if not is_digit(data[position]):
            return -1
        number = 10 * number + data[position] - ZERO
    return number


@helper
def _set_name(data: U8, at: int, sink: Sink) -> None:
    """Make the word at `at` the title's first."""
    state = sink.state
    length = _word_end(data, at) - at
    if sink.keeps_records and length:
        start = sink.title_starts[state[HELD]]
        rest = start + state[_NAME_BYTES]
        copy(sink.titles, start + length, sink.titles, rest, state[TITLES] - rest)
        copy(sink.titles, start, data, at, length)
        state[TITLES] += length - state[_NAME_BYTES]
        state[_NAME_BYTES] = length


@helper
def _take_locus(data: U8, at: int, end: int, sink: Sink) -> None:
    state = sink.state
    open_record(state)
    state[STAGE] = _IN_HEADER
    state[_STATED_LENGTH] = -1
    state[_NAME_BYTES] = state[_DEFINITION_BYTES] = 0
    word = _next_word(data, at)
    _set_name(data, word, sink)
    while word < end:
        following = _next_word(data, word)
        if _keyword(data, following) == _BASE_PAIRS:
            state[_STATED_LENGTH] = _number(data, word)
        elif _keyword(data, following) == _AMINO_ACIDS and _number(data, word) >= 0:
            halt(state, PROTEIN, 0)
        word = following


@helper
def _add_definition(data: U8, at: int, end: int, sink: Sink) -> None:
    state = sink.state
    is_placeholder = _keyword(data, at) == _DOT and _next_word(data, at) == end
    state[STAGE] = _IN_DEFINITION
    state[_DEFINITION_BYTES] += end - at
    if state[_DEFINITION_BYTES] > MAX_LINE_BYTES:
        halt(state, LONG_LINE, 0)
    elif sink.keeps_records and at < end and not is_placeholder:
        sink.titles[state[TITLES]] = SPACE
        state[TITLES] += 1
        add_to_title(data, at, end, sink)


@helper
def _end_record(sink: Sink) -> None:
    state = sink.state
    length, stated = record_length(state), state[_STATED_LENGTH]
    if length == 0 and (stated != 0 or state[STAGE] != _IN_SEQUENCE):
        halt(state, NO_SEQUENCE, 0)
    elif stated >= 0 and stated != length and not state[FIRST_WRONG_LENGTH_LINE]:
        state[FIRST_WRONG_LENGTH_LINE] = state[RECORD_LINE] + 1
    close_record(sink)


@helper
def _take_line(text: Text, at: int, sink: Sink) -> int:
    """Any line but one of sequence."""
    data, state = text.data, sink.state
    end = line_end(text, at, state)
    if state[HALT]:
        return at
    keyword = _keyword(data, at)
    if state[STAGE] == BETWEEN_RECORDS:
        if keyword == _LOCUS:
            _take_locus(data, at, end, sink)
        elif state[RECORDS] or keyword == _ORIGIN:  # the files of a GenBank release start with a banner
            halt(state, NO_LOCUS, 0)
    elif keyword == _LOCUS or (_starts_with_end_mark(keyword) and keyword != _END):
        halt(state, NO_END_MARK, 0)
    elif keyword == _END:
        _end_record(sink)
    elif keyword == _DEFINITION or (keyword == 0 and state[STAGE] == _IN_DEFINITION):
        _add_definition(data, _next_word(data, at), end, sink)
    else:
        state[STAGE] = _IN_SEQUENCE if keyword == _ORIGIN else _IN_HEADER
        if keyword == _VERSION:
            _set_name(data, _next_word(data, at), sink)
    return pass_line(at, end, state)


@inline
def _take_sequence(text: Text, at: int, sink: Sink) -> int:
    while is_digit(text.data[at]) or text.data[at] == SPACE:
        at += 1
    at = take_letters(text.data, at, sink)
    if is_digit(text.data[at]):
        sink.state[MID_LINE] = 1
        return at
    return after_run(text, at, sink.state, BAD_LETTER)


@helper
def _starts_sequence_line(data: U8, at: int, state: I64) -> bool:
    if state[STAGE] != _IN_SEQUENCE:
        return False
    keyword = _keyword(data, at)
    return keyword != _LOCUS and keyword != _CONTIG and not _starts_with_end_mark(keyword)


@kernel
def parse_genbank(text: Text, sink: Sink) -> int:
    state = sink.state
    at = 0
    while at < text.stop and not state[HALT]:
        if state[MID_LINE]:
            at = _take_sequence(text, at, sink)
        elif at + WORD_BYTES > text.stop and not text.is_last:
            halt(state, WAITING, 0)
        elif _starts_sequence_line(text.data, at, state):
            at = _take_sequence(text, at, sink)
        elif state[STAGE] == BETWEEN_RECORDS and may_be_filler(text.data[at]):
            at = skip_filler(text, at, state)
        else:
            at = _take_line(text, at, sink)
    if text.is_last and state[STAGE] != BETWEEN_RECORDS:
        halt(state, CUT_RECORD, 0)
    elif text.is_last and state[RECORDS] == 0:
        halt(state, NO_LOCUS, 0)
    return at
