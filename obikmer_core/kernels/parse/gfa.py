"""The parser of GFA 1 and 2. Each segment is a record; other lines, however long, are passed over."""

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import find_byte
from .characters import NEWLINE, SPACE, TAB, is_digit, is_letter
from .letter_runs import take_letters
from .open_records import add_to_title, close_record, open_record
from .parser_state import (
    BAD_GFA_LINE,
    BAD_LETTER,
    BETWEEN_RECORDS,
    EMPTY_SEGMENT,
    HALT,
    LONG_LINE,
    MAX_LINE_BYTES,
    STAGE,
    WAITING,
    Sink,
    Text,
    halt,
)
from .text_lines import after_run, may_be_filler, pass_line, skip_filler

_SEGMENT, _COMMENT_MARK, _ABSENT = b"S#*"
_IN_SEQUENCE, _IN_REST_OF_LINE = 1, 2
_LENGTH_DIGITS = 20  # at most, in the field that GFA 2 has before the sequence
_BYTES_AFTER_NAME = _LENGTH_DIGITS + 4  # to look at: that field between its tabs, and two of the sequence


@helper
def _after_length(data: U8, at: int) -> int:
    end = at
    while is_digit(data[end]) and end < at + _LENGTH_DIGITS:
        end += 1
    return end + 1 if end > at and data[end] == TAB else at


@helper
def _open_segment(text: Text, at: int, sink: Sink) -> int:
    """Take `S` and the name, and return where the letters start."""
    data, state = text.data, sink.state
    name = at + 2
    name_end = find_byte(data, TAB, name, text.stop)
    if find_byte(data, NEWLINE, name, name_end) < name_end or find_byte(data, 0, name, name_end) < name_end:
        halt(state, BAD_GFA_LINE, 0)
    elif name_end - at > MAX_LINE_BYTES:
        halt(state, LONG_LINE, 0)
    elif name_end + _BYTES_AFTER_NAME > text.stop and not text.is_last:
        halt(state, WAITING, 0)
    if state[HALT]:
        return at
    letters = _after_length(data, name_end + 1)
    if data[letters] <= SPACE or (data[letters] == _ABSENT and data[letters + 1] <= SPACE):
        halt(state, EMPTY_SEGMENT, 0)
    open_record(state)
    add_to_title(data, name, name_end, sink)
    state[STAGE] = _IN_SEQUENCE
    return letters


@inline
def _take_sequence(text: Text, at: int, sink: Sink) -> int:
    at = take_letters(text.data, at, sink)
    if text.data[at] == TAB or text.data[at] == NEWLINE:
        close_record(sink)
        sink.state[STAGE] = _IN_REST_OF_LINE
        return at
    return after_run(text, at, sink.state, BAD_LETTER)


@inline
def _pass_rest_of_line(text: Text, at: int, state: I64) -> int:
    end = find_byte(text.data, NEWLINE, at, text.stop)
    if find_byte(text.data, 0, at, end) < end:
        halt(state, BAD_LETTER, 0)
    if end == text.stop:
        return end
    state[STAGE] = BETWEEN_RECORDS
    return pass_line(at, end, state)


@kernel
def parse_gfa(text: Text, sink: Sink) -> int:
    data, state = text.data, sink.state
    at = 0
    while at < text.stop and not state[HALT]:
        if state[STAGE] == _IN_SEQUENCE:
            at = _take_sequence(text, at, sink)
        elif state[STAGE] == _IN_REST_OF_LINE:
            at = _pass_rest_of_line(text, at, state)
        elif may_be_filler(data[at]):
            at = skip_filler(text, at, state)
        elif at + 2 > text.stop:
            halt(state, WAITING, 0)
        elif data[at] == _SEGMENT and data[at + 1] == TAB:
            at = _open_segment(text, at, sink)
        elif data[at] == _COMMENT_MARK or (
            is_letter(data[at]) and data[at] != _SEGMENT and data[at + 1] <= SPACE
        ):
            state[STAGE] = _IN_REST_OF_LINE
        else:
            halt(state, BAD_GFA_LINE, 0)
    return at
