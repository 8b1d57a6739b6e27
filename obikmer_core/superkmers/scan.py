"""From letters to superkmers, sorted by partition."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import U8
from ..kernels.common.dna import BREAK, BYTE_BASES
from ..kernels.superkmers import base_codes, minimizer_scan, routes
from ..kernels.superkmers.base_codes import REVERSE_PADDING, Strands
from ..kernels.superkmers.flanks import RECORD_WORDS
from ..kernels.superkmers.minimizer_scan import SCRATCH, ScanScratch
from ..kernels.superkmers.routes import Routed, Superkmers
from ..params import Params
from ..partition.assembly import shape_of
from .entropy import drop_low_entropy

WINDOW = 1 << 21  # k-mers scanned at once, which bounds the memory that a long record takes
_CACHE_LINE = 64


def windows(letters: U8, k: int) -> Iterator[tuple[int, U8]]:
    """Overlapping slices, with their starts, that hold each k-mer once."""
    for start in range(0, len(letters) - k + 1, WINDOW):
        yield start, letters[start : start + WINDOW + k - 1]


def _aligned_rows(count: int, kind: type) -> NDArray[Any]:
    """Of SCRATCH items each. Vectors that straddle two cache lines take twice as long."""
    size = count * SCRATCH * np.dtype(kind).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:size].view(kind).reshape(count, SCRATCH)


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.scratch = ScanScratch(
            *_aligned_rows(1, np.uint8), *_aligned_rows(3, np.uint16), *_aligned_rows(8, np.uint32)
        )
        self.scratch.positions[:] = np.arange(SCRATCH)


_per_thread = _PerThread()


class Scan:
    """A stretch of sequence of at least k letters."""

    def __init__(self, letters: U8, params: Params) -> None:
        self._params = params
        self._shape = shape_of(params)
        self._padded = np.empty((len(letters) + minimizer_scan.PADDING) // BYTE_BASES * BYTE_BASES, np.uint8)
        self._padded[len(letters) :] = BREAK
        self.codes = self._padded[: len(letters)]
        base_codes.encode(letters, self.codes)

    def minimizers(self, *, filtered: bool) -> tuple[Strands, U8]:
        """The packed bases, and for each k-mer the offset of its minimizer or NO_KMER."""
        k, params = self._shape.k, self._params
        quads = self._padded.view(np.uint32)
        strands = Strands(np.empty(len(quads), np.uint8), np.empty(len(quads) + REVERSE_PADDING, np.uint8))
        base_codes.pack_codes(quads, strands)
        offsets = np.empty(len(self.codes) - k + 1, np.uint8)
        minimizer_scan.mark_breaks(self.codes, k, offsets)
        if filtered and params.theta > 0:
            drop_low_entropy(strands.forward, offsets, k, params.theta, params.level_max)
        minimizer_scan.find_minimizers(strands, offsets, self._shape, _per_thread.scratch)
        return strands, offsets

    def superkmers(self, *, filtered: bool, origin: int = 0, most_repeats: int = 0) -> Superkmers:
        strands, offsets = self.minimizers(filtered=filtered)
        borders = np.empty(len(offsets) + routes.BORDER_GROUP, np.int32)
        most = routes.find_borders(offsets, np.empty(len(offsets) + routes.FLAG_GROUP, np.uint8), borders)
        found = new_superkmers(most)
        count = routes.cut(strands, offsets, borders[: most + 1], self._shape, origin, most_repeats, found)
        return first_superkmers(found, count)

    def routed(self, *, filtered: bool, anchored: bool, origin: int = 0) -> Routed:
        found = self.superkmers(filtered=filtered, origin=origin, most_repeats=routes.MOST_REPEATS)
        return by_partition(found, self._params, anchored=anchored)


def new_superkmers(count: int) -> Superkmers:
    return Superkmers(
        np.empty(RECORD_WORDS * count, np.int64), np.empty(count, np.int64), np.empty(count, np.uint16)
    )


def first_superkmers(found: Superkmers, count: int) -> Superkmers:
    return Superkmers(found.records[: RECORD_WORDS * count], found.anchors[:count], found.partitions[:count])


def by_partition(found: Superkmers, params: Params, *, anchored: bool) -> Routed:
    routed = Routed(
        np.empty(len(found.records), np.int64),
        np.empty(len(found.anchors) * anchored, np.int64),
        np.zeros(params.n_partitions + 1, np.int64),
    )
    routes.route(found, routed)
    return routed
