"""The FASTQ parser. Sequence and quality may be wrapped, so only their lengths tell where a record ends."""

from ...jit import I64, helper, inline, kernel
from ...jit.ops import copy
from .characters import LAST_ASCII, NEWLINE, is_blank
from .letter_runs import quality_run, take_letters
from .open_records import close_record, open_record, record_length, take_title_line
from .parser_state import (
    BAD_LETTER,
    BAD_QUALITY,
    BEFORE_TITLE,
    BETWEEN_RECORDS,
    CUT_RECORD,
    HALT,
    LINES,
    MID_LINE,
    NO_PLUS_LINE,
    NO_TITLE,
    OWN,
    RECORD_START,
    STAGE,
    STRAY_BLANK,
    STRAY_LINE,
    UNEQUAL_QUALITY,
    Sink,
    Text,
    halt,
)
from .text_lines import after_run, line_end, may_be_filler, pass_line, refuse_character, skip_filler

_TITLE_MARK, _PLUS = b"@+"
_IN_SEQUENCE, _IN_QUALITY = 1, 2
_QUALITIES = OWN  # read so far in this record
_QUALITY_LINES = OWN + 1
_WIDTH = OWN + 2  # of the first quality line
_SAW_MARK = OWN + 3  # whether a later quality line starts with `@`
_BLANKS = OWN + 4  # in the quality


@inline
def _take_title(text: Text, at: int, sink: Sink) -> int:
    state = sink.state
    state[STRAY_LINE] = 0
    if text.data[at] > LAST_ASCII:
        refuse_character(text, at, state, BEFORE_TITLE)
    elif text.data[at] != _TITLE_MARK:
        halt(state, NO_TITLE, _TITLE_MARK)
    end = line_end(text, at, state)
    if not state[HALT]:
        open_record(state)
        take_title_line(text.data, at + 1, end, sink)
        state[STAGE] = _IN_SEQUENCE
    return pass_line(at, end, state)


@inline
def _take_plus_line(text: Text, at: int, sink: Sink) -> int:
    state = sink.state
    end = at + 1 if text.data[at + 1] == NEWLINE else line_end(text, at, state)
    if not state[HALT]:
        state[STAGE] = _IN_QUALITY
        state[_QUALITIES] = state[_QUALITY_LINES] = state[_SAW_MARK] = state[_BLANKS] = 0
        if record_length(state) == 0:
            close_record(sink)
    return pass_line(at, end, state)


@helper
def _check_wrapping(first_byte: int, state: I64) -> None:
    """Keep a short quality from swallowing the next record, told by its `@` and its uneven lines."""
    if state[_QUALITY_LINES] == 1:
        state[_WIDTH] = state[_QUALITIES]
    if first_byte == _TITLE_MARK:
        state[_SAW_MARK] = 1
    if state[_SAW_MARK] and state[_QUALITIES] != state[_QUALITY_LINES] * state[_WIDTH]:
        halt(state, UNEQUAL_QUALITY, 0)


@inline
def _count_blank(byte: int, state: I64) -> None:
    if is_blank(byte) and state[STAGE] == _IN_QUALITY:
        state[_BLANKS] += 1
        state[STRAY_BLANK] = byte


@inline
def _take_qualities(text: Text, at: int, sink: Sink) -> int:
    state = sink.state
    if state[_QUALITY_LINES] and not state[MID_LINE]:
        _check_wrapping(text.data[at], state)
    end = quality_run(text.data, at)
    missing = record_length(state) - state[_QUALITIES] - (end - at)
    if missing < 0:
        halt(state, UNEQUAL_QUALITY, 0)
        return at
    if sink.keeps_qualities:
        copy(sink.qualities, state[RECORD_START] + state[_QUALITIES], text.data, at, end - at)
    state[_QUALITIES] += end - at
    _count_blank(text.data[end], state)
    at = after_run(text, end, state, BAD_QUALITY)
    if not state[MID_LINE]:
        state[_QUALITY_LINES] += 1
        if missing == 0:
            close_record(sink)
        elif state[_QUALITY_LINES] == 1 and missing <= state[_BLANKS]:
            state[STRAY_LINE] = state[LINES]
    return at


@kernel
def parse_fastq(text: Text, sink: Sink) -> int:
    state = sink.state
    at = 0
    while at < text.stop and not state[HALT]:
        byte = text.data[at]
        starts_line = not state[MID_LINE]
        if starts_line and may_be_filler(byte):
            _count_blank(byte, state)
            at = skip_filler(text, at, state)
        elif state[STAGE] == BETWEEN_RECORDS:
            at = _take_title(text, at, sink)
        elif state[STAGE] == _IN_QUALITY:
            at = _take_qualities(text, at, sink)
        elif starts_line and byte == _PLUS:
            at = _take_plus_line(text, at, sink)
        elif starts_line and byte == _TITLE_MARK:
            halt(state, NO_PLUS_LINE, 0)
        else:
            at = after_run(text, take_letters(text.data, at, sink), state, BAD_LETTER)
    if text.is_last and state[STAGE] != BETWEEN_RECORDS:
        halt(state, CUT_RECORD, 0)
    return at
