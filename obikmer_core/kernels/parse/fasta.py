"""The FASTA parser."""

from __future__ import annotations

from ...jit import helper, kernel
from .letter_runs import take_letters
from .open_records import add_to_title, close_record, open_record
from .parser_state import BAD_LETTER, HALT, MID_LINE, NO_TITLE, STAGE, Sink, Text, halt
from .text_lines import after_run, line_end, may_be_filler, pass_line, skip_filler

_TITLE_MARK, _COMMENT_MARK = b">;"
_IN_RECORD = 1


@helper
def _take_title(text: Text, at: int, sink: Sink) -> int:
    state = sink.state
    if state[STAGE] == _IN_RECORD:
        close_record(sink)
    end = line_end(text, at, state)
    if not state[HALT]:
        open_record(state)
        add_to_title(text.data, at + 1, end, sink)
        state[STAGE] = _IN_RECORD
    return pass_line(at, end, state)


@kernel
def parse_fasta(text: Text, sink: Sink) -> int:
    state = sink.state
    at = 0
    while at < text.stop and not state[HALT]:
        byte = text.data[at]
        starts_line = not state[MID_LINE]
        if starts_line and byte == _TITLE_MARK:
            at = _take_title(text, at, sink)
        elif starts_line and byte == _COMMENT_MARK:
            at = pass_line(at, line_end(text, at, state), state)
        elif starts_line and may_be_filler(byte):
            at = skip_filler(text, at, state)
        elif state[STAGE] == _IN_RECORD:
            at = after_run(text, take_letters(text.data, at, sink), state, BAD_LETTER)
        else:
            halt(state, NO_TITLE, _TITLE_MARK)
    if text.is_last and state[STAGE] == _IN_RECORD and not state[HALT]:
        close_record(sink)
    return at
