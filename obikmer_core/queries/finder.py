"""Find the hits of sequences in an index's partitions, which are opened when first needed."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ..jit import I64, U8, Table
from ..kernels.layer.matches import BLOCK
from ..kernels.layer.structures import Partition
from ..kernels.query import hit_search
from ..kernels.query.hit_scores import Hits
from ..kernels.rows import projection
from ..kernels.rows.row_codec import Rows, RowTable
from ..kernels.superkmers import minimizer_scan
from ..kernels.superkmers.flanks import Shape
from ..kernels.superkmers.routes import Routed
from ..partition.assembly import shape_of
from ..partition.merger import new_matcher
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import encode_rows, sets_by_column
from ..store.source import Source
from ..superkmers.scan import Scan, windows
from .query_plan import QueryPlan

# Gives the hits of one window and, if the plan has mismatches, those that are one substitution away.
Search = Callable[[], tuple[Hits, Hits]]
NO_HITS = Hits(NOTHING, NOTHING, np.zeros(8, np.uint8))
_MOST_BITMAPS = 256


def join_hits(parts: Sequence[Hits]) -> Hits:
    """One list of several, in order of position."""
    if len(parts) < 2:
        return parts[0] if parts else NO_HITS
    offsets = np.cumsum([0, *(len(part.pool) for part in parts[:-1])])
    spans = np.concatenate([part.spans for part in parts])
    rows = np.concatenate([part.rows + offset for part, offset in zip(parts, offsets, strict=True)])
    order = np.argsort(spans, kind="stable")  # which merges sorted runs
    return Hits(spans[order], rows[order], np.concatenate([part.pool for part in parts]))


def _search(partitions: Table[Partition], routed: Routed, shape: Shape, exact: bool) -> tuple[I64, I64]:
    matcher = new_matcher(shape)
    search = hit_search.Search(matcher, *np.empty((2, BLOCK), np.int32), np.empty_like(matcher.strings))  # type: ignore[call-arg]
    hits = np.empty(2 * len(routed.anchors) * (shape.w + 1) + 2, np.int64)
    ends = np.empty(len(partitions), np.int64)
    return hits[: 2 * hit_search.find_hits(partitions, routed, shape, exact, search, hits, ends)], ends


def find_hits(partitions: Mapping[int, Partition], routed: Routed, shape: Shape, exact: bool) -> I64:
    """Hits as `kernels/query/hit_search.py` lays them out, with the row numbers of their partitions."""
    table = Table(Partition, 1 << shape.n_bits)
    for number, partition in partitions.items():
        table[number] = partition
    return _search(table, routed, shape, exact)[0]


def _projection_sets(plan: QueryPlan) -> projection.Sets:
    n_columns, n_sets = len(plan.labels), len(plan.sets)
    members = np.zeros((n_sets * (n_sets <= _MOST_BITMAPS), -(-n_columns // 64) * 64), bool)
    for line, columns in zip(members, plan.sets, strict=False):
        line[columns] = True
    bitmaps = np.packbits(members.ravel(), bitorder="little").view(np.int64)
    return projection.Sets(n_sets, sets_by_column(plan.sets, n_columns), bitmaps)


def _project(table: RowTable, sets: projection.Sets, threshold: int) -> RowTable:
    most = min(table.n_rows * sets.n_sets, 3 * 8 * len(table.data))  # a genome is in at most three sets
    rows = Rows(np.zeros(table.n_rows + 1, np.int64), np.empty(most + 1, np.int64))
    if sets.n_sets:
        cells, last_rows = np.empty(table.n_columns, np.int64), np.full(sets.n_sets, -1)
        projection.project_rows(table, threshold, sets, cells, last_rows, rows)
    return encode_rows(Rows(rows.starts, rows.cells[: rows.starts[-1]]), sets.n_sets, False)


class Finder:
    """Serves any number of threads. Given `numbers`, it opens only those partitions, and finds nothing elsewhere."""

    def __init__(self, source: Source, plan: QueryPlan, numbers: Iterable[int] | None = None) -> None:
        self._source, self._plan, self._shape = source, plan, shape_of(source.params)
        self._partitions = Table(Partition, source.params.n_partitions)
        self._rows = Table(RowTable, source.params.n_partitions)
        self._sets = _projection_sets(plan) if plan.is_projected else None
        self._is_pending = np.full(source.params.n_partitions, numbers is None)
        self._is_pending[list(numbers or ())] = True
        self._locks = [threading.Lock() for _ in range(64)]

    def _open(self, routed: Routed) -> None:
        """The first round passes over what other threads are opening, so that they share the work."""
        for blocking in (False, True):
            for number in np.flatnonzero(self._is_pending & (np.diff(routed.starts) > 0)).tolist():
                lock = self._locks[number % len(self._locks)]
                if lock.acquire(blocking):
                    try:
                        self._open_partition(number)
                    finally:
                        lock.release()

    def _open_partition(self, number: int) -> None:
        if self._is_pending[number]:
            partition = self._partitions[number] = self._source.partition(number)
            threshold = self._plan.options.presence_threshold
            self._rows[number] = (
                _project(partition.rows, self._sets, threshold) if self._sets else partition.rows
            )
            self._is_pending[number] = False

    def look_up(self, routed: Routed, origin: int, n_letters: int) -> Hits:
        """The hits of the superkmers of one window."""
        if self._is_pending.any():
            self._open(routed)
        hits, ends = _search(self._partitions, routed, self._shape, self._plan.is_exact)
        count = len(hits) // 2
        places, cache = np.empty(count, np.int64), np.empty(2 * hit_search.ROW_CACHE, np.int64)
        pool, size = NO_HITS.pool, 32 * count
        while size + 8 > len(pool):
            pool = np.empty(size + 8, np.uint8)
            size = hit_search.copy_rows(self._rows, hits, ends, cache, pool, places)
        pool[size : size + 8] = 0
        found = Hits(np.empty(count, np.int64), np.empty(count, np.int64), pool[: size + 8])
        hit_search.sort_hits(
            hits, places, origin, np.zeros(2 * (n_letters // 64 + 1), np.int64), found.spans, found.rows
        )
        return found

    def look_near(self, letters: U8, origin: int) -> Hits:
        """The hits of every k-mer with one base changed. Changing every k-th base changes one in each k-mer."""
        window, k, parts = Scan(letters, self._plan.params), self._shape.k, []
        for first in range(k):
            for change in (1, 3, 1):  # these add up to each of the three other bases in turn
                minimizer_scan.substitute(window.codes, first, k, change)
                hits = self.look_up(
                    window.routed(filtered=False, anchored=True, origin=origin), origin, len(letters)
                )
                parts.append(hits._replace(pool=hits.pool.copy()))
            minimizer_scan.substitute(window.codes, first, k, 3)
        return join_hits(parts)

    def _find(self, origin: int, letters: U8) -> tuple[Hits, Hits]:
        hits = self.look_up(route_window(letters, origin, self._plan), origin, len(letters))
        return hits, self.look_near(letters, origin) if self._plan.has_mismatches else NO_HITS

    def searches(self, bases: U8) -> list[Search]:
        return [functools.partial(self._find, *window) for window in windows(bases, self._shape.k)]


def route_window(letters: U8, origin: int, plan: QueryPlan) -> Routed:
    return Scan(letters, plan.params).routed(filtered=False, anchored=True, origin=origin)
