"""Write text into a byte buffer. Each function returns the position after what it wrote."""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline
from ...jit.ops import copy, load64, store64

SLACK = 32  # bytes past the end of a text or of a buffer that may be read or overwritten
DECIMALS = 10
_SCALE = 10**DECIMALS
_SHORT_PHRASE = 24  # up to this many bytes are copied as whole words, whatever their number
_ZERO, _POINT = b"0."
_THREE_ZEROS = int.from_bytes(b"000", "little")


class Phrases(NamedTuple):
    """Numbered pieces of ready text."""

    text: U8  # with SLACK spare bytes
    starts: I64


@inline
def write_byte(out: U8, at: int, byte: int) -> int:
    out[at] = byte
    return at + 1


@inline
def write_slice(out: U8, at: int, text: U8, start: int, stop: int) -> int:
    copy(out, at, text, start, stop - start)
    return at + stop - start


@inline
def write_phrase(out: U8, at: int, phrases: Phrases, number: int) -> int:
    start, stop = phrases.starts[number], phrases.starts[number + 1]
    if stop - start > _SHORT_PHRASE:
        return write_slice(out, at, phrases.text, start, stop)
    for word in range(0, _SHORT_PHRASE, 8):
        store64(out, at + word, load64(phrases.text, start + word))
    return at + stop - start


@helper
def _write_digits(out: U8, at: int, value: int, at_least: int) -> int:
    count, rest = 1, value
    while rest >= 10 or count < at_least:
        count, rest = count + 1, rest // 10
    for i in range(count - 1, -1, -1):
        out[at + i] = _ZERO + value % 10
        value //= 10
    return at + count


@inline
def _three_digits(value: int) -> int:
    """Of a value below 1000: the letters of its hundreds, tens and units, in bytes 0, 1 and 2."""
    hundreds = value * 41 >> 12  # value // 100, in this range
    tens = value * 205 >> 11  # value // 10
    return _THREE_ZEROS | hundreds | (tens - 10 * hundreds) << 8 | (value - 10 * tens) << 16


@inline
def write_number(out: U8, at: int, value: int) -> int:
    """Of at least 0."""
    if value >= 1000:
        return _write_digits(out, at, value, 1)
    length = 1 + (value >= 10) + (value >= 100)
    leading_zeros = 3 - length
    store64(out, at, _three_digits(value) >> 8 * leading_zeros)
    return at + length


@helper
def write_fraction(out: U8, at: int, value: float) -> int:
    """From 0 to 1, rounded to DECIMALS places, without trailing zeros: `0.0`, `0.25`, `1.0`."""
    scaled = int(value * _SCALE + 0.5)
    out[at], out[at + 1] = _ZERO + scaled // _SCALE, _POINT
    first_decimal = at + 2
    stop = _write_digits(out, first_decimal, scaled % _SCALE, DECIMALS if 0 < scaled < _SCALE else 1)
    while stop > first_decimal + 1 and out[stop - 1] == _ZERO:
        stop -= 1
    return stop
