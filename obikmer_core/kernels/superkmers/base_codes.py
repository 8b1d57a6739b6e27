"""From letters to codes, a byte each, and from codes to a packed sequence."""

from __future__ import annotations

from ...jit import U8, U32, inline, kernel
from ...jit.ops import choose
from ..common.dna import BASE_MASK, BREAK

_A, _C, _G, _T, _U = b"ACGTU"
_UPPER_CASE = 0xFF ^ 0x20  # all but the bit that sets `a` apart from `A`
_QUAD_BASES = BASE_MASK * 0x01010101
_QUAD_MASK = (1 << 32) - 1
_TOP_BYTE_SHIFT = 24
_GATHER_BASES = 1 << 24 | 1 << 18 | 1 << 12 | 1 << 6  # moves the base in byte i to bit 24 + 2i


@inline
def code_of(letter: int) -> int:
    """Bits 1-3 of A, C, G and T or U are a Gray code: 000, 001, 011 and 010. XOR with the next bit decodes it."""
    return (letter >> 1 ^ letter >> 2) & BASE_MASK


@kernel
def encode(letters: U8, codes: U8) -> None:
    for i in range(len(letters)):
        upper = letters[i] & _UPPER_CASE
        is_base = (upper == _A) | (upper == _C) | (upper == _G) | (upper == _T) | (upper == _U)
        codes[i] = code_of(upper) if is_base else BREAK


@kernel
def pack_codes(quads: U32, packed: U8) -> None:
    """Four codes to a byte. A break becomes an A."""
    for i in range(len(quads)):
        gathered = (quads[i] & _QUAD_BASES) * _GATHER_BASES & _QUAD_MASK
        packed[i] = gathered >> _TOP_BYTE_SHIFT


@kernel
def substitute(codes: U8, first: int, step: int, change: int) -> None:
    """XOR every `step`-th base with `change` (1 to 3). Doing it twice undoes it."""
    for i in range(first, len(codes), step):
        codes[i] ^= choose(codes[i] == BREAK, 0, change)
