"""The FASTA parser, which also reads the sequences at the end of GFF3."""

from ...jit import U8, helper, inline, kernel
from ...jit.ops import find_byte, load64
from .characters import TAB, WORD_BYTES, packed
from .letter_runs import take_letters
from .open_records import (
    close_record,
    drop_empty_record,
    open_record,
    record_length,
    says_circular,
    take_title_line,
)
from .parser_state import (
    BAD_LETTER,
    BETWEEN_RECORDS,
    FIRST_UNAVAILABLE_LINE,
    HALT,
    IS_CIRCULAR,
    MID_LINE,
    NO_FASTA_SECTION,
    NO_TITLE,
    RECORD_LINE,
    RECORDS,
    STAGE,
    UNAVAILABLE,
    WAITING,
    Sink,
    Text,
    halt,
    note_line,
)
from .text_lines import after_run, line_end, may_be_filler, pass_line, skip_filler

_TITLE_MARK, _COMMENT_MARK, _DIRECTIVE_MARK = b">;#"
# How the sentences start that BioMart writes in place of a sequence.
_NOT_AVAILABLE, _NOT_ANNOTATED = packed(b"Sequence"), packed(b"No UTR i")
_IN_RECORD = 1


@helper
def _take_title(text: Text, at: int, sink: Sink) -> int:
    state = sink.state
    if state[STAGE] == _IN_RECORD:
        close_record(sink)
    end = line_end(text, at, state)
    if not state[HALT]:
        open_record(state)
        take_title_line(text.data, at + 1, end, sink)
        state[IS_CIRCULAR] = len(sink.first_letters) > 0 and says_circular(text.data, at + 1, end)
        state[STAGE] = _IN_RECORD
    return pass_line(at, end, state)


@inline
def _is_note(data: U8, at: int) -> bool:
    word = load64(data, at)
    return word == _NOT_AVAILABLE or word == _NOT_ANNOTATED


@helper
def _take_first_letters(text: Text, at: int, sink: Sink) -> int:
    state = sink.state
    if at + WORD_BYTES > text.stop and not text.is_last:
        halt(state, WAITING, 0)
        return at
    if not _is_note(text.data, at):
        return after_run(text, take_letters(text.data, at, sink), state, BAD_LETTER)
    end = line_end(text, at, state)
    if not state[HALT]:
        note_line(state, FIRST_UNAVAILABLE_LINE, state[RECORD_LINE] + 1)
        state[UNAVAILABLE] += 1
        drop_empty_record(sink)
    return pass_line(at, end, state)


@helper
def _pass_annotation(text: Text, at: int, sink: Sink) -> int:
    """A directive, a comment or a feature of GFF3. One after a sequence starts a file that was appended."""
    state = sink.state
    if state[STAGE] == _IN_RECORD:
        close_record(sink)
    end = line_end(text, at, state)
    if text.data[at] != _DIRECTIVE_MARK and find_byte(text.data, TAB, at, end) == end:
        halt(state, NO_TITLE, _TITLE_MARK)
    return pass_line(at, end, state)


@kernel
def parse_fasta(text: Text, sink: Sink, is_gff: bool) -> int:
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
        elif starts_line and is_gff and (byte == _DIRECTIVE_MARK or state[STAGE] == BETWEEN_RECORDS):
            at = _pass_annotation(text, at, sink)
        elif state[STAGE] == BETWEEN_RECORDS:
            halt(state, NO_TITLE, _TITLE_MARK)
        elif starts_line and record_length(state) == 0:
            at = _take_first_letters(text, at, sink)
        else:
            at = after_run(text, take_letters(text.data, at, sink), state, BAD_LETTER)
    if text.is_last and state[STAGE] == _IN_RECORD and not state[HALT]:
        close_record(sink)
    if text.is_last and is_gff and state[RECORDS] == 0:
        halt(state, NO_FASTA_SECTION, 0)
    return at
