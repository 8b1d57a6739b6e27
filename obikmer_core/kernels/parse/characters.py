"""Classes of bytes, and short words packed into integers.

A *packed word* holds up to WORD_BYTES bytes of text, the first in its lowest bits, with zeros after the last.
"""

from ...jit import U8, inline
from ...jit.ops import load64

TAB, NEWLINE, RETURN, SPACE = b"\t\n\r "
ZERO, NINE = b"09"
LOWER_CASE = 0x20  # the bit that sets `a` apart from `A`
LAST_ASCII = 0x7F
WORD_BYTES = 8
MASK_BYTES = 64  # that `byte_mask` tests at once
_BYTE_BITS = 8
_A, _Z = b"az"


def packed(text: bytes) -> int:
    """The start of `text` as a packed word, for writing constants. Not for use in kernels."""
    return int.from_bytes(text[:WORD_BYTES], "little")


@inline
def first_bytes(word: int, count: int) -> int:
    """Of a packed word, with `count` below WORD_BYTES."""
    return word & ((1 << _BYTE_BITS * count) - 1)


@inline
def without_first_byte(word: int) -> int:
    """Of a packed word of ASCII."""
    return word >> _BYTE_BITS


@inline
def bytes_at(data: U8, at: int, count: int) -> int:
    """Fewer than WORD_BYTES bytes as a packed word, which is also their value as a little-endian number."""
    return first_bytes(load64(data, at), count)


@inline
def is_blank(byte: int) -> bool:
    return byte == SPACE or (TAB <= byte <= RETURN and byte != NEWLINE)


@inline
def is_space_or_tab(byte: int) -> bool:
    return byte == SPACE or byte == TAB


@inline
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= NINE


@inline
def is_letter(byte: int) -> bool:
    return _A <= byte | LOWER_CASE <= _Z


@inline
def skip_blanks(data: U8, at: int) -> int:
    while is_blank(data[at]):
        at += 1
    return at
