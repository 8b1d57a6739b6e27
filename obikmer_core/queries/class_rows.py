"""Rows over a query's classes and lists, in place of rows over the genomes. They are short, and often equal.

There are three ways to get them, of which a `Finder` takes the first until it has been asked enough to pay for another:

    Projector.of_pool        the rows of one window's hits, anew each time
    KnownClassRows           a row when a hit first has it, kept in a few bits: for a large index and few classes
    Projector.of_partition   all the rows of a partition at once
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..jit import I64, U8, Table
from ..kernels.layer.structures import Layer, Partition
from ..kernels.query.hit_classes import HITS_AT_ONCE, WORD_BITS, ClassScratch, KnownRows, class_rows
from ..kernels.query.hit_search import HIT_WORDS
from ..kernels.rows.projection import ColumnGroups, Covers
from ..kernels.rows.row_codec import FEW_COLUMNS_IN_MEMORY, MIXED_LANES, MixedReaders, RowTable
from ..kernels.rows.run_length import Rows
from ..partition.column_order import grouping
from ..partition.layers import pack_values, unpack_values
from ..partition.packed_arrays import NOTHING, pack_below, unpack
from ..partition.row_tables import count_rows, decode_rows, encode_rows, renumber, stack_rows
from ..partition.superkmer_arrays import shape_of
from ..store.manifest import Manifest
from ..store.partition_file import layers_of

_WORTH_JOINING = 512  # rows in a partition
_POOL_BYTES_AT_ONCE = 1 << 18  # decoded, they take up to 30 times as much


class Projection(NamedTuple):
    """From rows over the genomes to rows over fewer columns, which say only who holds the k-mer."""

    groups: ColumnGroups  # each gets a column
    threshold: int


def rows_in_pool(starts: I64, pool: U8, manifest: Manifest) -> Iterator[Rows]:
    """Those at these places, a few at a time."""
    n_genomes, with_counts = len(manifest.genomes), manifest.params.with_counts
    for part in np.array_split(starts, len(pool) // _POOL_BYTES_AT_ONCE + 1):
        yield decode_rows(RowTable(len(part), n_genomes, with_counts, pack_below(part, len(pool)), pool))


class Projector:
    """Serves any number of threads."""

    def __init__(self, projection: Projection, manifest: Manifest, is_exact: bool) -> None:
        self._rewrite = grouping(projection.groups, "any", projection.threshold)
        self._n_columns = len(projection.groups.sizes)
        self._manifest = manifest
        self._is_exact = is_exact

    def _encoded(self, rows: Rows) -> RowTable:
        return encode_rows(rows, self._n_columns, False, FEW_COLUMNS_IN_MEMORY)

    def of_pool(self, places: I64, pool: U8) -> tuple[I64, U8]:
        starts, numbers = np.unique(places, return_inverse=True)
        parts = list(map(self._rewrite, rows_in_pool(starts, pool, self._manifest)))
        table = self._encoded(stack_rows(parts, [0] * len(parts)))
        return unpack(table.starts, table.n_rows)[numbers], table.data

    def of_partition(self, partition: Partition) -> Partition:
        """Many of its rows become equal, and their runs then join into fewer hits."""
        rows = self._rewrite(decode_rows(partition.rows))
        if self._is_exact and partition.rows.n_rows >= _WORTH_JOINING:
            layers = layers_of(partition)
            runs = [unpack_values(layer) for layer in layers]
            rows = renumber(rows, [each.rows for each in runs])[0]
            values = [pack_values(each, count_rows(rows), shape_of(self._manifest.params)) for each in runs]
            layers = [layer._replace(values=new) for layer, new in zip(layers, values, strict=True)]
            partition = partition._replace(layers=Table.of(Layer, layers))
        return partition._replace(rows=self._encoded(rows))


def _members_in_word(covers: Covers) -> I64:
    """As `ClassScratch` has them."""
    groups = covers.groups
    if covers.threshold > 1 or len(groups.group_run_of) >= WORD_BITS - 1:
        return NOTHING
    members = np.zeros(len(groups.sizes), np.int64)
    of_group_runs = np.diff(1 << groups.first_columns)
    np.bitwise_or.at(members, groups.numbers, np.repeat(of_group_runs, np.diff(groups.starts)))
    return members


class KnownClassRows:
    """Serves any number of threads. `tables` has the rows of each partition, once that is open."""

    def __init__(self, tables: Table[RowTable], covers: Covers) -> None:
        self._tables, self._covers = tables, covers
        self._known = Table(KnownRows, len(tables))
        self._is_lacking = np.ones(len(tables), bool)
        self._width = 1 << len(covers.groups.sizes).bit_length()
        self._members = _members_in_word(covers)
        self._lock = threading.Lock()

    def _make_room(self, ends: I64) -> None:
        for number in np.flatnonzero(self._is_lacking & (np.diff(ends, prepend=0) > 0)).tolist():
            with self._lock:
                if self._is_lacking[number]:
                    table = self._tables[number]
                    words = np.zeros(table.n_rows * self._width // WORD_BITS + 1, np.int64)
                    self._known[number] = KnownRows(table, self._width, words)
                    self._is_lacking[number] = False

    def of(self, hits: I64, ends: I64) -> tuple[I64, I64, U8]:
        """The hits, of which some are joined, with the places of their rows in a pool, and that pool."""
        self._make_room(ends)
        words = np.empty(len(hits) // HIT_WORDS + 1, np.int64)
        hit_lists = np.empty((3, HITS_AT_ONCE + 1), np.int64)
        readers = MixedReaders(*np.zeros((len(MixedReaders._fields), HITS_AT_ONCE + MIXED_LANES), np.int64))
        steps = np.empty(len(self._covers.groups.group_run_of) + 1, np.int64)
        scratch = ClassScratch(steps, hit_lists[0], hit_lists[1], hit_lists[2], readers, self._members)
        count = class_rows(self._known, hits, ends, self._covers, scratch, words)
        words[count] = 0
        return hits[: HIT_WORDS * count], np.arange(count) * words.itemsize, words[: count + 1].view(np.uint8)
