"""What the parsers of all sequence formats share.

A parser takes what it can from a window of text, appends records to a sink, and returns how many bytes it
used. It keeps its place in `sink.state`, so a window may end anywhere, even inside a line of sequence.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import byte_mask, copy, ctz, find_byte, load64

MAX_LINE_BYTES = 16 << 20  # of a title, or any other line that is neither sequence nor quality
MAX_ALIGNMENT_BYTES = 1 << 30  # of a SAM line, or of a BAM record without its tags
PADDING = 64  # parsers read and write this far past the end of their data

# The slots of `Sink.state`.
(
    HALT,  # 0, WAITING or a problem
    DETAIL,  # a number for the problem's message
    STAGE,  # where the parser is in a record; 0 between records
    MID_LINE,  # whether the last window ended inside a line of sequence or quality
    LINES,  # lines finished
    RECORDS,  # records finished
    HELD,  # finished records in the sink
    BASES,  # bytes used in `bases`
    TITLES,  # bytes used in `titles`
    RECORD_START,  # of the open record in `bases`; negative once its first letters have left the sink
    RECORD_LINE,  # lines before the open record
    MASKED,  # gaps and X in the open record
    AMBIGUOUS,  # its IUPAC codes other than ACGTUN
    FOREIGN,  # its letters that are no nucleotide code
    FIRST_FOREIGN_LINE,  # in the file, or 0
    FIRST_WRONG_LENGTH_LINE,  # of a GenBank record that is not as long as it says, or 0
    OWN,  # the first of the slots that each parser names for itself
) = range(17)
STATE_SLOTS = OWN + 4

# The values of HALT.
(
    WAITING,
    BAD_LETTER,
    PROTEIN,
    LONG_LINE,
    NO_TITLE,
    CUT_RECORD,
    NO_PLUS_LINE,
    BAD_QUALITY,
    UNEQUAL_QUALITY,
    NO_QUALITY,
    NO_SEQUENCE,
    NO_LOCUS,
    NO_END_MARK,
    BAD_SAM_LINE,
    BAD_BAM_RECORD,
    LONG_ALIGNMENT,
) = range(1, 17)

TAB, NEWLINE, RETURN, SPACE = b"\t\n\r "
ZERO, NINE = b"09"
LOWEST_QUALITY, HIGHEST_QUALITY = b"!~"
_A, _C, _G, _N, _T, _U, _X, _Z = b"acgntuxz"
_DASH, _DOT, _STAR, _TILDE, _QUESTION_MARK = b"-.*~?"
_LOWER_CASE = 0x20
_FOREIGN_LETTERS = sum(1 << (letter - _A) for letter in b"efijlopqz")
_BYTE_ORDER_MARK = 0xBFBBEF
_FOREIGN_PER_CHECK = 1024


class Text(NamedTuple):
    """The window `data[:stop]`. A zero byte and PADDING more bytes follow it."""

    data: U8
    stop: int
    is_last: bool  # if so, text ends in a newline


class Sink(NamedTuple):
    """A Batch in the making, with room for all that the window can add."""

    bases: U8
    starts: I64
    qualities: U8
    titles: U8
    title_starts: I64
    state: I64
    keeps_records: bool  # if not, only `bases` is written
    keeps_qualities: bool


@kernel
def unify_line_ends(data: U8, start: int, stop: int, follows_return: bool) -> int:
    """Turn CRLF and CR in `data[start:stop]` into LF, in place. Returns the new stop."""
    at = start + 1 if follows_return and start < stop and data[start] == NEWLINE else start
    end = start
    while at < stop:
        found = find_byte(data, RETURN, at, stop)
        if end != at:
            copy(data, end, data, at, found - at)
        end += found - at
        at = found + 1
        if found < stop:
            data[end] = NEWLINE
            end += 1
            if at < stop and data[at] == NEWLINE:
                at += 1
    return end


@inline
def halt(state: I64, problem: int, detail: int) -> None:
    if state[HALT] == 0:
        state[HALT] = problem
        state[DETAIL] = detail


@inline
def is_blank(byte: int) -> bool:
    return byte == SPACE or (TAB <= byte <= RETURN and byte != NEWLINE)


@inline
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= NINE


@inline
def may_be_filler(byte: int) -> bool:
    return byte <= SPACE or byte == _BYTE_ORDER_MARK & 0xFF


@helper
def skip_filler(text: Text, at: int, state: I64) -> int:
    """At a line's start, pass a blank, an empty line, or the byte-order mark of a concatenated file."""
    byte = text.data[at]
    if byte == NEWLINE:
        state[LINES] += 1
        return at + 1
    if is_blank(byte):
        return at + 1
    if at + 3 > text.stop and not text.is_last:
        halt(state, WAITING, 0)
    elif load64(text.data, at) & 0xFFFFFF == _BYTE_ORDER_MARK:
        return at + 3
    else:
        halt(state, BAD_LETTER, byte)
    return at


