"""Write text into a byte buffer. Each function returns the position after what it wrote."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, helper, inline
from ...jit.ops import copy, load64, store64

SLACK = 32  # bytes past the end of a text or of a buffer that may be read or overwritten
DECIMALS = 10
_SCALE = 10**DECIMALS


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
    if stop - start > 24:
        return write_slice(out, at, phrases.text, start, stop)
    for word in range(0, 24, 8):
        store64(out, at + word, load64(phrases.text, start + word))
    return at + stop - start


@helper
def _write_digits(out: U8, at: int, value: int, at_least: int) -> int:
    count, rest = 1, value
    while rest >= 10 or count < at_least:
        count, rest = count + 1, rest // 10
    for i in range(count - 1, -1, -1):
        out[at + i] = 48 + value % 10
        value //= 10
    return at + count


@inline
def write_number(out: U8, at: int, value: int) -> int:
    """Of at least 0."""
    if value >= 1000:
        return _write_digits(out, at, value, 1)
    hundreds, tens = value * 41 >> 12, value * 205 >> 11
    length = 1 + (value >= 10) + (value >= 100)
    digits = 0x303030 | hundreds | (tens - 10 * hundreds) << 8 | (value - 10 * tens) << 16
    store64(out, at, digits >> 8 * (3 - length))
    return at + length


@helper
def write_fraction(out: U8, at: int, value: float) -> int:
    """From 0 to 1, rounded to DECIMALS places, without trailing zeros: `0.0`, `0.25`, `1.0`."""
    scaled = int(value * _SCALE + 0.5)
    out[at], out[at + 1] = 48 + scaled // _SCALE, 46
    stop = _write_digits(out, at + 2, scaled % _SCALE, DECIMALS if 0 < scaled < _SCALE else 1)
    while stop > at + 3 and out[stop - 1] == 48:
        stop -= 1
    return stop
