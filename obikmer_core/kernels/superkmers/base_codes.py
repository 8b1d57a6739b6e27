"""From letters to codes, a byte each, and from codes to a packed sequence."""

from typing import NamedTuple

from ...jit import U8, U32, helper, inline, kernel
from ...jit.ops import choose
from ..common.dna import BASE_MASK, BREAK, BYTE_BASES, letter_of

_A, _C, _G, _T, _U = b"ACGTU"
_UPPER_CASE = 0xFF ^ 0x20  # all but the bit that sets `a` apart from `A`
_QUAD_BASES = BASE_MASK * 0x01010101
_QUAD_MASK = (1 << 32) - 1
_TOP_BYTE_SHIFT = 24
_GATHER_BASES = 1 << 24 | 1 << 18 | 1 << 12 | 1 << 6  # moves the base in byte i to bit 24 + 2i
_GATHER_BACKWARDS = 1 << 30 | 1 << 20 | 1 << 10 | 1  # and to bit 30 - 2i
REVERSE_PADDING = 8  # bytes


class Strands(NamedTuple):
    """A packed sequence, and its reverse complement, which spares kernels from working that out word by word."""

    forward: U8
    reverse: U8  # of all of `forward`, and then REVERSE_PADDING


@inline
def opposite(strands: Strands, position: int) -> int:
    """Where the other strand goes on from the border before `position`."""
    return BYTE_BASES * len(strands.forward) - position


@inline
def code_of(letter: int) -> int:
    """Bits 1-3 of A, C, G and T or U are a Gray code: 000, 001, 011 and 010. XOR with the next bit decodes it."""
    return (letter >> 1 ^ letter >> 2) & BASE_MASK


@helper
def encode(letters: U8, codes: U8) -> None:
    for i in range(len(letters)):
        upper = letters[i] & _UPPER_CASE
        is_base = (upper == _A) | (upper == _C) | (upper == _G) | (upper == _T) | (upper == _U)
        codes[i] = code_of(upper) if is_base else BREAK


@helper
def pack_codes(quads: U32, strands: Strands) -> None:
    """Four codes to a byte. A break becomes an A."""
    for i in range(len(quads)):
        gathered = (quads[i] & _QUAD_BASES) * _GATHER_BASES & _QUAD_MASK
        strands.forward[i] = gathered >> _TOP_BYTE_SHIFT
    for i in range(len(quads)):
        gathered = (~quads[len(quads) - 1 - i] & _QUAD_BASES) * _GATHER_BACKWARDS & _QUAD_MASK
        strands.reverse[i] = gathered >> _TOP_BYTE_SHIFT


@kernel
def encode_all(letters: U8, codes: U8) -> None:
    encode(letters, codes)


@kernel
def substitute(codes: U8, first: int, step: int, change: int, letters: U8) -> None:
    """Set every `step`-th base of `letters` to its code XOR `change`. A change of 0 restores it."""
    for i in range(first, len(codes), step):
        letters[i] = choose(codes[i] == BREAK, letters[i], letter_of(codes[i] ^ change))
