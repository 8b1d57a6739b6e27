"""From letters to superkmers, sorted by partition."""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import CACHE_LINE, I64, U8
from ..kernels.common.batch import Batch
from ..kernels.superkmers import minimizer_filter, routes, scanner
from ..kernels.superkmers.base_codes import Strands
from ..kernels.superkmers.cuts import Sites
from ..kernels.superkmers.entropy_bound import EntropyTables
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..kernels.superkmers.minimizer_filter import BloomFilterScratch, MinimizerBloomFilter
from ..kernels.superkmers.minimizer_scan import BLOCK, PADDING, POSITION_STEP, SCRATCH, ScanScratch
from ..kernels.superkmers.routes import MOST_REPEATS, Routed, Superkmers
from ..kernels.superkmers.scanner import N_DROPPED, N_FOUND, PROGRESS_SLOTS, Scanner, Settings
from ..params import MAX_KMER_SIZE, Params
from ..partition.superkmer_arrays import shape_of
from .entropy import NO_TABLES, entropy_tables, new_entropy_scratch

WINDOW = 3 << 20  # k-mers scanned at once, which bounds the memory that a long record takes
NO_BLOOM_FILTER = MinimizerBloomFilter(0, np.empty(0, np.int64))
_LEG = 64 * BLOCK  # k-mers
_SUPERKMERS_PER_SPAN = 2.2  # in w + 2 k-mers, as a first guess: random minimizers would make 2
_making_settings = threading.Lock()  # or every thread would make the entropy tables at its first block


def windows(letters: U8, k: int, size: int | None = None) -> Iterator[tuple[int, U8]]:
    """Overlapping slices, with their starts, that hold each k-mer once."""
    size = min(size or WINDOW, WINDOW)
    for start in range(0, len(letters) - k + 1, size):
        yield start, letters[start : start + size + k - 1]


def _rows(count: int, length: int, kind: type) -> NDArray[Any]:
    """Aligned, as vectors that straddle two cache lines take twice as long."""
    size = count * length * np.dtype(kind).itemsize
    room = np.zeros(size + CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % CACHE_LINE :][:size].view(kind).reshape(count, length)


def new_scanner(leg: int) -> Scanner:
    room = (leg + MAX_KMER_SIZE + PADDING) // CACHE_LINE * CACHE_LINE + CACHE_LINE
    codes, forward, reverse, offsets, flags = _rows(5, room, np.uint8)
    minimizers = ScanScratch(
        *_rows(1, SCRATCH, np.uint8), *_rows(3, SCRATCH, np.uint16), *_rows(6, SCRATCH, np.uint32)
    )
    minimizers.positions[:] = POSITION_STEP * np.arange(SCRATCH)
    return Scanner(
        leg=leg,
        codes=codes,
        quads=codes.view(np.uint32),
        strands=Strands(forward, reverse),
        offsets=offsets,
        flags=flags,
        borders=np.empty(room, np.int32),
        sites=Sites(*_rows(2, room, np.int64), *_rows(3, room, np.int32)),
        minimizers=minimizers,
        entropy=new_entropy_scratch(),
        probes=BloomFilterScratch(
            *_rows(3, minimizer_filter.BLOCK, np.int64), *_rows(1, minimizer_filter.BLOCK, np.int32)
        ),
    )


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.scanner = new_scanner(_LEG)


_per_thread = _PerThread()


@functools.cache
def _settings(params: Params, filtered: bool, most_repeats: int) -> Settings:
    shape, drops = shape_of(params), filtered and params.theta > 0
    tables = entropy_tables(shape.k, params.theta, params.level_max) if drops else NO_TABLES
    return Settings(shape, tables, most_repeats, NO_BLOOM_FILTER)


def entropy_filter(params: Params) -> EntropyTables:
    with _making_settings:
        return _settings(params, True, MOST_REPEATS).entropy


def find_superkmers(
    letters: U8, params: Params, *, filtered: bool, origin: int = 0, most_repeats: int = MOST_REPEATS
) -> Superkmers:
    with _making_settings:
        settings = _settings(params, filtered, most_repeats)
    return _scan(letters, origin, settings)[0]


def find_possible(
    letters: U8, params: Params, bloom_filter: MinimizerBloomFilter, origin: int
) -> tuple[Superkmers, int]:
    """For a query: the superkmers that pass the filter, and how many there were in all."""
    with _making_settings:
        settings = _settings(params, False, MOST_REPEATS)
    found, n_dropped = _scan(letters, origin, settings._replace(bloom_filter=bloom_filter))
    return found, len(found.anchors) + n_dropped


def _scan(letters: U8, origin: int, settings: Settings) -> tuple[Superkmers, int]:
    found = new_superkmers(int(_SUPERKMERS_PER_SPAN * len(letters) / (settings.shape.w + 2)) + 1)
    progress = np.zeros(PROGRESS_SLOTS, np.int64)
    while not scanner.scan(letters, origin, settings, _per_thread.scanner, progress, found):
        found = _with_more_room(found, int(progress[N_FOUND]))
    return first_superkmers(found, int(progress[N_FOUND])), int(progress[N_DROPPED])


def count_fit_positions(batch: Batch, params: Params) -> I64:
    """By superkmer: its positions that are unbroken, and not of low entropy."""
    with _making_settings:
        settings = _settings(params, True, MOST_REPEATS)
    counts = np.zeros(len(batch.starts) - 1, np.int64)
    scanner.count_fit(batch.bases, batch.starts, settings, _per_thread.scanner, counts)
    return counts


def find_routed(letters: U8, params: Params, *, filtered: bool, anchored: bool, origin: int = 0) -> Routed:
    found = find_superkmers(letters, params, filtered=filtered, origin=origin)
    return by_partition(found, params, anchored=anchored)


def new_superkmers(count: int) -> Superkmers:
    return Superkmers(
        np.empty(SUPERKMER_WORDS * count, np.int64), np.empty(count, np.int64), np.empty(count, np.uint16)
    )


def _with_more_room(found: Superkmers, count: int) -> Superkmers:
    larger = new_superkmers(2 * len(found.anchors) + _LEG)
    superkmers, anchors, partitions = first_superkmers(found, count)
    larger.superkmers[: len(superkmers)], larger.anchors[:count], larger.partitions[:count] = (
        superkmers,
        anchors,
        partitions,
    )
    return larger


def first_superkmers(found: Superkmers, count: int) -> Superkmers:
    return Superkmers(
        found.superkmers[: SUPERKMER_WORDS * count], found.anchors[:count], found.partitions[:count]
    )


def by_partition(found: Superkmers, params: Params, *, anchored: bool) -> Routed:
    routed = Routed(
        np.empty(len(found.superkmers), np.int64),
        np.empty(len(found.anchors) * anchored, np.int64),
        np.empty(params.n_partitions + 1, np.int64),
    )
    routes.route(found, routed)
    return routed
