"""Numbers as codes of varying length, in a stream of bits that fills each byte from its lowest bit.

A number x of at least 1 is its *width*, floor(log2 x), and then that many low bits. The codes differ in how
they give the width:

    gamma    as that many 0 bits and a 1. It suits numbers that are mostly small
    sized    in a field of fixed size. It suits numbers of any magnitude alike, as the lengths of stretches are

A function on `data` returns the position after the code. Reading never leaves `data`, whatever it holds.
"""

from ...jit import U8, inline
from ...jit.ops import bit_length, ctz, lesser, load64, shr, store64
from ..common.dna import low_bits

SPARE_BYTES = 8  # after the last code, so that a word can be loaded or stored at any of its bytes
MOST_BITS = 56  # read or written at once
_WIDEST = 40  # no sound code is wider


@inline
def peek(data: U8, bit: int) -> int:
    """At least MOST_BITS bits."""
    return shr(load64(data, lesser(bit >> 3, len(data) - SPARE_BYTES)), bit & 7)


@inline
def write_bits(data: U8, bit: int, value: int, count: int) -> int:
    """The low `count` bits of `value`. It clears the bits after them."""
    written = low_bits(data[bit >> 3], bit & 7)
    store64(data, bit >> 3, written | low_bits(value, count) << (bit & 7))
    return bit + count


@inline
def read_bits(data: U8, bit: int, count: int) -> tuple[int, int]:
    return low_bits(peek(data, bit), count), bit + count


@inline
def width_of(number: int) -> int:
    return bit_length(number) - 1


@inline
def _with_top_bit(bits: int, width: int) -> int:
    return 1 << width | low_bits(bits, width)


@inline
def write_gamma(data: U8, bit: int, number: int) -> int:
    width = width_of(number)
    return write_bits(data, write_bits(data, bit, 1 << width, width + 1), number, width)


@inline
def gamma_of(number: int) -> tuple[int, int]:
    """Its code, and the length of that. The code is wrong if it is over 63 bits long."""
    width = width_of(number)
    return (low_bits(number, width) << 1 | 1) << width, 2 * width + 1


@inline
def read_gamma(data: U8, bit: int) -> tuple[int, int]:
    width = lesser(ctz(peek(data, bit)), _WIDEST)
    return _with_top_bit(peek(data, bit + width + 1), width), bit + 2 * width + 1


@inline
def take_gamma(bits: int) -> tuple[int, int]:
    """The number whose code `bits` start with, and the length of that code. Both are wrong if it is over MOST_BITS."""
    width = ctz(bits | 1 << (MOST_BITS // 2))
    return _with_top_bit(shr(bits, width + 1), width), 2 * width + 1


@inline
def field_for(largest: int) -> int:
    """The bits that a sized code needs for the width of any number up to `largest`."""
    return bit_length(width_of(largest))


@inline
def write_sized(data: U8, bit: int, number: int, field: int) -> int:
    width = width_of(number)
    return write_bits(data, bit, width | number << field, field + width)


@inline
def take_sized(bits: int, field: int) -> tuple[int, int]:
    """The number whose code `bits` start with, and the length of that code."""
    width = low_bits(bits, field)
    return _with_top_bit(shr(bits, field), width), field + width


@inline
def folded(difference: int) -> int:
    """0, -1, 1, -2, 2... as 0, 1, 2, 3, 4..."""
    return (difference << 1) ^ (difference >> 63)


@inline
def unfolded(number: int) -> int:
    return (number >> 1) ^ -(number & 1)
