"""Bring together the k-mers of each site, which lie in different partitions.

Each partition's k-mers are written by *bucket*, which follows from the site alone. A bucket of all partitions is
then read at once, and only the rows of its variable sites are decoded. A *site file* has these arrays:

    for each partition    its rows as they are stored; then, for each chunk of its k-mers, the entries of each bucket
    last                  for each chunk: the number of its partition's rows among the arrays, and of its first bucket
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

import numpy as np

from ..formats.array_files import ArrayFile, write_arrays
from ..jit import I64, U8, U32
from ..kernels.common.dna import BASE_BITS, GOLDEN, SCRAMBLE
from ..kernels.layer.strings import Pieces
from ..kernels.rows.row_codec import RowTable
from ..kernels.rows.run_length import Rows
from ..kernels.sites import site_calls, site_keys
from ..kernels.sites.site_calls import N_LISTS, SiteKmers, SiteRules, Walk
from ..kernels.sites.site_keys import ENTRY_ITEMS, KEY_BITS, Listed, SitePlaces
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..partition.layers import pieces_of
from ..partition.packed_arrays import pack_below, unpack
from ..partition.row_tables import count_rows, decode_rows, stack_rows
from ..partition.superkmer_arrays import group_starts, shape_of, sort_keys
from ..runtime.files import Bytes, PathLike, naming
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..store.mapped_file import map_file
from .comparison import Comparison, Contents

_CHUNK_PIECES = 1 << 17
_BUCKET_KMERS = 1 << 20
_BUCKET_BYTES = 3 << 20  # of the index: its rows take several times as much once they are decoded
_WINDOW_BYTES = 8 << 20  # of stored rows, which are mapped at one time
_FILE_SHIFT = 48  # above where a row starts in a site file stands the number of that file


class RoutedSites(NamedTuple):
    """The k-mers of one partition."""

    rows: U8
    chunks: list[list[U32]]  # the entries of each bucket


class SitePlan(NamedTuple):
    comparison: Comparison
    rules: SiteRules
    bucket_bits: int
    key_bits: int = KEY_BITS
    places: SitePlaces | None = None  # of a reference, on which alone the sites are then taken

    @classmethod
    def of(cls, comparison: Comparison, rules: SiteRules, least_buckets: int = 1) -> SitePlan:
        n_kmers = np.array([genome.n_kmers for genome in comparison.genomes])
        n_taken = (n_kmers[comparison.column_order.genome_at] // (rules.masks + 1)).sum()
        share = min(int(n_taken) / max(comparison.n_kmers, 1), 1)
        n_buckets = share * max(comparison.n_kmers / _BUCKET_KMERS, comparison.n_bytes / _BUCKET_BYTES)
        return cls(comparison, rules, max(int(n_buckets), least_buckets - 1).bit_length())

    @property
    def n_buckets(self) -> int:
        return 1 << self.bucket_bits

    def new_walk(self) -> Walk:
        side = len(self.rules.ends) + 1
        return Walk(*np.zeros((4, N_LISTS), np.int64), *np.empty((2, N_LISTS * side), np.int64))

    def route(self, number: int, contents: Contents) -> RoutedSites:
        """The sites that are their own reverse complement are taken off the weights of `contents`."""
        shape = shape_of(self.comparison.params)
        table = contents.partition.rows
        row_starts = unpack(table.starts, table.n_rows)
        masks = np.empty(count_rows(contents.rows), np.int64)
        site_calls.mask_rows(contents.rows, self.rules, masks)
        pieces = pieces_of(contents.partition, shape)
        room = Listed(*np.empty((2, min(len(pieces.rows), _CHUNK_PIECES) * (shape.w + 1) + 1), np.int64))
        chunks = []
        for start in range(0, len(pieces.rows), _CHUNK_PIECES):
            stop = start + _CHUNK_PIECES
            chunk = Pieces(
                pieces.superkmers[SUPERKMER_WORDS * start : SUPERKMER_WORDS * stop], pieces.rows[start:stop]
            )
            listed = _first(room, site_keys.list_sites(chunk, number, shape, masks, contents.weights, room))
            if self.places is not None:
                listed = _first(listed, site_keys.place_sites(listed, self.places))
            entries = np.empty(ENTRY_ITEMS * len(listed.keys), np.uint32)
            ends = np.empty(self.n_buckets, np.int64)
            site_keys.fill_buckets(listed, row_starts, self.key_bits - self.bucket_bits, ends, entries)
            chunks.append([entries[first:end] for first, end in itertools.pairwise([0, *ends.tolist()])])
        return RoutedSites(table.data, chunks)

    def write_file(self, path: PathLike, numbers: Sequence[int], threads: int) -> None:
        with progress("reading", len(numbers), "partitions") as advance:

            def route(number: int) -> RoutedSites:
                advance(1)
                return self.route(number, self.comparison.contents(number))

            with closing(ordered_map(route, numbers, threads)) as partitions:
                write_arrays(path, site_arrays(partitions))


def _first(listed: Listed, count: int) -> Listed:
    return Listed(listed.keys[:count], listed.rows[:count])


def site_arrays(partitions: Iterable[RoutedSites]) -> Iterator[Bytes]:
    """Those of a site file."""
    directory = []
    count = 0
    for routed in partitions:
        yield routed.rows
        of_rows = count
        count += 1
        for chunk in routed.chunks:
            directory.append((of_rows, count))
            yield from chunk
            count += len(chunk)
    yield np.array(directory, np.int64).ravel()


class _RoutedChunk(NamedTuple):
    file: ArrayFile
    first_bucket: int  # among the file's arrays
    rows_start: int  # with the file's number


class SiteReader:
    """Reads the buckets of the site files of all partitions. Serves any number of threads."""

    def __init__(self, plan: SitePlan, paths: Sequence[PathLike], files: Sequence[ArrayFile]) -> None:
        self._plan = plan
        self._paths = paths
        self._chunks: list[_RoutedChunk] = []
        windows = []
        for number, file in enumerate(files):
            directory = np.frombuffer(file.read(len(file) - 1), np.int64).reshape(-1, 2).tolist()
            starts = {}
            in_window = _WINDOW_BYTES
            for of_rows in dict.fromkeys(of_rows for of_rows, _ in directory):
                starts[of_rows] = number << _FILE_SHIFT | file.checked_start(of_rows)
                if in_window >= _WINDOW_BYTES:
                    windows.append(starts[of_rows])
                    in_window = 0
                in_window += file.size(of_rows)
            self._chunks += [_RoutedChunk(file, first, starts[of_rows]) for of_rows, first in directory]
        self._windows = np.array(windows, np.int64)

    def _listed(self, bucket: int) -> Listed:
        parts = [
            np.frombuffer(each.file.read(each.first_bucket + bucket), np.uint32) for each in self._chunks
        ]
        listed = Listed(*np.empty((2, sum(map(len, parts)) // ENTRY_ITEMS), np.int64))
        count = 0
        for chunk, entries in zip(self._chunks, parts, strict=True):
            if len(entries):
                site_keys.read_entries(
                    entries, chunk.rows_start, Listed(listed.keys[count:], listed.rows[count:])
                )
                count += len(entries) // ENTRY_ITEMS
        return listed

    def _rows_at(self, starts: I64) -> Rows:
        """`starts` rise."""
        comparison = self._plan.comparison
        tables = []
        for within in np.split(starts, starts.searchsorted(self._windows)):
            if len(within):
                path = self._paths[int(within[0]) >> _FILE_SHIFT]
                with naming(path):
                    data = map_file(path)
                packed = pack_below(within & (1 << _FILE_SHIFT) - 1, len(data))
                table = RowTable(
                    len(within), comparison.n_columns, comparison.params.with_counts, packed, data
                )
                tables.append(comparison.rewrite(decode_rows(table)))
        return stack_rows(tables, [0] * len(tables))

    def sites(self, bucket: int, *, only_variable: bool = True) -> tuple[SiteKmers, Rows]:
        """In the order of their keys. A variable site has several k-mers."""
        listed = self._listed(bucket)
        for salt in (GOLDEN, SCRAMBLE) if only_variable else ():
            counters = np.empty(2 * len(listed.keys) + 1, np.uint8)
            listed = _first(listed, site_keys.keep_repeated(listed, salt, counters))
        keys, order = sort_keys(listed.keys, self._plan.key_bits - self._plan.bucket_bits)
        if only_variable:
            sizes = np.diff(group_starts(keys >> BASE_BITS))
            is_kept = np.repeat(sizes > 1, sizes)
            keys = keys[is_kept]
            order = order[is_kept]
        starts, rows = np.unique(listed.rows[order], return_inverse=True)
        return SiteKmers(group_starts(keys >> BASE_BITS), keys, rows), self._rows_at(starts)


@contextmanager
def reading_sites(plan: SitePlan, paths: Sequence[PathLike]) -> Iterator[SiteReader]:
    with ExitStack() as stack:
        yield SiteReader(plan, paths, [stack.enter_context(ArrayFile(path)) for path in paths])
