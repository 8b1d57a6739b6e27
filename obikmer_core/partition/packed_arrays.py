"""Pack and unpack arrays of integers."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import I64, U8
from ..kernels.common import bitpack
from ..kernels.common.bitpack import SAMPLE, Packed, Ranges, packed_size

NOTHING = np.empty(0, np.int64)


def _zeros(size: int) -> U8:
    return np.frombuffer(bytearray(size), np.uint8)  # np.zeros would hand the GIL over, which costs more


def _width_below(limit: int) -> int:
    return max(limit - 1, 0).bit_length()


def blank(count: int, width: int) -> Packed:
    return Packed(width, _zeros(packed_size(count, width)))


def blank_below(count: int, limit: int) -> Packed:
    return blank(count, _width_below(limit))


def blank_ranges(count: int, total: int) -> Ranges:
    n_ones, n_zeros = count + 1, total
    return Ranges(_zeros(packed_size(n_ones + n_zeros, 1)), blank_below(count // SAMPLE + 1, total + 1))


def pack(values: I64, width: int) -> Packed:
    """The low `width` bits of each value."""
    packed = blank(len(values), width)
    bitpack.pack_items(values, packed)
    return packed


def pack_below(values: I64, limit: int) -> Packed:
    return pack(values, _width_below(limit))


def unpack(packed: Packed, count: int) -> I64:
    values = np.empty(count, np.int64)
    bitpack.unpack_items(packed, values)
    return values


def starts_of(sizes: NDArray[Any]) -> I64:
    starts = np.empty(len(sizes) + 1, np.int64)
    starts[0] = 0
    np.cumsum(sizes, out=starts[1:])
    return starts
