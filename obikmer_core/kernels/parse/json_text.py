"""Check and write strict JSON. Every function reads `data[at:end]` and no further."""

from ...jit import U8, helper, inline
from ...jit.ops import byte_mask, copy, ctz, lesser
from .characters import (
    LAST_ASCII,
    LOWER_CASE,
    MASK_BYTES,
    SPACE,
    TAB,
    ZERO,
    first_bytes,
    is_digit,
    is_space_or_tab,
    packed,
    without_first_byte,
)

NOT_JSON, TOO_DEEP = -1, -2

QUOTE, COMMA, COLON, OPEN_OBJECT, CLOSE_OBJECT = b'",:{}'
_OPEN_ARRAY, _BACKSLASH, _SLASH, _MINUS, _PLUS, _DOT = b"[\\/-+."
_A, _B, _E, _F, _N, _R, _T, _U = b"abefnrtu"
_TO_CLOSING = 2  # from `{` to `}`, and from `[` to `]`
_TRUE, _FALSE, _NULL = map(packed, (b"true", b"false", b"null"))
_HEX_DIGITS = 4  # after `\u`
_ESCAPE_BYTES = 2 + _HEX_DIGITS

# UTF-8: a lead byte tells the length, and each continuation byte is 10 and then six bits of the character.
_CONTINUATION_BITS = 6
_FIRST_CONTINUATION, _LAST_CONTINUATION = 0x80, 0xBF
_LEAD_OF_TWO, _LEAD_OF_THREE, _LEAD_OF_FOUR = 0xC0, 0xE0, 0xF0
_FIRST_LEAD, _LEAD_OF_SURROGATES, _LAST_LEAD = 0xC2, 0xED, 0xF4


@inline
def byte_at(data: U8, at: int, end: int) -> int:
    return data[at] if 0 <= at < end else -1


@inline
def skip_space(data: U8, at: int, end: int) -> int:
    while 0 <= at < end and is_space_or_tab(data[at]):
        at += 1
    return at


@inline
def _plain_end(data: U8, at: int, end: int) -> int:
    """Pass the ASCII that stands for itself in a string."""
    while at + MASK_BYTES <= len(data):
        escaped = byte_mask(data, at, 0, QUOTE, QUOTE) | byte_mask(data, at, 0, _BACKSLASH, _BACKSLASH)
        count = ctz(escaped | ~byte_mask(data, at, 0, SPACE, LAST_ASCII))
        at += count
        if count < MASK_BYTES or at >= end:
            return lesser(at, end)
    while at < end and SPACE <= data[at] <= LAST_ASCII and data[at] != QUOTE and data[at] != _BACKSLASH:
        at += 1
    return at


@helper
def _code_unit(data: U8, at: int, end: int) -> int:
    """The value of four hexadecimal digits, or -1."""
    unit = 0
    for position in range(at, at + _HEX_DIGITS):
        digit = byte_at(data, position, end)
        if is_digit(digit):
            unit = 16 * unit + digit - ZERO
        elif _A <= digit | LOWER_CASE <= _F:
            unit = 16 * unit + (digit | LOWER_CASE) - _A + 10
        else:
            return -1
    return unit


@inline
def _is_short_escape(byte: int) -> bool:
    is_control = byte == _B or byte == _F or byte == _N or byte == _R or byte == _T
    return is_control or byte == QUOTE or byte == _BACKSLASH or byte == _SLASH


@helper
def string_end(data: U8, at: int, end: int) -> int:
    """The position after the string that starts at `at`, or NOT_JSON."""
    if byte_at(data, at, end) != QUOTE:
        return NOT_JSON
    at += 1
    while True:
        at = _plain_end(data, at, end)
        byte, following = byte_at(data, at, end), byte_at(data, at + 1, end)
        if byte == QUOTE:
            return at + 1
        if byte > LAST_ASCII:
            at += 1
        elif byte == _BACKSLASH and _is_short_escape(following):
            at += 2
        elif byte == _BACKSLASH and following == _U and _code_unit(data, at + 2, end) >= 0:
            at += _ESCAPE_BYTES
        else:
            return NOT_JSON


@helper
def _digits_end(data: U8, at: int, end: int) -> int:
    start = at
    while is_digit(byte_at(data, at, end)):
        at += 1
    return at if at > start else NOT_JSON


@helper
def _number_end(data: U8, at: int, end: int) -> int:
    if byte_at(data, at, end) == _MINUS:
        at += 1
    at = at + 1 if byte_at(data, at, end) == ZERO else _digits_end(data, at, end)
    if byte_at(data, at, end) == _DOT:
        at = _digits_end(data, at + 1, end)
    if byte_at(data, at, end) | LOWER_CASE == _E:
        sign = byte_at(data, at + 1, end)
        at = _digits_end(data, at + 2 if sign == _PLUS or sign == _MINUS else at + 1, end)
    return at


@helper
def _scalar_end(data: U8, at: int, end: int) -> int:
    first = byte_at(data, at, end)
    if first == QUOTE:
        return string_end(data, at, end)
    if first != _T and first != _F and first != _N:
        return _number_end(data, at, end)
    expected = _TRUE if first == _T else _FALSE if first == _F else _NULL
    while expected and byte_at(data, at, end) == first_bytes(expected, 1):
        expected = without_first_byte(expected)
        at += 1
    return NOT_JSON if expected else at


