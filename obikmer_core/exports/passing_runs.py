"""Find the positions of sequences whose k-mers pass a filter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..builder.passing_kmers import Sifting
from ..jit import I64, U8
from ..kernels.query.hit_search import span_length, span_position
from ..kernels.rows.run_length import Rows, run_start_of
from ..partition.packed_arrays import NOTHING, pack_below
from ..partition.row_tables import encode_rows
from ..queries.finder import Finder, Lookup
from ..store.partition_file import OpenPartition


class PositionRuns(NamedTuple):
    """Half-open ranges of k-mer positions, in order."""

    firsts: I64
    stops: I64

    def joined(self, is_parted: np.ndarray) -> PositionRuns:
        """`is_parted` says of each run but the last whether it stays apart from the next."""
        if not len(self.firsts):
            return self
        return PositionRuns(self.firsts[np.append(True, is_parted)], self.stops[np.append(is_parted, True)])


NO_RUNS = PositionRuns(NOTHING, NOTHING)


def concatenated(parts: list[PositionRuns]) -> PositionRuns:
    return PositionRuns(*(np.concatenate(column) for column in zip(NO_RUNS, *parts, strict=True)))


class RunFinder:
    """Serves any number of threads. A partition is sifted when a sequence first needs it."""

    def __init__(self, sifting: Sifting) -> None:
        self._sifting = sifting
        failing_and_passing = Rows(np.array([0, 0, 2]), np.array([run_start_of(0, 1), run_start_of(1, 0)]))
        self._table = encode_rows(failing_and_passing, 1, False)
        self._failing, self._passing = self._table.data[:2]
        self._finder = Finder(sifting.source.manifest, self._judged_partition, Lookup())

    def _judged_partition(self, number: int, n_superkmers: float) -> OpenPartition:
        """Each of its rows becomes one byte, which says whether its k-mers pass."""
        partition, _, passes, _ = self._sifting.sift(number)
        data = np.append(np.where(passes, self._passing, self._failing), self._table.data[2:])
        starts = pack_below(np.arange(len(passes) + 1), len(passes) + 1)
        rows = self._table._replace(n_rows=len(passes), starts=starts, data=data)
        return OpenPartition(partition._replace(rows=rows))

    def runs(self, bases: U8) -> PositionRuns:
        parts = []
        for search in self._finder.searches(bases):
            hits = search()[0]
            spans = hits.spans.compress(hits.pool[hits.rows] != self._failing)
            firsts = span_position(spans)  # type: ignore[arg-type]
            runs = PositionRuns(firsts, firsts + span_length(spans))  # type: ignore[arg-type]
            parts.append(runs.joined(runs.firsts[1:] > runs.stops[:-1]))
        return concatenated(parts)
