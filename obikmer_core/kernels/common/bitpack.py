"""Integers of any width, and consecutive ranges, packed in bits. Each array ends with 8 spare bytes."""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import ctz, deposit, deposits_fast, load64, popcount, prefetch, shr, signed, store64
from .dna import EVEN_NIBBLES, EVEN_PAIRS, low_bits, without_lowest

_SAMPLE_BITS = 5
SAMPLE = 1 << _SAMPLE_BITS  # ranges per sample
_USUAL_REACH = 24  # bytes that are read from a sampled range on
_WORD_BYTES, _WORD_BITS = 8, 64
_LOADED_BITS = _WORD_BITS - 7  # that one load gives, from whichever bit of a byte it starts
_EVEN_BITS = 0x5555555555555555
_EACH_BYTE = (
    0x0101010101010101  # times a byte, eight copies of it; times eight small bytes, their running totals
)
_TOPS = signed(0x80 * _EACH_BYTE)
_BELOW_TOPS = 0x7F * _EACH_BYTE
_DIAGONAL = signed(0x8040201008040201)  # bit i of byte i


class Packed(NamedTuple):
    """Item i is at bit `i * width`, lowest bit first."""

    width: int  # 0 to _LOADED_BITS
    data: U8


class Ranges(NamedTuple):
    """Consecutive ranges of at most 55 items each, at about a bit per range and one per item.

    The sizes 2, 0 and 1 are, lowest bit first, `100 1 10 1`. So the 1 of a range is at its start plus its index.
    """

    unary: U8  # for each range a 1, and then a 0 per item; a last 1 closes it
    samples: Packed  # where every SAMPLE-th range starts


@inline
def _byte_of(bit: int) -> int:
    return bit >> 3


@inline
def _place_in_byte(bit: int) -> int:
    return bit & 7


def packed_size(count: int, width: int) -> int:
    """In bytes, with the spare ones. Not for use in kernels."""
    return (count * width + 7) // 8 + 8


@inline
def _bits_at(data: U8, bit: int) -> int:
    """At least _LOADED_BITS bits."""
    return shr(load64(data, _byte_of(bit)), _place_in_byte(bit))


@inline
def item(packed: Packed, index: int) -> int:
    return low_bits(_bits_at(packed.data, index * packed.width), packed.width)


@inline
def prefetch_item(packed: Packed, index: int) -> None:
    prefetch(packed.data, _byte_of(index * packed.width))


@inline
def _bytes_up_to(totals: int, rank: int) -> int:
    """How many of the eight running totals, a byte each, are at most `rank`."""
    differences = (rank * _EACH_BYTE | _TOPS) - totals  # a greater total borrows the top bit of its byte
    return popcount(differences & _TOPS)


@inline
def _ones_by_byte(word: int) -> int:
    by_pair = word - (shr(word, 1) & _EVEN_BITS)
    by_nibble = (by_pair & EVEN_PAIRS) + (shr(by_pair, 2) & EVEN_PAIRS)
    return (by_nibble + shr(by_nibble, 4)) & EVEN_NIBBLES


@inline
def _bits_as_bytes(byte: int) -> int:
    """Byte i of the result is bit i of `byte`."""
    isolated = byte * _EACH_BYTE & _DIAGONAL
    carried_to_tops = isolated + _BELOW_TOPS
    return shr(carried_to_tops, 7) & _EACH_BYTE


@inline
def _select(word: int, rank: int) -> int:
    """The position of the 1 that has `rank` others below it."""
    if deposits_fast():
        return ctz(deposit(1 << rank, word))
    byte_totals = _ones_by_byte(word) * _EACH_BYTE
    byte_start = 8 * _bytes_up_to(byte_totals, rank)
    ones_before = low_bits(shr(byte_totals << 8, byte_start), 8)
    bit_totals = _bits_as_bytes(low_bits(shr(word, byte_start), 8)) * _EACH_BYTE
    return byte_start + _bytes_up_to(bit_totals, rank - ones_before)


@inline
def size_at(ranges: Ranges, index: int, start: int) -> int:
    """The size of range `index`, when its start is known."""
    return ctz(_bits_at(ranges.unary, start + index + 1))


@inline
def _sampled_bit(ranges: Ranges, index: int) -> int:
    """Where the 1 of the last sampled range is."""
    return item(ranges.samples, shr(index, _SAMPLE_BITS)) + (index & -SAMPLE)


