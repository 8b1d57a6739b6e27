"""A sample's k-mers in *classes*, by which of a few genomes hold them. These genomes are the *members*."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..jit import F64, I64
from ..partition.assembly import sum_by
from ..partition.records import expand_ranges
from .depths import Fit, fit_counts
from .histograms import Histograms, regrouped
from .support import KmerFigures, figures_by_row


def _distinct(numbers: I64, limit: int) -> I64:
    return np.flatnonzero(np.bincount(numbers, minlength=limit))


def _ranks(numbers: I64, limit: int) -> tuple[I64, int]:
    """The place of each among the distinct ones, and how many those are."""
    running = np.cumsum(np.bincount(numbers, minlength=limit) > 0)
    return (running - 1)[numbers], int(running[-1])


def _classes_of_rows(n_rows: int, member_rows: Sequence[I64]) -> tuple[I64, int]:
    """Each member splits the classes so far. Their numbers do not depend on the order of the rows."""
    classes, count = np.zeros(n_rows, np.int64), 1
    for rows in member_rows:
        ranks, n_split = _ranks(classes[rows], count)
        classes[rows] = count + ranks
        count += n_split
    return _ranks(classes, count)


class KmerClasses:
    def __init__(self, histograms: Histograms, member_rows: Sequence[I64]) -> None:
        classes, count = _classes_of_rows(len(histograms.lost), member_rows)
        bins, sizes = regrouped(histograms, classes)
        by_class = histograms._replace(bins=bins, sizes=sizes, lost=sum_by(classes, histograms.lost, count))
        self._counts, self._count_places = np.unique(by_class.bin_counts, return_inverse=True)
        self._sizes = sizes
        self._starts = np.searchsorted(by_class.bin_rows, np.arange(count + 1))
        self.each = KmerFigures(*figures_by_row(by_class).T.copy())
        self.of_member = [_distinct(classes[rows], count) for rows in member_rows]
        self._holds = np.zeros((len(member_rows), count), bool)  # by member and class
        for holds, held in zip(self._holds, self.of_member, strict=True):
            holds[held] = True

    def __len__(self) -> int:
        return len(self.each.n_kmers)

    def figures(self, classes: I64) -> KmerFigures:
        return KmerFigures(*(int(figure[classes].sum()) for figure in self.each))

    def fit(self, classes: I64) -> Fit:
        n_bins = int((self._starts[classes + 1] - self._starts[classes]).sum())
        _, bins = expand_ranges(self._starts, classes, n_bins)
        return fit_counts(
            self._counts, sum_by(self._count_places[bins], self._sizes[bins], len(self._counts))
        )

    def shared_by(self, first: int, second: int) -> I64:
        return np.flatnonzero(self._holds[first] & self._holds[second])

    def holders(self, number: int) -> I64:
        return np.flatnonzero(self._holds[:, number])

    def sum_over_holders(self, by_member: F64 | I64) -> F64:
        """By class."""
        sums = np.zeros(len(self))
        for member in np.flatnonzero(by_member).tolist():
            sums[self.of_member[member]] += by_member[member]
        return sums

    def sum_over_held(self, by_class: F64 | I64) -> F64:
        """By member."""
        return np.array([by_class[held].sum() for held in self.of_member], float)

    def kmers_within(self, classes: I64) -> F64:
        """By member: how many k-mers of these classes it holds."""
        return np.einsum("mc,c->m", self._holds.take(classes, axis=1), self.each.n_kmers[classes]).astype(
            float
        )
