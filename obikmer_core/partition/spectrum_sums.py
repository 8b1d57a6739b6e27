"""Count the abundance spectra of all genomes in a partition's rows. They add up over partitions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.rows import row_algebra
from ..kernels.rows.steps import Rows
from .assembly import sum_by
from .packed_arrays import NOTHING
from .row_tables import seats_and_values
from .seating import Seating

_SHORT_HISTOGRAM = 1000  # places, which may then repeat


class Histogram(NamedTuple):
    """The spectra of all genomes at once, as changes in their numbers of k-mers."""

    ones: I64  # of the k-mers seen once, by seat and for the end; or empty, if there is no spectrum
    places: I64  # of the others: a step with the seat and the abundance
    changes: I64

    @classmethod
    def sum(cls, parts: Sequence[Histogram]) -> Histogram:
        distinct, groups = np.unique(np.concatenate([part.places for part in parts]), return_inverse=True)
        changes = sum_by(groups, np.concatenate([part.changes for part in parts]), len(distinct))
        ones = sum((part.ones for part in parts[1:]), parts[0].ones)
        return cls(ones, distinct[changes != 0], changes[changes != 0])

    @classmethod
    def of(cls, rows: Rows, weights: I64, n_seats: int) -> Histogram:
        ones, (places, changes) = (
            np.zeros(n_seats + 1, np.int64),
            np.empty((2, 2 * len(rows.steps)), np.int64),
        )
        recent = np.zeros(row_algebra.RECENT_PLACES, np.int32)
        count = row_algebra.weigh_values(rows, weights, ones, recent, places, changes)
        histogram = cls(ones, places[:count].copy(), changes[:count].copy())
        return histogram if count <= _SHORT_HISTOGRAM else cls.sum([histogram])

    def spectra(self, seating: Seating) -> list[list[tuple[int, int]]]:
        by_seat: list[list[tuple[int, int]]] = [
            [(1, n)] if n else [] for n in self.ones[:-1].cumsum().tolist()
        ]
        seats, abundances = seats_and_values(self.places)
        order = np.lexsort((seats, abundances))
        firsts, n_kmers = seats[order].tolist(), self.changes[order].cumsum().tolist()
        for first, stop, abundance, n in zip(
            firsts, firsts[1:], abundances[order].tolist(), n_kmers, strict=False
        ):
            for spectrum in by_seat[first:stop] if n else ():
                spectrum.append((abundance, n))
        return [by_seat[seat] for seat in seating.seats.tolist()]


NO_HISTOGRAM = Histogram(NOTHING, NOTHING, NOTHING)
