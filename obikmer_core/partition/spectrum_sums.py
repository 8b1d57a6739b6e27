"""Count the abundance spectra of all genomes in a partition's rows. They add up over partitions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.rows import row_algebra
from ..kernels.rows.run_length import Rows
from .assembly import sum_by
from .column_order import ColumnOrder
from .packed_arrays import NOTHING
from .row_tables import columns_and_values

_SMALL_PLACES, _MOST_SMALL_VALUES = 4096, 256  # that are counted in a table
_SHORT_HISTOGRAM = 1000  # places, which may then repeat


class Histogram(NamedTuple):
    """The spectra of all genomes at once, as changes in their numbers of k-mers."""

    ones: I64  # of the k-mers seen once, by column and for the end; or empty, if there is no spectrum
    places: I64  # of the others: a run start with the column and the abundance
    changes: I64

    @classmethod
    def sum(cls, parts: Sequence[Histogram]) -> Histogram:
        distinct, groups = np.unique(np.concatenate([part.places for part in parts]), return_inverse=True)
        changes = sum_by(groups, np.concatenate([part.changes for part in parts]), len(distinct))
        ones = sum((part.ones for part in parts[1:]), parts[0].ones)
        return cls(ones, distinct[changes != 0], changes[changes != 0])

    @classmethod
    def of(cls, rows: Rows, weights: I64, n_columns: int) -> Histogram:
        n_small = min(max(_SMALL_PLACES // (n_columns + 1), 2), _MOST_SMALL_VALUES)
        small = np.zeros((n_small, n_columns + 1), np.int64)
        places, changes = np.empty((2, 2 * len(rows.run_starts)), np.int64)
        recent = np.zeros(row_algebra.RECENT_PLACES, np.int32)
        count = row_algebra.weigh_values(rows, weights, n_small, small.ravel(), recent, places, changes)
        histogram = cls(small[1].copy(), places[:count].copy(), changes[:count].copy())
        return histogram if count <= _SHORT_HISTOGRAM else cls.sum([histogram])

    def spectra(self, column_order: ColumnOrder) -> list[list[tuple[int, int]]]:
        by_column: list[list[tuple[int, int]]] = [
            [(1, n)] if n else [] for n in self.ones[:-1].cumsum().tolist()
        ]
        columns, abundances = columns_and_values(self.places)
        order = np.lexsort((columns, abundances))
        firsts, n_kmers = columns[order].tolist(), self.changes[order].cumsum().tolist()
        for first, stop, abundance, n in zip(
            firsts, firsts[1:], abundances[order].tolist(), n_kmers, strict=False
        ):
            for spectrum in by_column[first:stop] if n else ():
                spectrum.append((abundance, n))
        return [by_column[column] for column in column_order.columns.tolist()]


NO_HISTOGRAM = Histogram(NOTHING, NOTHING, NOTHING)