@helper
def after_colon(data: U8, key_end: int, end: int) -> int:
    """Where a member's value starts, or NOT_JSON."""
    at = skip_space(data, key_end, end)
    return skip_space(data, at + 1, end) if byte_at(data, at, end) == COLON else NOT_JSON


@helper
def value_end(data: U8, at: int, end: int, closers: U8) -> int:
    """The position after the value at `at`; NOT_JSON; or TOO_DEEP, if `closers` has too few levels."""
    depth, expects_value = 0, True
    while at >= 0 and (depth or expects_value):
        at = skip_space(data, at, end)
        byte = byte_at(data, at, end)
        if not expects_value and byte == closers[depth - 1]:
            at, depth = at + 1, depth - 1
        elif expects_value and byte != OPEN_OBJECT and byte != _OPEN_ARRAY:
            at, expects_value = _scalar_end(data, at, end), False
        elif not expects_value and byte != COMMA:
            return NOT_JSON
        else:
            at = skip_space(data, at + 1, end)
            if expects_value:
                if depth == len(closers):
                    return TOO_DEEP
                closers[depth] = byte + _TO_CLOSING
                depth += 1
            expects_value = byte == COMMA or byte_at(data, at, end) != closers[depth - 1]
            if expects_value and closers[depth - 1] == CLOSE_OBJECT:
                at = after_colon(data, string_end(data, at, end), end)
    return at


@helper
def spells(data: U8, at: int, end: int, word: U8) -> bool:
    """Whether a valid string's content, escapes undone, is `word`: ASCII letters, digits and underscores."""
    for position in range(len(word)):
        if byte_at(data, at, end) == word[position]:
            at += 1
        elif byte_at(data, at, end) != _BACKSLASH or data[at + 1] != _U:
            return False
        elif _code_unit(data, at + 2, end) == word[position]:
            at += _ESCAPE_BYTES
        else:
            return False
    return at == end


@helper
def _utf8_length(data: U8, at: int, end: int) -> int:
    """The bytes of the valid multi-byte character at `at`, or 0."""
    lead, second = data[at], byte_at(data, at + 1, end)
    # These bounds shut out forms that are longer than they need be, surrogates, and all past U+10FFFF.
    lowest = 0xA0 if lead == _LEAD_OF_THREE else 0x90 if lead == _LEAD_OF_FOUR else _FIRST_CONTINUATION
    highest = 0x9F if lead == _LEAD_OF_SURROGATES else 0x8F if lead == _LAST_LEAD else _LAST_CONTINUATION
    if not (_FIRST_LEAD <= lead <= _LAST_LEAD and lowest <= second <= highest):
        return 0
    length = 2 if lead < _LEAD_OF_THREE else 3 if lead < _LEAD_OF_FOUR else 4
    for position in range(at + 2, at + length):
        if not _FIRST_CONTINUATION <= byte_at(data, position, end) <= _LAST_CONTINUATION:
            return 0
    return length


@helper
def _write_character(data: U8, at: int, end: int, out: U8, size: int) -> tuple[int, int]:
    """Write one UTF-8 character, or else one byte read as Latin-1. Returns the new `at` and `size`."""
    length = _utf8_length(data, at, end)
    if length:
        copy(out, size, data, at, length)
        return at + length, size + length
    high_bits, low_bits = data[at] >> _CONTINUATION_BITS, data[at] % (1 << _CONTINUATION_BITS)
    out[size], out[size + 1] = _LEAD_OF_TWO | high_bits, _FIRST_CONTINUATION | low_bits
    return at + 1, size + 2


@inline
def _hex_digit(value: int) -> int:
    return ZERO + value if value < 10 else _A + value - 10


@helper
def _write_escape(byte: int, out: U8, size: int) -> int:
    """A quote is written by its code, since OBITools4 looks for an object's end without regard to escapes."""
    out[size] = _BACKSLASH
    if byte == _BACKSLASH or byte == TAB:
        out[size + 1] = _T if byte == TAB else byte
        return size + 2
    out[size + 1], out[size + 2], out[size + 3] = _U, ZERO, ZERO
    out[size + 4], out[size + 5] = _hex_digit(byte // 16), _hex_digit(byte % 16)
    return size + _ESCAPE_BYTES


@helper
def write_text(data: U8, at: int, end: int, out: U8, size: int) -> int:
    """Append any bytes to `out[:size]` as the inside of a string, in six times their room at most."""
    while True:
        plain = _plain_end(data, at, end) - at
        copy(out, size, data, at, plain)
        at, size = at + plain, size + plain
        if at == end:
            return size
        if data[at] > LAST_ASCII:
            at, size = _write_character(data, at, end, out, size)
        else:
            at, size = at + 1, _write_escape(data[at], out, size)


@helper
def write_json(data: U8, at: int, end: int, out: U8, size: int) -> int:
    """Append valid JSON to `out[:size]`, as UTF-8 and without the spaces between its tokens."""
    in_string = is_escaped = False
    while at < end:
        byte = data[at]
        if byte > LAST_ASCII:
            at, size = _write_character(data, at, end, out, size)
            continue
        if byte == QUOTE and is_escaped:
            at, size, is_escaped = at + 1, _write_escape(QUOTE, out, size - 1), False
            continue
        if byte == QUOTE:
            in_string = not in_string
        is_escaped = byte == _BACKSLASH and not is_escaped
        if in_string or byte > SPACE:
            out[size] = byte
            size += 1
        at += 1
    return size
