"""Find the hits of sequences in an index's partitions."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64, U8, Table
from ..kernels.layer.matches import BLOCK
from ..kernels.layer.structures import Partition
from ..kernels.query import hit_lists, hit_search
from ..kernels.query.filter_filling import fill_bloom_filter
from ..kernels.query.hit_lists import GROUP_POSITIONS, GROUP_SLOTS
from ..kernels.query.hit_scores import Hits
from ..kernels.query.hit_search import HIT_WORDS, SPAN
from ..kernels.rows.bit_codes import SPARE_BYTES
from ..kernels.rows.projection import Covers
from ..kernels.rows.row_codec import MOST_COLUMNS_IN_WORD, RowTable
from ..kernels.rows.run_length import FULL
from ..kernels.superkmers.flanks import Shape
from ..kernels.superkmers.minimizer_filter import MinimizerBloomFilter
from ..kernels.superkmers.routes import Routed
from ..partition.column_order import covers_of
from ..partition.packed_arrays import NOTHING
from ..partition.superkmer_arrays import new_matcher, shape_of
from ..store.manifest import Manifest
from ..store.partition_file import OpenPartition
from ..superkmers.scan import NO_BLOOM_FILTER, by_partition, find_possible
from .class_rows import KnownClassRows, Projection, Projector
from .open_partitions import Opener, OpenPartitions
from .variants import Variants

NO_HITS = Hits(NOTHING, NOTHING, np.zeros(SPARE_BYTES, np.uint8))
_HITS_PER_SUPERKMER = 2  # a first guess
_BYTES_PER_ROW = 8  # likewise
_SLACK = 4  # one part in so many, as windows differ
_MANY_KMERS = 1 << 26  # a smaller index is soon projected whole, and is then quicker to search
# With fewer of the index's k-mers than this for each superkmer that was asked, it pays to keep rows over classes:
_KMERS_TO_PROJECT_WHOLE = 1 << 8
_KMERS_TO_KEEP_WORDS = 1 << 14
_KMERS_PER_WORD = 32  # about 12 bits for a flank, so that 3% of the absent superkmers pass
_KMERS_NOTED_PER_MISS = 40  # the Bloom filter takes in so many in the time that it saves on one superkmer
_MOST_WORDS = 1 << 24  # a larger one would miss the cache as often as the index does


class Lookup(NamedTuple):
    """All that a search needs to be told."""

    is_exact: bool = True  # by the sequences, and not by fingerprints
    needs_rows: bool = True  # or else a hit only says that the k-mers are there
    has_mismatches: bool = False
    projection: Projection | None = None


class QueryWindow(NamedTuple):
    """The letters that are looked up at once: a batch's, or a part of a long record's."""

    number: int  # in the whole input
    origin: int  # in its batch
    letters: U8


def join_hits(parts: Sequence[Hits]) -> Hits:
    """One list of several, in order of position."""
    if len(parts) > 1:
        return _merged(parts)
    return parts[0] if parts else NO_HITS


def end_to_end(parts: Sequence[Hits]) -> Hits:
    """With one pool, and in no order."""
    offsets = np.cumsum([0, *(len(part.pool) for part in parts[:-1])])
    rows = np.concatenate([part.rows + offset for part, offset in zip(parts, offsets, strict=True)])
    return Hits(
        np.concatenate([part.spans for part in parts]), rows, np.concatenate([part.pool for part in parts])
    )


def _merged(parts: Sequence[Hits]) -> Hits:
    spans, rows, pool = end_to_end(parts)
    order = np.argsort(spans, kind="stable")  # which merges sorted runs
    return Hits(spans[order], rows[order], pool)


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


def _covers_in_word(projection: Projection, manifest: Manifest) -> Covers | None:
    is_suited = len(projection.groups.sizes) <= MOST_COLUMNS_IN_WORD and manifest.n_kmers >= _MANY_KMERS
    return covers_of(*projection) if is_suited else None


def _open_projected(opener: Opener, projector: Projector, number: int, n_superkmers: float) -> OpenPartition:
    return OpenPartition(projector.of_partition(opener(number, math.inf).whole()))


def in_order(spans: I64, places: I64, pool: U8, origin: int, n_letters: int) -> Hits:
    """Of the hits of one window, which do not overlap."""
    found = Hits(np.empty_like(places), np.empty_like(places), pool)
    marks = np.empty(GROUP_SLOTS * (n_letters // GROUP_POSITIONS + 1), np.int64)
    hit_lists.sort_hits(
        spans, len(spans) // max(len(places), 1), places, origin, marks, found.spans, found.rows
    )
    return found


class Finder:
    """Serves any number of threads. Given `numbers`, it opens only those partitions, and finds nothing elsewhere."""

    def __init__(
        self, manifest: Manifest, opener: Opener, lookup: Lookup, numbers: Sequence[int] | None = None
    ) -> None:
        numbers = range(manifest.params.n_partitions) if numbers is None else numbers
        n_kmers = sum(manifest.partitions[number].n_kmers for number in numbers)
        self._params = manifest.params
        self._shape = shape_of(manifest.params)
        self._lookup = lookup
        self._stored = OpenPartitions(manifest, opener, numbers, lookup.is_exact)
        self._projector: Projector | None = None
        self._known: KnownClassRows | None = None
        self._projected: OpenPartitions | None = None
        self._superkmers_before_keeping = 0.0
        if projection := lookup.projection:
            self._projector = Projector(projection, manifest, lookup.is_exact)
            if covers := _covers_in_word(projection, manifest):
                self._known = KnownClassRows(self._stored.rows, covers)
                self._superkmers_before_keeping = n_kmers / _KMERS_TO_KEEP_WORDS
            else:
                project = functools.partial(_open_projected, opener, self._projector)
                self._projected = OpenPartitions(manifest, project, numbers, lookup.is_exact, are_slow=True)
                self._superkmers_before_keeping = n_kmers / _KMERS_TO_PROJECT_WHOLE
        self._searcher = _Searcher(self._shape, lookup.is_exact)
        self._variants = Variants(manifest, n_kmers, self._stored.all)
        self._absent = AbsentMinimizers(manifest, (self._projected or self._stored).all)

    def unsorted_hits(self, routed: Routed) -> tuple[I64, I64, U8]:
        """As the search lists them, until this thread's next; the places of their rows in a pool; and that pool."""
        self._superkmers_before_keeping -= len(routed.anchors)  # a race only moves the moment
        keeps_rows = self._superkmers_before_keeping < 0
        partitions = self._projected if self._projected and keeps_rows else self._stored
        partitions.prepare_for(routed)
        hits, ends = self._searcher.hits(partitions.table, routed)
        if not (self._lookup.needs_rows and len(hits)):
            return hits, np.zeros(len(hits) // HIT_WORDS, np.int64), NO_HITS.pool
        if self._known and keeps_rows:
            return self._known.of(hits, ends)
        places = np.empty(len(hits) // HIT_WORDS, np.int64)
        pool = self._searcher.pool(partitions.rows, hits, ends, places)
        if self._projector and not keeps_rows:
            places, pool = self._projector.of_pool(places, pool)
        return hits, places, pool

    def look_near(self, letters: U8, origin: int) -> Hits:
        """The hits of every k-mer with one base changed. They overlap, and may repeat."""
        found = map(self.unsorted_hits, self._variants.of(letters, origin))
        return _merged([Hits(hits[SPAN::HIT_WORDS].copy(), places, pool) for hits, places, pool in found])

    def look_up(self, window: QueryWindow) -> tuple[Hits, Hits]:
        _, origin, letters = window
        found, n_superkmers = find_possible(letters, self._params, self._absent.bloom_filter, origin)
        possible = by_partition(found, self._params, anchored=True)
        hits = in_order(*self.unsorted_hits(possible), origin, len(letters))
        if self._lookup.is_exact:
            self._absent.learn(n_superkmers, len(hits.spans))
        return hits, self.look_near(letters, origin) if self._lookup.has_mismatches else NO_HITS


class AbsentMinimizers:
    """Gives a filter of the superkmers of which the index has no k-mer, while most of them are such.

    For exact evidence, where it changes no hit. Serves any number of threads.
    """

    def __init__(self, manifest: Manifest, open_all: Callable[[], Table[Partition]]) -> None:
        self._shape, self._open_all = shape_of(manifest.params), open_all
        self._n_words = manifest.n_kmers // _KMERS_PER_WORD
        is_possible = self._n_words <= _MOST_WORDS
        self._misses_before_bloom_filter = (
            manifest.n_kmers / _KMERS_NOTED_PER_MISS if is_possible else math.inf
        )
        self._bloom_filter = NO_BLOOM_FILTER
        self._are_common = False
        self._lock = threading.Lock()

    @property
    def bloom_filter(self) -> MinimizerBloomFilter:
        return self._bloom_filter if self._are_common else NO_BLOOM_FILTER

    def learn(self, n_superkmers: int, n_hits: int) -> None:
        """From one window. The thread that finds the Bloom filter to be due makes it, while the others go on."""
        with self._lock:
            self._are_common = 2 * n_hits < n_superkmers
            self._misses_before_bloom_filter -= (n_superkmers - n_hits) * self._are_common
            if self._misses_before_bloom_filter >= 0:
                return
            self._misses_before_bloom_filter = math.inf
        partitions = self._open_all()
        partition_words = self._n_words // len(partitions) + 1
        bloom_filter = MinimizerBloomFilter(
            partition_words, np.zeros(partition_words * len(partitions), np.int64)
        )
        fill_bloom_filter(partitions, self._shape, bloom_filter)
        self._bloom_filter = bloom_filter
