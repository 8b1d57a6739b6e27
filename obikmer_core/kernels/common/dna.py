"""DNA in words: A=0 C=1 G=2 T=3, base i at bits 2i and 2i+1.

In this order too, the smaller of a word and its reverse complement is the alphabetically smaller.
"""

from __future__ import annotations

from ...jit import U8, inline
from ...jit.ops import byteswap, load64, shr, signed

BREAK = 4  # the code of any other letter
GOLDEN = signed(0x9E3779B97F4A7C15)
SCRAMBLE = signed(0xD6E8FEB86659FD93)
_LETTERS = int.from_bytes(b"ACGT", "little")


@inline
def low_bits(word: int, count: int) -> int:
    """The lowest 0 to 63 bits."""
    return word & ((1 << count) - 1)


@inline
def first_bases(word: int, count: int) -> int:
    return word & ((1 << 2 * count) - 1)


@inline
def reverse_complement(word: int, length: int) -> int:
    """Of the first 0 to 32 bases of `word`."""
    word = byteswap(~word)
    word = (shr(word, 4) & 0x0F0F0F0F0F0F0F0F) | ((word & 0x0F0F0F0F0F0F0F0F) << 4)
    word = (shr(word, 2) & 0x3333333333333333) | ((word & 0x3333333333333333) << 2)
    return shr(shr(word, 32 - length), 32 - length)


@inline
def join_words(low: int, high: int, shift: int) -> int:
    """The 64 bits of `high:low` from bit `shift` (0 to 63) on."""
    return shr(low, shift) | ((high << 1) << (63 - shift))


@inline
def bases_at(packed: U8, position: int) -> int:
    """At least 29 bases of a packed sequence; the bits above them mean nothing."""
    return shr(load64(packed, position >> 2), 2 * (position & 3))


@inline
def kmer_at(packed: U8, position: int, length: int) -> int:
    byte = position >> 2
    return first_bases(join_words(load64(packed, byte), packed[byte + 8], 2 * (position & 3)), length)


@inline
def mix(word: int) -> int:
    """A one-to-one hash of 64 bits."""
    word = (word ^ shr(word, 32)) * SCRAMBLE
    word = (word ^ shr(word, 32)) * SCRAMBLE
    return word ^ shr(word, 32)


@inline
def write_bases(text: U8, at: int, word: int, length: int) -> int:
    for i in range(length):
        text[at + i] = _LETTERS >> (8 * ((word >> (2 * i)) & 3))
    return at + length