@inline
def prefetch_sample(ranges: Ranges, index: int) -> None:
    """What `prefetch_range` reads."""
    prefetch_item(ranges.samples, shr(index, _SAMPLE_BITS))


@inline
def prefetch_range(ranges: Ranges, index: int) -> None:
    start = _byte_of(_sampled_bit(ranges, index))
    prefetch(ranges.unary, start)
    prefetch(ranges.unary, start + _USUAL_REACH)


@inline
def start_of(ranges: Ranges, index: int) -> int:
    """Count the ones from that of the last sampled range on, up to its own."""
    rank, bit = index & (SAMPLE - 1), _sampled_bit(ranges, index)
    word = low_bits(_bits_at(ranges.unary, bit), _LOADED_BITS)
    while popcount(word) <= rank:
        rank -= popcount(word)
        bit += _LOADED_BITS
        word = low_bits(_bits_at(ranges.unary, bit), _LOADED_BITS)
    return bit + _select(word, rank) - index


@inline
def bytes_of_items(packed: Packed, first: int, stop: int) -> U8:
    """Those that reading these items loads."""
    return packed.data[_byte_of(first * packed.width) : _byte_of(stop * packed.width) + _WORD_BYTES]


@inline
def bytes_of_sample(ranges: Ranges, index: int) -> U8:
    sample = shr(index, _SAMPLE_BITS)
    return bytes_of_items(ranges.samples, sample, sample + 1)


@inline
def bytes_of_range(ranges: Ranges, index: int) -> U8:
    """All that `start_of` and `size_at` may load of `unary`. It reads the sample."""
    start = _byte_of(_sampled_bit(ranges, index))
    return ranges.unary[start : start + _byte_of(SAMPLE * _LOADED_BITS) + 2 * _WORD_BYTES]


@inline
def _add_to_word(data: U8, bit: int, ones: int) -> None:
    """To the aligned word that has this bit."""
    byte = _byte_of(bit & -_WORD_BITS)
    store64(data, byte, load64(data, byte) | ones)


@inline
def put_item(packed: Packed, index: int, value: int) -> None:
    """Into a zeroed place. Aligned words are used, as a load that half overlaps the last store must wait for it."""
    bit, value = index * packed.width, low_bits(value, packed.width)
    shift = bit & (_WORD_BITS - 1)
    _add_to_word(packed.data, bit, value << shift)
    _add_to_word(packed.data, bit + packed.width, shr(shr(value, 1), _WORD_BITS - 1 - shift))


@inline
def append_item(packed: Packed, index: int, value: int, begun: int) -> int:
    """For items that are written in order: a quicker `put_item`, which clears what follows.

    `begun` is what the last call returned, or 0 at first: the bits of the byte that is partly filled.
    """
    bit = index * packed.width
    word = begun | low_bits(value, packed.width) << _place_in_byte(bit)
    store64(packed.data, _byte_of(bit), word)
    half_of_filled = 4 * _byte_of(_place_in_byte(bit) + packed.width)  # a shift by 64 is undefined
    return shr(shr(word, half_of_filled), half_of_filled)


@inline
def put_start(ranges: Ranges, index: int, start: int) -> None:
    """Into zeroed ranges. The end of the last one is put as one more start."""
    bit = start + index
    ranges.unary[_byte_of(bit)] |= 1 << _place_in_byte(bit)
    if index & (SAMPLE - 1) == 0:
        put_item(ranges.samples, index >> _SAMPLE_BITS, start)


@inline
def read_starts(unary: U8, starts: I64) -> int:
    """Returns the number of ones, and stores the starts that fit. It is safe on any content."""
    count = 0
    for at in range(0, len(unary) - 7, 8):
        word = load64(unary, at)
        while word:
            if count < len(starts):
                starts[count] = 8 * at + ctz(word) - count
            count += 1
            word = without_lowest(word)
    return count


@inline
def append_all(values: I64, packed: Packed) -> None:
    begun = 0
    for i in range(len(values)):
        begun = append_item(packed, i, values[i], begun)


@kernel
def pack_items(values: I64, packed: Packed) -> None:
    append_all(values, packed)


@kernel
def unpack_items(packed: Packed, values: I64) -> None:
    for i in range(len(values)):
        values[i] = item(packed, i)


@kernel
def unpack_unary(unary: U8, starts: I64) -> int:
    return read_starts(unary, starts)
