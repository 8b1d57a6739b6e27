"""Machine operations for kernels.

Each body says in Python what the operation means. In a kernel, `instructions.py` puts an instruction in its place.
"""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from .abi import U8

_ALL_ONES = (1 << 64) - 1


def signed(word: int) -> int:
    """The signed reading of a 64-bit word, for writing constants. Not for use in kernels."""
    return ((word + (1 << 63)) & _ALL_ONES) - (1 << 63)


def _items(data: NDArray[Any], start: int, count: int) -> NDArray[Any]:
    if not 0 <= start <= start + count <= len(data):
        raise IndexError(f"items {start} to {start + count} of {len(data)} are out of bounds")
    return data[start : start + count]


def shr(word: int, bits: int) -> int:
    """Shift right by 0 to 63 bits, filling with zeros."""
    return signed((word & _ALL_ONES) >> (bits & 63))


def shr32(word: int, bits: int) -> int:
    """Shift the low 32 bits right by 0 to 31. Vectors of it have twice the lanes of a plain shift's."""
    return (word & 0xFFFFFFFF) >> (bits & 31)


def mulhi(first: int, second: int) -> int:
    """The high word of the unsigned 128-bit product: `mulhi(hash, n)` is in `range(n)`."""
    return signed((first & _ALL_ONES) * (second & _ALL_ONES) >> 64)


def lesser(first: int, second: int) -> int:
    """`min` of two integers, which compiles faster than the builtin and never branches."""
    return int(min(first, second))


def lesser32(first: int, second: int) -> int:
    """Of the low 32 bits of each, for vectors as `shr32`."""
    return min(first & 0xFFFFFFFF, second & 0xFFFFFFFF)


def greater(first: int, second: int) -> int:
    """`max` of two integers."""
    return int(max(first, second))


def choose(condition: bool, if_true: int, if_false: int) -> int:
    """A conditional move."""
    return int(if_true if condition else if_false)


def popcount(word: int) -> int:
    return (word & _ALL_ONES).bit_count()


def popcount32(word: int) -> int:
    """Of the low 32 bits, for vectors as `shr32`."""
    return (word & 0xFFFFFFFF).bit_count()


def ctz(word: int) -> int:
    """The number of zero bits below the lowest one, or 64."""
    return (word & -word).bit_length() - 1 if word else 64


def bit_length(word: int) -> int:
    return (word & _ALL_ONES).bit_length()


def deposits_fast() -> bool:
    """Whether this CPU has a quick instruction for `deposit`, which may be used only then. It is a constant."""
    return False


def deposit(bits: int, mask: int) -> int:
    """The lowest of `bits`, moved in order to the places of the ones of `mask`."""
    places = [place for place in range(64) if mask >> place & 1]
    return signed(sum((bits >> rank & 1) << place for rank, place in enumerate(places)))


def byteswap(word: int) -> int:
    return int.from_bytes(word.to_bytes(8, "little", signed=True), "big", signed=True)


def load64(data: U8, offset: int) -> int:
    """Eight bytes at any offset, little-endian."""
    return int.from_bytes(_items(data, offset, 8).tobytes(), "little", signed=True)


def store64(data: U8, offset: int, word: int) -> None:
    _items(data, offset, 8)[:] = list(word.to_bytes(8, "little", signed=True))


def copy(target: NDArray[Any], at: int, source: NDArray[Any], start: int, count: int) -> None:
    """Copy `count` items between arrays of one type. They may overlap."""
    _items(target, at, count)[:] = _items(source, start, count)


def fill(target: NDArray[Any], byte: int) -> None:
    """Set every byte of `target`: 0 gives zeros, and 255 gives -1 in a signed array."""
    target.view("u1")[:] = byte & 255


def offset_in(whole: U8, part: U8) -> int:
    """Where a slice starts in the array that it was cut from."""
    return int(part.ctypes.data - whole.ctypes.data)


def find_byte(data: U8, byte: int, start: int, stop: int) -> int:
    """The first position of `byte` in `data[start:stop]`, or `stop`."""
    found = _items(data, start, stop - start).tobytes().find(byte & 255)
    return stop if found < 0 else start + found


def byte_mask(data: U8, offset: int, set_bits: int, low: int, high: int) -> int:
    """Test 64 bytes at once: bit i tells whether `low <= data[offset + i] | set_bits <= high`.

    The last three are bytes, and `low` is at most `high`.
    """
    lanes = _items(data, offset, 64).tobytes()
    return signed(sum((low <= byte | set_bits <= high) << i for i, byte in enumerate(lanes)))


def prefetch(data: NDArray[Any], position: int) -> None:
    """Ask for an item's cache line. It has no other effect, and the position may be out of bounds."""
