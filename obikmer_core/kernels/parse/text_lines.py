"""Move through the lines of a window, and count them."""

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import copy, find_byte
from .characters import LAST_ASCII, NEWLINE, RETURN, SPACE, bytes_at, first_bytes, is_blank, packed
from .parser_state import BAD_LETTER, HALT, LINES, LONG_LINE, MAX_LINE_BYTES, MID_LINE, WAITING, Text, halt

_BYTE_ORDER_MARK = packed(b"\xef\xbb\xbf")
_MARK_BYTES = 3
_CHARACTER_BYTES = 4  # at most, in UTF-8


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
def may_be_filler(byte: int) -> bool:
    return byte <= SPACE or byte == first_bytes(_BYTE_ORDER_MARK, 1)


@helper
def refuse_character(text: Text, at: int, state: I64, problem: int) -> None:
    """Halt with `problem`, or first wait until the window holds all of the character."""
    if text.data[at] <= LAST_ASCII:
        halt(state, problem, text.data[at])
    elif at + _CHARACTER_BYTES > text.stop and not text.is_last:
        halt(state, WAITING, 0)
    else:
        halt(state, problem, bytes_at(text.data, at, _CHARACTER_BYTES))


@helper
def skip_filler(text: Text, at: int, state: I64) -> int:
    """At a line's start, pass a blank, an empty line, or the byte-order mark of a concatenated file."""
    byte = text.data[at]
    if byte == NEWLINE:
        state[LINES] += 1
        return at + 1
    if is_blank(byte):
        return at + 1
    if at + _MARK_BYTES <= text.stop and bytes_at(text.data, at, _MARK_BYTES) == _BYTE_ORDER_MARK:
        return at + _MARK_BYTES
    refuse_character(text, at, state, BAD_LETTER)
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
def after_run(text: Text, at: int, state: I64, problem: int) -> int:
    """Deal with the byte that ended a run of letters or qualities: any but white space is a `problem`."""
    byte = text.data[at]
    state[MID_LINE] = byte != NEWLINE
    if byte == NEWLINE:
        state[LINES] += 1
    elif at == text.stop:
        return at
    elif not is_blank(byte):
        refuse_character(text, at, state, problem)
        return at
    return at + 1
