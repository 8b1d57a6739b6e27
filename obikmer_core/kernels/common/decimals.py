"""Write lines of numbers, floats exactly as `%.12g` does."""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import mulhi
from .dna import low_bits
from .text import Phrases, write_byte, write_number, write_phrase

DIGITS = 12
MOST_BYTES = 21  # of a number and its separator
OUT_OF_RANGE = -1
_LIMIT = 10**DIGITS
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023  # of a float's word
_TOP_BIT = 62  # of both factors of a product
_ZERO, _POINT, _NEWLINE, _E, _MINUS = b"0.\ne-"


class PowersOfTen(NamedTuple):
    """10 ** p is `mantissas[p] * 2 ** (exponents[p] - 62)`, for each p for which that is exact."""

    mantissas: I64
    exponents: I64


@inline
def _scaled(word: int, power: int, powers: PowersOfTen) -> tuple[int, bool]:
    """The whole part of a float times 10 ** power, and whether to round it up, as ties go to the even."""
    mantissa = (1 << _FRACTION_BITS | low_bits(word, _FRACTION_BITS)) << (_TOP_BIT - _FRACTION_BITS)
    exponent = (word >> _FRACTION_BITS) - _EXPONENT_BIAS + powers.exponents[power]
    high, low = mulhi(mantissa, powers.mantissas[power]), mantissa * powers.mantissas[power]
    fraction_bits = 2 * _TOP_BIT - 64 - exponent
    whole, fraction, half = high >> fraction_bits, low_bits(high, fraction_bits), 1 << (fraction_bits - 1)
    return whole, fraction > half or (fraction == half and (low != 0 or whole % 2 == 1))


@inline
def _write_digits(out: U8, at: int, digits: int, n_whole: int) -> int:
    """DIGITS of them, with a point after `n_whole` if that is above 0, and without the fraction's last zeros."""
    has_point = n_whole > 0
    for place in range(DIGITS - 1, -1, -1):
        out[at + place + (has_point and place >= n_whole)] = _ZERO + digits % 10
        digits //= 10
    if has_point:
        out[at + n_whole] = _POINT
    stop = at + DIGITS + has_point
    while out[stop - 1] == _ZERO:
        stop -= 1
    return stop - (out[stop - 1] == _POINT)


@inline
def _write_float(out: U8, at: int, word: int, powers: PowersOfTen) -> int:
    if word == 0:
        return write_byte(out, at, _ZERO)
    decade = ((word >> _FRACTION_BITS) - _EXPONENT_BIAS) * 1233 >> 12  # times log10(2): right, or one too low
    if word < 0 or not 1 <= DIGITS - 1 - decade < len(powers.mantissas):
        return OUT_OF_RANGE
    digits, rounds_up = _scaled(word, DIGITS - 1 - decade, powers)
    if digits >= _LIMIT:
        decade += 1
        digits, rounds_up = _scaled(word, DIGITS - 1 - decade, powers)
    digits += rounds_up
    if digits == _LIMIT:
        digits, decade = _LIMIT // 10, decade + 1
    if decade >= 0:
        return _write_digits(out, at, digits, decade + 1)
    if decade < -4:
        at = write_byte(out, write_byte(out, _write_digits(out, at, digits, 1), _E), _MINUS)
        return write_byte(out, write_byte(out, at, _ZERO + -decade // 10), _ZERO + -decade % 10)
    at = write_byte(out, write_byte(out, at, _ZERO), _POINT)
    for _ in range(-decade - 1):
        at = write_byte(out, at, _ZERO)
    return _write_digits(out, at, digits, 0)


@kernel
def write_lines(
    names: Phrases, words: I64, are_floats: bool, separator: int, powers: PowersOfTen, out: U8
) -> int:
    """A line for each name, with its share of `words`: integers of at least 0, or the words of floats.

    Returns the number of bytes, or OUT_OF_RANGE if a float is negative, or very small or large.
    """
    at, n_lines = 0, len(names.starts) - 1
    width = len(words) // n_lines
    for line in range(n_lines):
        at = write_phrase(out, at, names, line)
        for i in range(line * width, (line + 1) * width):
            at = write_byte(out, at, separator)
            at = _write_float(out, at, words[i], powers) if are_floats else write_number(out, at, words[i])
            if at == OUT_OF_RANGE:
                return at
        at = write_byte(out, at, _NEWLINE)
    return at
