"""The `key=value;` attributes of old OBITools titles, whose values get the types that OBITools4 gives them.

Every function reads `data[at:end]` and no further.
"""

from ...jit import U8, helper, inline
from ...jit.ops import copy, find_byte, store64
from ..common.text import write_byte, write_slice
from .characters import LOWER_CASE, WORD_BYTES, ZERO, bytes_at, is_digit, is_letter, packed
from .json_text import (
    CLOSE_OBJECT,
    COLON,
    NOT_JSON,
    OPEN_OBJECT,
    QUOTE,
    byte_at,
    skip_space,
    value_end,
    write_json,
    write_text,
)

NO_ATTRIBUTE = -1

_EQUALS, _SEMICOLON, _APOSTROPHE, _UNDERSCORE, _MINUS, _PLUS, _DOT, _E = b"=;'_-+.e"
_TRUE, _CAPITAL_TRUE, _UPPER_TRUE, _T = map(packed, (b"true", b"True", b"TRUE", b"t"))
_FALSE, _CAPITAL_FALSE, _UPPER_FALSE, _F = map(packed, (b"false", b"False", b"FALSE", b"f"))


@helper
def attribute_key_end(data: U8, at: int, end: int) -> int:
    """A key is a letter, then letters, digits and `_-.`."""
    if at == end or not is_letter(data[at]):
        return at
    while at < end and (
        is_letter(data[at])
        or is_digit(data[at])
        or data[at] == _UNDERSCORE
        or data[at] == _MINUS
        or data[at] == _DOT
    ):
        at += 1
    return at


@helper
def attribute_value_start(data: U8, at: int, key_end: int, end: int) -> int:
    """Of the attribute at `at`, or NO_ATTRIBUTE."""
    equals = skip_space(data, key_end, end)
    if (
        key_end == at
        or byte_at(data, equals, end) != _EQUALS
        or find_byte(data, _SEMICOLON, equals, end) == end
    ):
        return NO_ATTRIBUTE
    return skip_space(data, equals + 1, end)


@helper
def _dictionary_end(data: U8, at: int, end: int) -> int:
    """After the brace that closes the one at `at`; or else at the first `;` outside strings, or at `end`."""
    depth = quote = 0
    while at < end and (quote or data[at] != _SEMICOLON):
        byte = data[at]
        at += 1
        if quote:
            quote = 0 if byte == quote else quote
        elif byte == QUOTE or byte == _APOSTROPHE:
            quote = byte
        elif byte == OPEN_OBJECT or byte == CLOSE_OBJECT:
            depth += 1 if byte == OPEN_OBJECT else -1
            if depth == 0:
                break
    return at


@helper
def attribute_end(data: U8, at: int, end: int) -> int:
    """The `;` after the value at `at`, or `end`. A dictionary or a quoted string may hold that character."""
    if data[at] == OPEN_OBJECT:
        return find_byte(data, _SEMICOLON, _dictionary_end(data, at, end), end)
    if data[at] == _APOSTROPHE:
        after = skip_space(data, find_byte(data, _APOSTROPHE, at + 1, end) + 1, end)
        if byte_at(data, after, end) == _SEMICOLON:
            return after
    return find_byte(data, _SEMICOLON, at, end)


@helper
def _skip_digits(data: U8, at: int, end: int) -> int:
    while is_digit(byte_at(data, at, end)):
        at += 1
    return at


@inline
def _skip_sign(data: U8, at: int, end: int) -> int:
    return at + 1 if at < end and (data[at] == _PLUS or data[at] == _MINUS) else at


@helper
def _write_number(data: U8, at: int, end: int, out: U8, size: int) -> int:
    """Write `+07`, `.5` or `2.` as JSON allows. Returns NOT_JSON if the value is no number."""
    whole = _skip_sign(data, at, end)
    whole_end = _skip_digits(data, whole, end)
    has_dot = byte_at(data, whole_end, end) == _DOT
    fraction_end = _skip_digits(data, whole_end + 1, end) if has_dot else whole_end
    has_fraction = fraction_end > whole_end + 1
    if whole == whole_end and not has_fraction:
        return NOT_JSON
    if fraction_end < end:
        exponent = _skip_sign(data, fraction_end + 1, end)
        if (
            data[fraction_end] | LOWER_CASE != _E
            or exponent == end
            or _skip_digits(data, exponent, end) < end
        ):
            return NOT_JSON
    if data[at] == _MINUS:
        size = write_byte(out, size, _MINUS)
    while whole < whole_end and data[whole] == ZERO:
        whole += 1
    if whole == whole_end:
        size = write_byte(out, size, ZERO)
    size = write_slice(out, size, data, whole, fraction_end if has_fraction else whole_end)
    return write_slice(out, size, data, fraction_end, end)


@helper
def _write_truth(data: U8, at: int, end: int, out: U8, size: int) -> int:
    """Returns NOT_JSON if the value is neither true nor false."""
    if not 0 < end - at < WORD_BYTES:
        return NOT_JSON
    copy(out, size, data, at, end - at)  # where a whole word can be loaded
    word = bytes_at(out, size, end - at)
    if word == _TRUE or word == _CAPITAL_TRUE or word == _UPPER_TRUE or word | LOWER_CASE == _T:
        store64(out, size, _TRUE)
        return size + 4
    if word == _FALSE or word == _CAPITAL_FALSE or word == _UPPER_FALSE or word | LOWER_CASE == _F:
        store64(out, size, _FALSE)
        return size + 5
    return NOT_JSON


@helper
def _respell_dictionary(data: U8, at: int, end: int, text: U8) -> int:
    """Put double quotes in place of Python's single ones, and around keys that are numbers."""
    size = quote = 0
    while at < end:
        byte, digits_end = data[at], _skip_digits(data, at, end)
        if digits_end > at:
            is_key = not quote and byte_at(data, digits_end, end) == COLON
            size = write_byte(text, size, QUOTE) if is_key else size
            size = write_slice(text, size, data, at, digits_end)
            size = write_byte(text, size, QUOTE) if is_key else size
            at = digits_end
            continue
        if byte == quote or (not quote and (byte == QUOTE or byte == _APOSTROPHE)):
            quote, byte = 0 if quote else byte, QUOTE
        at, size = at + 1, write_byte(text, size, byte)
    return size


@helper
def write_attribute_value(data: U8, at: int, end: int, closers: U8, scratch: U8, out: U8, size: int) -> int:
    """Append the value as JSON. `scratch` has twice its room, and `closers` is as for `value_end`."""
    if byte_at(data, at, end) == OPEN_OBJECT:
        length = _respell_dictionary(data, at, end, scratch)
        if value_end(scratch, 0, length, closers) == length:
            return write_json(scratch, 0, length, out, size)
    typed = _write_number(data, at, end, out, size)
    if typed == NOT_JSON:
        typed = _write_truth(data, at, end, out, size)
    if typed != NOT_JSON:
        return typed
    if byte_at(data, at, end) == _APOSTROPHE and find_byte(data, _APOSTROPHE, at + 1, end) == end - 1:
        at, end = at + 1, end - 1
    return write_byte(out, write_text(data, at, end, out, write_byte(out, size, QUOTE)), QUOTE)
