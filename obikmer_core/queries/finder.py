"""Find the hits of sequences in an index's partitions, which are opened when first needed."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from ..jit import I64, U8, Table
from ..kernels.layer.matches import BLOCK
from ..kernels.layer.structures import Layer, Partition
from ..kernels.query import hit_lists, hit_search
from ..kernels.query.hit_classes import ClassScratch, KnownRows, class_rows
from ..kernels.query.hit_lists import GROUP_POSITIONS, GROUP_SLOTS
from ..kernels.query.hit_scores import Hits
from ..kernels.query.hit_search import HIT_WORDS, SPAN
from ..kernels.rows.bit_codes import SPARE_BYTES
from ..kernels.rows.projection import Covers, SeatGroups
from ..kernels.rows.row_codec import FEW_SEATS_IN_MEMORY, MOST_SEATS_IN_WORD, RowTable
from ..kernels.rows.steps import FULL
from ..kernels.superkmers.flanks import Shape
from ..kernels.superkmers.routes import Routed
from ..partition.assembly import shape_of
from ..partition.layers import pack_values, unpack_values
from ..partition.merger import new_matcher
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import count_rows, decode_rows, encode_rows, renumber
from ..partition.seating import Rewrite, covers_of, grouping
from ..store.manifest import Manifest
from ..store.partition_file import layers_of
from ..superkmers.scan import by_partition, find_superkmers, windows
from .absent_minimizers import AbsentMinimizers
from .variants import Variants

# Gives the hits of one window and, if the lookup has mismatches, those that are one substitution away.
Search = Callable[[], tuple[Hits, Hits]]
NO_HITS = Hits(NOTHING, NOTHING, np.zeros(SPARE_BYTES, np.uint8))
_HITS_PER_SUPERKMER = 2  # a first guess
_BYTES_PER_ROW = 8  # likewise
_SLACK = 4  # one part in so many, as windows differ
_WORTH_SHARING = 1 << 20  # k-mers in a partition: to open a smaller one is mostly to hold the GIL
_WORTH_JOINING = 512  # rows in a partition
_MANY_KMERS = 1 << 26  # a smaller index is soon projected whole, and is then quicker to search


class Projection(NamedTuple):
    """From rows over the genomes to rows over fewer seats, which say only who holds the k-mer."""

    groups: SeatGroups  # each gets a seat
    threshold: int


class Lookup(NamedTuple):
    """All that a search needs to be told."""

    is_exact: bool = True  # by the sequences, and not by fingerprints
    needs_rows: bool = True  # or else a hit only says that the k-mers are there
    has_mismatches: bool = False
    projection: Projection | None = None


def join_hits(parts: Sequence[Hits]) -> Hits:
    """One list of several, in order of position."""
    if len(parts) > 1:
        return _merged(parts)
    return parts[0] if parts else NO_HITS


def _merged(parts: Sequence[Hits]) -> Hits:
    offsets = np.cumsum([0, *(len(part.pool) for part in parts[:-1])])
    spans = np.concatenate([part.spans for part in parts])
    rows = np.concatenate([part.rows + offset for part, offset in zip(parts, offsets, strict=True)])
    order = np.argsort(spans, kind="stable")  # which merges sorted runs
    return Hits(spans[order], rows[order], np.concatenate([part.pool for part in parts]))


class _Searcher(threading.local):
    """A thread's scratch for searching, and what it learnt from its last window."""

    def __init__(self, shape: Shape, exact: bool) -> None:
        self._shape, self._exact, matcher = shape, exact, new_matcher(shape)
        pending, unanswered = np.empty((2, BLOCK), np.int32)
        self._scratch = hit_search.SearchScratch(matcher, pending, unanswered, np.empty_like(matcher.strings))
        self._recent = hit_lists.RecentRows(*np.empty((2, hit_lists.ROW_CACHE), np.int64))
        self._hits = NOTHING
        self._pool_bytes = 0

    def hits(self, partitions: Table[Partition], routed: Routed) -> tuple[I64, I64]:
        """The hits, which last until the next call, and where those of each partition end."""
        ends, room = np.empty(len(partitions), np.int64), _HITS_PER_SUPERKMER * len(routed.anchors)
        while True:
            if len(self._hits) < (size := HIT_WORDS * (room + len(self._scratch.first_runs))):
                self._hits = np.empty(size + size // _SLACK, np.int64)
            count = hit_search.find_hits(
                partitions, routed, self._shape, self._exact, self._scratch, self._hits, ends
            )
            if count != FULL:
                return self._hits[: HIT_WORDS * count], ends
            room = 2 * len(self._hits)

    def pool(self, rows: Table[RowTable], hits: I64, ends: I64, places: I64) -> U8:
        """Copies of the rows of the hits. It also fills `places`."""
        size = self._pool_bytes or _BYTES_PER_ROW * len(places)
        while True:
            pool = np.empty(size + size // _SLACK + SPARE_BYTES, np.uint8)
            size = self._pool_bytes = hit_lists.copy_rows(rows, hits, ends, self._recent, pool, places)
            if size + SPARE_BYTES <= len(pool):
                pool[size : size + SPARE_BYTES] = 0
                return pool[: size + SPARE_BYTES]


def find_hits(partitions: Mapping[int, Partition], routed: Routed, shape: Shape, exact: bool) -> I64:
    """Hits as `kernels/query/hit_search.py` lays them out, with the row numbers of their partitions."""
    table = Table(Partition, 1 << shape.n_bits)
    for number, partition in partitions.items():
        table[number] = partition
    return _Searcher(shape, exact).hits(table, routed)[0]


def _with_class_rows(
    partitions: Table[KnownRows], hits: I64, ends: I64, covers: Covers
) -> tuple[I64, I64, U8]:
    """The hits, of which some are joined, with the places of their rows over the classes, and the pool of these."""
    room = len(hits) // HIT_WORDS + 1
    words = np.empty(room, np.int64)
    scratch = ClassScratch(np.empty(len(covers.groups.bench_of) + 1, np.int64), np.empty(room, np.int64))
    count = class_rows(partitions, hits, ends, covers, scratch, words)
    words[count] = 0
    return hits[: HIT_WORDS * count], np.arange(count) * words.itemsize, words[: count + 1].view(np.uint8)


def _projected(
    partition: Partition, rewrite: Rewrite, n_seats: int, is_exact: bool, shape: Shape
) -> Partition:
    """With all its rows over classes and lists. Many then become equal, and their runs join into fewer hits."""
    rows = rewrite(decode_rows(partition.rows))
    if is_exact and partition.rows.n_rows >= _WORTH_JOINING:
        layers = layers_of(partition)
        runs = [unpack_values(layer) for layer in layers]
        rows = renumber(rows, [each.rows for each in runs])[0]
        values = [pack_values(each, count_rows(rows), shape) for each in runs]
        layers = [layer._replace(values=new) for layer, new in zip(layers, values, strict=True)]
        partition = partition._replace(layers=Table.of(Layer, layers))
    return partition._replace(rows=encode_rows(rows, n_seats, False, FEW_SEATS_IN_MEMORY))


class Finder:
    """Serves any number of threads. Given `numbers`, it opens only those partitions, and finds nothing elsewhere."""

    def __init__(
        self,
        manifest: Manifest,
        open_partition: Callable[[int], Partition],
        lookup: Lookup,
        numbers: Iterable[int] | None = None,
    ) -> None:
        n_partitions = manifest.params.n_partitions
        self._params = manifest.params
        self._shape = shape_of(manifest.params)
        self._read_partition = open_partition
        self._lookup = lookup
        self._partitions = Table(Partition, n_partitions)
        self._rows = Table(RowTable, n_partitions)
        self._is_pending = np.full(n_partitions, numbers is None)
        self._is_pending[list(numbers or ())] = True
        self._is_all_open = False
        self._locks = [threading.Lock() for _ in range(64)]
        self._known_rows = Table(KnownRows, n_partitions)
        self._covers: Covers | None = None  # if rows are projected as they are met
        self._project: Callable[[Partition], Partition] | None = None  # if a partition's all are, at once
        if lookup.projection:
            self._prepare(lookup.projection, manifest)
        is_shared = self._project or manifest.n_kmers > _WORTH_SHARING * n_partitions
        self._turn_to_open = nullcontext() if is_shared else threading.Lock()
        self._searcher = _Searcher(self._shape, lookup.is_exact)
        self._variants = Variants(manifest, self._open_all)
        self._absent = AbsentMinimizers(manifest, self._open_all)

    def _prepare(self, projection: Projection, manifest: Manifest) -> None:
        groups, threshold = projection
        if len(groups.sizes) <= MOST_SEATS_IN_WORD and manifest.n_kmers >= _MANY_KMERS:
            self._covers = covers_of(groups, threshold)
        if self._covers is None:
            self._project = functools.partial(
                _projected,
                rewrite=grouping(groups, "any", threshold),
                n_seats=len(groups.sizes),
                is_exact=self._lookup.is_exact,
                shape=self._shape,
            )

    def _open_all(self) -> Table[Partition]:
        self._open(np.ones_like(self._is_pending))
        return self._partitions

    def _open(self, is_needed: np.ndarray) -> None:
        """The first round passes over what other threads are opening, so that they share the work."""
        for blocking in (False, True):
            for number in np.flatnonzero(self._is_pending & is_needed).tolist():
                lock = self._locks[number % len(self._locks)]
                if lock.acquire(blocking):
                    try:
                        self._open_partition(number)
                    finally:
                        lock.release()

    def _open_partition(self, number: int) -> None:
        if self._is_pending[number]:
            partition = self._read_partition(number)
            if self._project:
                partition = self._project(partition)
            elif self._covers:
                # The pages of `zeros` would fault when read, and again when written.
                words = np.full(partition.rows.n_rows, 0)
                self._known_rows[number] = KnownRows(partition.rows, words)
            self._partitions[number] = partition
            self._rows[number] = partition.rows
            self._is_pending[number] = False

    def _unsorted_hits(self, routed: Routed) -> tuple[I64, I64, U8]:
        """As the search lists them, with the places of their rows in a pool, and that pool."""
        if not self._is_all_open:
            with self._turn_to_open:
                self._open(np.diff(routed.starts) > 0)
            self._is_all_open = not self._is_pending.any()
        hits, ends = self._searcher.hits(self._partitions, routed)
        if not (self._lookup.needs_rows and len(hits)):
            return hits, np.zeros(len(hits) // HIT_WORDS, np.int64), NO_HITS.pool
        if self._covers:
            return _with_class_rows(self._known_rows, hits, ends, self._covers)
        places = np.empty(len(hits) // HIT_WORDS, np.int64)
        return hits, places, self._searcher.pool(self._rows, hits, ends, places)

    def look_up(self, routed: Routed, origin: int, n_letters: int) -> Hits:
        """The hits of the superkmers of one window."""
        hits, places, pool = self._unsorted_hits(routed)
        found = Hits(np.empty_like(places), np.empty_like(places), pool)
        marks = np.empty(GROUP_SLOTS * (n_letters // GROUP_POSITIONS + 1), np.int64)
        hit_lists.sort_hits(hits, places, origin, marks, found.spans, found.rows)
        return found

    def look_near(self, letters: U8, origin: int) -> Hits:
        """The hits of every k-mer with one base changed. They overlap, and may repeat."""
        found = map(self._unsorted_hits, self._variants.of(letters, origin))
        return _merged([Hits(hits[SPAN::HIT_WORDS].copy(), places, pool) for hits, places, pool in found])

    def _find(self, origin: int, letters: U8) -> tuple[Hits, Hits]:
        found = find_superkmers(letters, self._params, filtered=False, origin=origin)
        possible = by_partition(self._absent.drop(found), self._params, anchored=True)
        hits = self.look_up(possible, origin, len(letters))
        if self._lookup.is_exact:
            self._absent.learn(len(found.anchors), len(hits.spans))
        return hits, self.look_near(letters, origin) if self._lookup.has_mismatches else NO_HITS

    def searches(self, bases: U8) -> list[Search]:
        return [functools.partial(self._find, *window) for window in windows(bases, self._shape.k)]
