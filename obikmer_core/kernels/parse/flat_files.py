"""The parser of GenBank and EMBL, which differ in the keywords of their headers."""

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import find_byte
from .characters import SPACE, WORD_BYTES, first_bytes, is_digit, packed
from .flat_records import (
    ACCESSION_NAME,
    ENTRY_NAME,
    IN_DEFINITION,
    IN_HEADER,
    IN_SEQUENCE,
    VERSIONED_NAME,
    add_definition,
    close_entry,
    extend_name,
    is_placeholder,
    keyword_at,
    next_word,
    number_in,
    offer_name,
    open_entry,
    word_end,
)
from .letter_runs import take_letters
from .parser_state import (
    BAD_LETTER,
    BETWEEN_RECORDS,
    CUT_RECORD,
    HALT,
    MID_LINE,
    NO_END_MARK,
    NO_FIRST_LINE,
    RECORDS,
    STAGE,
    WAITING,
    Sink,
    Text,
    halt,
)
from .text_lines import after_run, line_end, may_be_filler, pass_line, skip_filler

_LOCUS, _DEFINITION, _ACCESSION, _VERSION, _ORIGIN, _CONTIG = map(
    packed, (b"LOCUS", b"DEFINITION", b"ACCESSION", b"VERSION", b"ORIGIN", b"CONTIG")
)
_ID, _DE, _AC, _SV, _SQ = map(packed, (b"ID", b"DE", b"AC", b"SV", b"SQ"))
_END, _NO_KEYWORD = packed(b"//"), packed(b"")
_SEMICOLON, _STAR, _UNDERSCORE = b";*_"


@inline
def _starts_with_end_mark(keyword: int) -> bool:
    return first_bytes(keyword, 2) == _END


@helper
def _take_genbank_line(keyword: int, data: U8, at: int, end: int, sink: Sink) -> None:
    state = sink.state
    word = next_word(data, at)
    if keyword == _DEFINITION or (keyword == _NO_KEYWORD and state[STAGE] == IN_DEFINITION):
        add_definition(data, word, end, sink)
        return
    state[STAGE] = IN_SEQUENCE if keyword == _ORIGIN else IN_HEADER
    stop = word_end(data, word)
    if keyword == _LOCUS:
        offer_name(data, word, stop, ENTRY_NAME, sink)
    elif keyword == _ACCESSION:
        offer_name(data, word, stop, ACCESSION_NAME, sink)
    elif keyword == _VERSION and number_in(data, word, stop) < 0:  # a bare number lacks its accession
        offer_name(data, word, stop, VERSIONED_NAME, sink)


@inline
def _field_end(data: U8, at: int) -> int:
    return find_byte(data, _SEMICOLON, at, word_end(data, at))


@helper
def _take_embl_version(data: U8, at: int, sink: Sink) -> None:
    """The `SV 1;` that may follow the name in an ID line."""
    start = next_word(data, at)
    stop = _field_end(data, start)
    if keyword_at(data, at) == _SV and start < stop and number_in(data, start, stop) >= 0:
        extend_name(data, start, stop, sink)


@helper
def _take_embl_line(keyword: int, data: U8, at: int, end: int, sink: Sink) -> None:
    word = next_word(data, at)
    if keyword == _DE:
        if not is_placeholder(data, word, _field_end(data, word)) or next_word(data, word) < end:
            add_definition(data, word, end, sink)
        return
    sink.state[STAGE] = IN_SEQUENCE if keyword == _SQ else IN_HEADER
    if keyword == _AC and data[word] == _STAR:  # a submitter's own name is written `AC * _contig1`
        word = next_word(data, word)
        word += data[word] == _UNDERSCORE
    stop = _field_end(data, word)
    if keyword == _ID:
        offer_name(data, word, stop, ENTRY_NAME, sink)
        _take_embl_version(data, next_word(data, word), sink)
    elif keyword == _AC:
        offer_name(data, word, stop, ACCESSION_NAME, sink)
    elif keyword == _SV and number_in(data, word, stop) < 0:
        offer_name(data, word, stop, VERSIONED_NAME, sink)


@helper
def _take_line(text: Text, at: int, sink: Sink, is_embl: bool) -> int:
    """Any line but one of sequence."""
    data, state = text.data, sink.state
    end = line_end(text, at, state)
    if state[HALT]:
        return at
    keyword = keyword_at(data, at)
    opens_record = keyword == (_ID if is_embl else _LOCUS)
    if state[STAGE] == BETWEEN_RECORDS and not opens_record:
        if state[RECORDS] or keyword == _ORIGIN:  # the files of a GenBank release start with a banner
            halt(state, NO_FIRST_LINE, 0)
    elif keyword == _END:
        close_entry(sink)
    elif _starts_with_end_mark(keyword) or (opens_record and state[STAGE] != BETWEEN_RECORDS):
        halt(state, NO_END_MARK, 0)
    else:
        if opens_record:
            open_entry(data, at, end, sink)
        if is_embl:
            _take_embl_line(keyword, data, at, end, sink)
        else:
            _take_genbank_line(keyword, data, at, end, sink)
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
def _starts_sequence_line(data: U8, at: int, state: I64, is_embl: bool) -> bool:
    if state[STAGE] != IN_SEQUENCE:
        return False
    keyword = keyword_at(data, at)
    is_header = keyword == _ID if is_embl else (keyword == _LOCUS or keyword == _CONTIG)
    return not is_header and not _starts_with_end_mark(keyword)


@kernel
def parse_flat_file(text: Text, sink: Sink, is_embl: bool) -> int:
    state = sink.state
    at = 0
    while at < text.stop and not state[HALT]:
        if state[MID_LINE]:
            at = _take_sequence(text, at, sink)
        elif at + WORD_BYTES > text.stop and not text.is_last:
            halt(state, WAITING, 0)
        elif _starts_sequence_line(text.data, at, state, is_embl):
            at = _take_sequence(text, at, sink)
        elif state[STAGE] == BETWEEN_RECORDS and may_be_filler(text.data[at]):
            at = skip_filler(text, at, state)
        else:
            at = _take_line(text, at, sink, is_embl)
    if text.is_last and state[STAGE] != BETWEEN_RECORDS:
        halt(state, CUT_RECORD, 0)
    elif text.is_last and state[RECORDS] == 0:
        halt(state, NO_FIRST_LINE, 0)
    return at
