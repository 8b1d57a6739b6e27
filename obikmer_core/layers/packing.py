"""Pack and unpack arrays of integers."""

from __future__ import annotations

import numpy as np

from ..jit import I64
from ..kernels import bitpack
from ..kernels.bitpack import SAMPLE, Packed, Ranges
from ..store.partition import packed_size

NOTHING = np.empty(0, np.int64)


def pack(values: I64, width: int) -> Packed:
    """The low `width` bits of each value."""
    packed = Packed(width, np.zeros(packed_size(len(values), width), np.uint8))
    if width and len(values):
        bitpack.pack_items(values, packed)
    return packed


def pack_below(values: I64, limit: int) -> Packed:
    return pack(values, max(limit - 1, 0).bit_length())


def unpack(packed: Packed, count: int) -> I64:
    values = np.empty(count, np.int64)
    bitpack.unpack_items(packed, values)
    return values


def pack_ranges(starts: I64) -> Ranges:
    """`starts` ends with the total."""
    total = int(starts[-1])
    unary = np.zeros(packed_size(len(starts) + total, 1), np.uint8)
    bitpack.pack_unary(starts, unary)
    return Ranges(unary, pack_below(starts[::SAMPLE].copy(), total + 1))


def unpack_ranges(ranges: Ranges, count: int) -> I64:
    starts = np.zeros(count + 1, np.int64)
    bitpack.unpack_unary(ranges.unary, starts)
    return starts


def starts_of(sizes: I64) -> I64:
    starts = np.empty(len(sizes) + 1, np.int64)
    starts[0] = 0
    np.cumsum(sizes, out=starts[1:])
    return starts
