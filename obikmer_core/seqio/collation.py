"""Bring together mates that lie far apart, as in a sorted BAM file.

They wait in a temporary file, each batch sorted by the hashes of its names, and come back a range of hashes at a time.
So their order is that of the hashes, whatever the batches were.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..formats.spool import Spool, Spooled
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.parse.mate_names import SURE, Names, find_pairs
from .batch_edits import count_records, gathered, joined
from .mate_checks import names_of, relations_of

_RANGE_BITS = 10
_N_RANGES = 1 << _RANGE_BITS
_RANGE_STARTS = np.arange(-_N_RANGES // 2, _N_RANGES // 2) << 64 - _RANGE_BITS
_ROUND_BYTES = 1 << 24
_RECORDS_AT_ONCE = 1 << 14  # an even number


class _SortedBatch(NamedTuple):
    bases: Spooled
    starts: Spooled
    titles: Spooled
    title_starts: Spooled
    ranges: Spooled  # the record at which each range starts

    def read(self, spool: Spool, first_range: int, stop_range: int) -> Batch:
        start, stop = spool.read(self.ranges, first_range, stop_range + 1)[[0, -1]].tolist()
        starts = spool.read(self.starts, start, stop + 1)
        title_starts = spool.read(self.title_starts, start, stop + 1)
        bases = spool.read(self.bases, starts[0], starts[-1])
        titles = spool.read(self.titles, title_starts[0], title_starts[-1])
        return Batch(bases, starts - starts[0], bases[:0], titles, title_starts - title_starts[0])


class Collation:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._waiting: list[_SortedBatch] = []

    def add(self, batch: Batch, records: I64, stems: I64) -> None:
        """`stems` are those of the whole batch."""
        order = records[stems[records].argsort(kind="stable")]
        waiting = gathered(batch, order)
        ranges = np.append(stems[order].searchsorted(_RANGE_STARTS), len(order))
        arrays = waiting.bases, waiting.starts, waiting.titles, waiting.title_starts, ranges
        self._waiting.append(_SortedBatch(*(self._spool.add(np.asarray(each)) for each in arrays)))

    def batches(self) -> Iterator[tuple[Batch, int]]:
        """Each with the number of records in a fragment: pairs, and the reads whose mate never came."""
        n_bytes = sum(each.bases.length + each.titles.length for each in self._waiting)
        step = max(_N_RANGES * _ROUND_BYTES // (n_bytes + _ROUND_BYTES), 1)
        for start in range(0, _N_RANGES if self._waiting else 0, step):
            stop = min(start + step, _N_RANGES)
            batch = joined([each.read(self._spool, start, stop) for each in self._waiting])
            if count_records(batch):
                yield from _collated(batch)


def _collated(batch: Batch) -> Iterator[tuple[Batch, int]]:
    names = names_of(batch)
    order = np.lexsort((names.marks, names.stems))
    relations = np.zeros(len(order) + 2, np.uint8)
    relations[1 : len(order)] = relations_of(Names(names.stems[order], names.marks[order]), 1)
    opens_pair = np.empty(len(order), np.uint8)
    find_pairs(relations, 1 << SURE, opens_pair)
    is_paired = (opens_pair | np.roll(opens_pair, 1)) == 1
    for records, mates in ((order[is_paired], 2), (order[~is_paired], 1)):
        for start in range(0, len(records), _RECORDS_AT_ONCE):
            yield gathered(batch, records[start : start + _RECORDS_AT_ONCE]), mates
