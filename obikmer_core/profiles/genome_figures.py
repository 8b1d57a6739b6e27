"""A sample's figures by genome, and the share of them that the genomes taken so far explain."""

from __future__ import annotations

import numpy as np

from ..jit import F64, I64
from ..kernels.query import profile_columns
from ..kernels.query.profile_columns import N_FIGURES
from ..partition.assembly import sum_by
from ..partition.column_order import ColumnOrder
from ..store.manifest import Manifest
from .histograms import Histograms
from .support import KmerFigures, figures_by_row


class GenomeFigures:
    """Matrices have a row for each genome, and the fields of `KmerFigures` as columns."""

    def __init__(self, histograms: Histograms, manifest: Manifest) -> None:
        self._rows, self._by_row = histograms.rows, figures_by_row(histograms)
        self._columns = ColumnOrder.of(manifest.column_order).columns
        self._label_ranks = np.argsort(sorted(range(len(self._columns)), key=manifest.labels.__getitem__))
        self._is_left = np.ones(len(self._by_row), bool)
        self._found = np.empty(len(self._by_row), np.int64)
        self._rows_of: dict[int, I64] = {}
        self._shared_kmers: dict[int, tuple[I64, I64]] = {}
        self.whole = self.within(np.arange(len(self._by_row)))
        self._explained = np.zeros_like(self.whole)
        self._of_relatives = np.zeros_like(self.whole)  # a part of what is explained

    def within(self, rows: I64) -> I64:
        """What each genome holds of these rows."""
        changes = np.zeros((len(self._columns) + 1, N_FIGURES), np.int64)
        profile_columns.add_figures(self._rows, rows, self._by_row.ravel(), changes.ravel())
        return changes.cumsum(axis=0)[self._columns]

    def rows_of(self, genome: int) -> I64:
        if genome not in self._rows_of:
            count = profile_columns.list_rows(self._rows, int(self._columns[genome]), self._found)
            self._rows_of[genome] = self._found[:count].copy()
        return self._rows_of[genome]

    def is_held_by(self, genomes: list[int]) -> np.ndarray:
        """By row: whether any of these holds it."""
        is_held = np.zeros(len(self._by_row), bool)
        for genome in genomes:
            is_held[self.rows_of(genome)] = True
        return is_held

    def _sharing(self, genome: int) -> tuple[I64, I64]:
        if genome not in self._shared_kmers:
            counts = self.within(self.rows_of(genome))[:, 0]
            self._shared_kmers[genome] = np.flatnonzero(counts), counts[counts > 0]
        return self._shared_kmers[genome]

    def in_common_with(self, genome: int) -> I64:
        """By genome: the number of k-mers."""
        return sum_by(*self._sharing(genome), len(self.whole))

    def relatives_of(self, genome: int) -> tuple[I64, F64]:
        """Those that share k-mers with it, itself too; and for each, how many, as a share of the smaller one's."""
        relatives, counts = self._sharing(genome)
        return relatives, counts / np.minimum(self.whole[relatives, 0], self.whole[genome, 0])

    def left_of(self, rows: I64) -> I64:
        """Those that are not yet explained."""
        return rows[self._is_left[rows]]

    def sightings_of(self, genome: int) -> int:
        return int(KmerFigures(*self.whole[genome]).sightings)

    def own(self, genomes: I64 | int) -> KmerFigures:
        """Of their k-mers that are not yet explained."""
        return KmerFigures(*(self.whole[genomes] - self._explained[genomes]).T)

    def shared(self, genomes: I64) -> KmerFigures:
        """Of their k-mers that relatives explain. A small genome that they contain is no relative."""
        return KmerFigures(*self._of_relatives[genomes].T)

    def explain(self, genome: int, rows: I64, held: I64) -> I64:
        """Take a genome's `rows`, of which `held` is `within` those left. Returns the genomes that this touches."""
        touched = np.flatnonzero(held[:, 0])
        size = self.whole[genome, 0]
        relatives = touched[(2 * held[touched, 0] < size) | (self.whole[touched, 0] < 2 * size)]
        self._explained[touched] += held[touched]
        self._of_relatives[relatives] += held[relatives]
        self._is_left[rows] = False
        return touched

    def ranked(self, merits: np.ndarray) -> I64:
        """The best first, and equals by label."""
        return np.lexsort((self._label_ranks, -merits))

    def best(self, merits: np.ndarray) -> int:
        """Of equals, the first by label, so that the order of a sheet decides nothing."""
        equals = np.flatnonzero(merits == merits.max())
        return int(equals[self._label_ranks[equals].argmin()])
