"""A sample's k-mers in *classes*, by which of a few genomes hold them. These genomes are the *members*."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..jit import F64, I64
from ..partition.assembly import sum_by
from ..partition.superkmer_arrays import expand_ranges
from .depths import Fit, Level, at_half_depth, fit_counts, two_levels
from .histograms import Histograms, regrouped
from .support import KmerFigures, Standard, Verdict, figures_by_row

_WORTH_SORTING = 16  # with so many possible numbers for each that is given, sorting beats counting
_OF_RARER = 0.5  # of the least share: what a deeper relative leaves are the k-mers that few strains have


def _ranks(numbers: I64, limit: int) -> tuple[I64, I64]:
    """The distinct ones, and the place of each number among them."""
    if _WORTH_SORTING * len(numbers) < limit:
        return np.unique(numbers, return_inverse=True)
    is_there = np.bincount(numbers, minlength=limit) > 0
    return np.flatnonzero(is_there), (np.cumsum(is_there) - 1)[numbers]


def _classes_of_rows(n_rows: int, member_rows: Sequence[I64]) -> tuple[I64, int]:
    """Each member splits the classes so far. Their numbers do not depend on the order of the rows."""
    classes, count = np.zeros(n_rows, np.int64), 1
    for rows in member_rows:
        split, ranks = _ranks(classes[rows], count)
        classes[rows] = count + ranks
        count += len(split)
    distinct, ranks = _ranks(classes, count)
    return ranks, len(distinct)


def _items_of(starts: I64, chosen: I64) -> I64:
    return expand_ranges(starts, chosen, int((starts[chosen + 1] - starts[chosen]).sum()))[1]


class KmerClasses:
    """The time of each question follows the classes that it is about, and their holders."""

    def __init__(self, histograms: Histograms, member_rows: Sequence[I64]) -> None:
        classes, count = _classes_of_rows(len(histograms.lost), member_rows)
        by_class = regrouped(histograms, classes, count)
        self._counts, self._count_places = np.unique(np.append(by_class.bin_counts, 0), return_inverse=True)
        self._sizes = by_class.sizes
        self._starts = np.searchsorted(by_class.bin_rows, np.arange(count + 1))
        self._figures = figures_by_row(by_class)
        self.each = KmerFigures(*self._figures.T.copy())
        self.of_member = [_ranks(classes[rows], count)[0] for rows in member_rows]
        self.n_holders = np.bincount(np.concatenate(self.of_member), minlength=count)
        self._holder_starts = np.append(0, np.cumsum(self.n_holders))
        self._holders = np.empty(self._holder_starts[-1], np.int32)
        free_places = self._holder_starts[:-1].copy()
        for member, held in enumerate(self.of_member):
            self._holders[free_places[held]] = member
            free_places[held] += 1

    def __len__(self) -> int:
        return len(self.each.n_kmers)

    def figures(self, classes: I64) -> KmerFigures:
        return KmerFigures(*self._figures[classes].sum(axis=0).tolist())

    def _sizes_by_count(self, classes: I64) -> I64:
        bins = _items_of(self._starts, classes)
        return sum_by(self._count_places[bins], self._sizes[bins], len(self._counts))

    def fit(self, classes: I64) -> Fit:
        return fit_counts(self._counts, self._sizes_by_count(classes))

    def verdict(self, own: I64, shared: I64, standard: Standard, level: Level | None) -> Verdict:
        """On a member, from the classes that it holds alone and those that others hold too.

        With a `level`, only those of its own k-mers count that lie there, if they show two.
        """
        sizes, figures = self._sizes_by_count(own), self.figures(own)
        if level is not None and (levels := two_levels(self._counts, sizes)):
            sizes, figures = levels[level], figures.part(self._counts, levels[level])
            if level == Level.RARER:
                standard = standard._replace(identity=standard.identity * _OF_RARER ** (1 / standard.k))
        verdict = standard.verdict(self._counts, sizes, figures, self.figures(shared))
        if level == Level.DEEPER:
            return verdict._replace(fit=at_half_depth(self._counts, sizes, verdict.fit))
        return verdict

    def has_two_levels(self, own: I64) -> bool:
        return two_levels(self._counts, self._sizes_by_count(own)) is not None

    def shared_by(self, first: int, second: int) -> I64:
        is_of_second = np.zeros(len(self), bool)
        is_of_second[self.of_member[second]] = True
        return self.of_member[first][is_of_second[self.of_member[first]]]

    def holders(self, number: int) -> I64:
        return self._holders[self._holder_starts[number] : self._holder_starts[number + 1]].astype(np.int64)

    def sum_over_holders(self, by_member: F64 | I64) -> F64:
        """By class."""
        sums = np.zeros(len(self))
        for member in np.flatnonzero(by_member).tolist():
            sums[self.of_member[member]] += by_member[member]
        return sums

    def sum_over_held(self, by_class: F64 | I64) -> F64:
        """By member."""
        return np.array([by_class[held].sum() for held in self.of_member], float)

    def sum_within(self, classes: I64, by_class: I64) -> F64:
        """By member: the sum over those of these classes that it holds."""
        holders = self._holders[_items_of(self._holder_starts, classes)]
        weights = np.repeat(by_class[classes], self.n_holders[classes])
        return np.bincount(holders, weights, len(self.of_member)).astype(float)
