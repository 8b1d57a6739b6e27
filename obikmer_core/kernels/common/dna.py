"""DNA in words: A=0 C=1 G=2 T=3, base i at bits 2i and 2i+1.

In this order too, the smaller of a word and its reverse complement is the alphabetically smaller.
A *packed sequence* is the same in bytes, four bases to each.
"""

from ...jit import U8, inline
from ...jit.ops import byteswap, load64, shr, signed

BASE_BITS = 2
BASE_MASK = (1 << BASE_BITS) - 1
N_BASES = 1 << BASE_BITS
BYTE_BASES = 8 // BASE_BITS
WORD_BASES = 64 // BASE_BITS
BREAK = N_BASES  # the code of any other letter
GOLDEN = signed(0x9E3779B97F4A7C15)
SCRAMBLE = signed(0xD6E8FEB86659FD93)
EVEN_NIBBLES = 0x0F0F0F0F0F0F0F0F
EVEN_PAIRS = 0x3333333333333333
_BASE_IN_BYTE_BITS = 2  # the low bits of a position, which choose among the BYTE_BASES of a byte
_LETTERS = int.from_bytes(b"ACGT", "little")


@inline
def low_bits(word: int, count: int) -> int:
    """The lowest 0 to 63 bits."""
    return word & ((1 << count) - 1)


@inline
def without_lowest(bits: int) -> int:
    """Clear the lowest 1. With `ctz`, this walks through a set of bits."""
    return bits & (bits - 1)


@inline
def whole_bases(n_bits: int) -> int:
    """How many fit in so many bits. A shift, as `//` has to allow for negative numbers."""
    return n_bits >> 1


@inline
def first_bases(word: int, count: int) -> int:
    return low_bits(word, BASE_BITS * count)


@inline
def skip_bases(word: int, count: int) -> int:
    """What follows the first `count` bases. The top bit of `word` fills the room that they leave."""
    return word >> BASE_BITS * count


@inline
def at_base(word: int, position: int) -> int:
    """`word`, moved so that it starts at base `position`."""
    return word << BASE_BITS * position


@inline
def base_of(word: int, position: int) -> int:
    return skip_bases(word, position) & BASE_MASK


@inline
def with_sentinel(word: int, count: int) -> int:
    """The first `count` bases, and then a 1 bit that tells how many they are."""
    return first_bases(word, count) | at_base(1, count)


@inline
def letter_of(base: int) -> int:
    """In the lowest byte, which is all that a store into text keeps."""
    return _LETTERS >> 8 * base


@inline
def reverse_complement(word: int, length: int) -> int:
    """Of the first 0 to 32 bases of `word`."""
    by_byte = byteswap(~word)
    by_nibble = (shr(by_byte, 4) & EVEN_NIBBLES) | ((by_byte & EVEN_NIBBLES) << 4)
    by_base = (shr(by_nibble, 2) & EVEN_PAIRS) | ((by_nibble & EVEN_PAIRS) << 2)
    unused = WORD_BASES - length
    return shr(shr(by_base, unused), unused)  # in two halves, as a shift by 64 is undefined


@inline
def join_words(low: int, high: int, shift: int) -> int:
    """The 64 bits of `high:low` from bit `shift` (0 to 63) on."""
    from_high = (high << 1) << (63 - shift)  # in two steps, as a shift by 64 is undefined
    return shr(low, shift) | from_high


@inline
def byte_of_base(position: int) -> int:
    return position >> _BASE_IN_BYTE_BITS


@inline
def bit_in_byte(position: int) -> int:
    return BASE_BITS * (position & (BYTE_BASES - 1))


@inline
def bases_at(packed: U8, position: int) -> int:
    """At least 29 bases of a packed sequence; the bits above them mean nothing."""
    return shr(load64(packed, byte_of_base(position)), bit_in_byte(position))


@inline
def kmer_at(packed: U8, position: int, length: int) -> int:
    byte = byte_of_base(position)
    return first_bases(join_words(load64(packed, byte), packed[byte + 8], bit_in_byte(position)), length)


@inline
def mix(word: int) -> int:
    """A one-to-one hash of 64 bits."""
    word = (word ^ shr(word, 32)) * SCRAMBLE
    word = (word ^ shr(word, 32)) * SCRAMBLE
    return word ^ shr(word, 32)


@inline
def write_bases(text: U8, at: int, word: int, length: int) -> int:
    for i in range(length):
        text[at + i] = letter_of(base_of(word, i))
    return at + length