@inline
def line_end(text: Text, at: int, state: I64) -> int:
    """The end of a line that is needed whole. Halts if the window does not reach it."""
    end = find_byte(text.data, NEWLINE, at, text.stop)
    if find_byte(text.data, 0, at, end) < end:
        halt(state, BAD_LETTER, 0)
    elif end - at > MAX_LINE_BYTES:
        halt(state, LONG_LINE, 0)
    elif end == text.stop:
        halt(state, WAITING, 0)
    return end


@inline
def pass_line(at: int, end: int, state: I64) -> int:
    """Move past a line whose end `line_end` gave, unless the parser has halted."""
    if state[HALT]:
        return at
    state[LINES] += 1
    return end + 1


@inline
def open_record(state: I64) -> None:
    state[RECORD_START] = state[BASES]
    state[RECORD_LINE] = state[LINES]
    state[MASKED] = state[AMBIGUOUS] = state[FOREIGN] = 0


@inline
def record_length(state: I64) -> int:
    return state[BASES] - state[RECORD_START]


@inline
def add_to_title(data: U8, start: int, stop: int, sink: Sink) -> None:
    """Append `data[start:stop]`, less the blanks around it."""
    if sink.keeps_records:
        while start < stop and is_blank(data[start]):
            start += 1
        while start < stop and is_blank(data[stop - 1]):
            stop -= 1
        copy(sink.titles, sink.state[TITLES], data, start, stop - start)
        sink.state[TITLES] += stop - start


@inline
def close_record(sink: Sink) -> None:
    state = sink.state
    if state[FOREIGN]:
        _refuse_protein(state)
    end = state[BASES]
    sink.bases[end] = NEWLINE
    if sink.keeps_qualities:
        sink.qualities[end] = NEWLINE
    state[BASES] = state[RECORD_START] = end + 1
    state[STAGE] = 0
    state[RECORDS] += 1
    if sink.keeps_records:
        state[HELD] += 1
        sink.starts[state[HELD]] = end + 1
        sink.title_starts[state[HELD]] = state[TITLES]


@helper
def _refuse_protein(state: I64) -> None:
    """A third of a protein's letters are foreign, and three quarters not ACGTUN. DNA may hold a stray one."""
    letters = record_length(state) - state[MASKED]
    if 20 * state[FOREIGN] >= letters and 5 * (state[FOREIGN] + state[AMBIGUOUS]) >= 2 * letters:
        halt(state, PROTEIN, 0)


@inline
def _plain_letters(data: U8, at: int) -> int:
    """How many of the next 64 bytes are A, C, G, T, U or N, before any other."""
    plain = byte_mask(data, at, _LOWER_CASE, _A, _A) | byte_mask(data, at, _LOWER_CASE, _C, _C)
    plain |= byte_mask(data, at, _LOWER_CASE, _G, _G) | byte_mask(data, at, _LOWER_CASE, _N, _N)
    return ctz(~(plain | byte_mask(data, at, _LOWER_CASE, _T, _U)))


@helper
def _take_rare_letter(byte: int, bases: U8, state: I64) -> bool:
    """Append a gap, or a letter other than ACGTUN. False if the byte is neither."""
    letter = byte | _LOWER_CASE
    is_gap = byte == _DASH or byte == _DOT or byte == _STAR or byte == _TILDE or byte == _QUESTION_MARK
    if not is_gap and not _A <= letter <= _Z:
        return False
    bases[state[BASES]] = byte
    state[BASES] += 1
    if is_gap or letter == _X:
        state[MASKED] += 1
    elif _FOREIGN_LETTERS >> (letter - _A) & 1:
        state[FOREIGN] += 1
        if state[FIRST_FOREIGN_LINE] == 0:
            state[FIRST_FOREIGN_LINE] = state[LINES] + 1
        if state[FOREIGN] % _FOREIGN_PER_CHECK == 0:
            _refuse_protein(state)
    else:
        state[AMBIGUOUS] += 1
    return state[HALT] == 0


@inline
def take_letters(data: U8, at: int, sink: Sink) -> int:
    """Append letters and gaps. Returns the position of the first other byte."""
    state = sink.state
    while True:
        copy(sink.bases, state[BASES], data, at, 64)
        count = _plain_letters(data, at)
        state[BASES] += count
        at += count
        if count < 64:
            if data[at] <= SPACE or not _take_rare_letter(data[at], sink.bases, state):
                return at
            at += 1


@inline
def after_run(text: Text, at: int, state: I64, problem: int) -> int:
    """Deal with the byte that ended a run of letters or qualities: any but white space is a `problem`."""
    byte = text.data[at]
    state[MID_LINE] = byte != NEWLINE
    if byte == NEWLINE:
        state[LINES] += 1
    elif at == text.stop:
        return at
    elif not is_blank(byte):
        halt(state, problem, byte)
    return at + 1


@inline
def quality_run(data: U8, at: int) -> int:
    """The position of the first byte from `at` on that is no quality."""
    while True:
        count = ctz(~byte_mask(data, at, 0, LOWEST_QUALITY, HIGHEST_QUALITY))
        at += count
        if count < 64:
            return at
