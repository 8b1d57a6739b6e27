"""What a distance matrix shows to be wrong: genomes in the wrong group or far from their own, and foreign reads."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from ..jit import F64
from .attention import Finding, Trouble
from .groups import Groups

_MARGIN = 0.95  # one distance is clearly less than another at this share of it
_REACH = 1 / 3  # a group reaches so much of the way from its own spread to the nearest other group
_LONE_REACH = 3  # times its spread, if there is no other
_FEW = 3
NET_METRICS = ("divergence", "core")  # which read sets of any depth can be judged by
_LEAST_FOREIGN = 0.003  # what the noise of thin skims stays under
_FOREIGN_SHARE = 0.1  # of a far distance
_BEST_METRICS = ("jaccard", "sorensen", "mash", "containment", "hamming", "bray-curtis")


def best_metric(metrics: Iterable[str], *, has_rough_reads: bool) -> str | None:
    """The one to judge kinship by."""
    given = list(metrics)
    preferred = (*NET_METRICS, *_BEST_METRICS) if has_rough_reads else _BEST_METRICS
    return next((metric for metric in (*preferred, *given) if metric in given), None)


def _typical(distances: F64, n_own: int = 0) -> F64:
    """The lower median of each column, without its `n_own` zeros. One outlier drags a mean, and not this."""
    middle = n_own + (len(distances) - n_own - 1) // 2
    return np.partition(distances, middle, axis=0)[middle]


class Kinship:
    """The groups, as one matrix shows them. The distances of `unfit` genomes say nothing, and are left out.

    A group's spread is the typical distance between its members. One whose spread is not clearly less than its
    distance to another group is loose: a rest, or a value that does not follow kinship. Nothing belongs to it.
    """

    def __init__(
        self, metric: str, matrix: F64, labels: Sequence[str], groups: Groups, unfit: Collection[str]
    ) -> None:
        self.metric = metric
        self._matrix = np.maximum(matrix, matrix.T) if metric == "containment" else matrix
        self._labels = labels
        rows = {label: row for row, label in enumerate(labels) if label not in unfit}
        members = {
            value: [rows[genome.label] for genome in genomes if genome.label in rows]
            for value, genomes in groups.members.items()
        }
        self._values = [value for value in members if members[value] and groups.key]
        self._members = [members[value] for value in self._values]
        self._to_groups = np.zeros((len(self._members), len(labels)))  # by group and genome
        for typical, its in zip(self._to_groups, self._members, strict=True):
            typical[:] = _typical(self._matrix[its])
            if len(its) > 1:
                typical[its] = _typical(self._matrix[np.ix_(its, its)], 1)
        between = np.zeros((len(self._members),) * 2)
        for group, its in enumerate(self._members):
            between[:, group] = np.median(self._to_groups[:, its], axis=1)
        self._spreads = between.diagonal().copy()
        np.fill_diagonal(between, np.inf)
        gaps = between.min(axis=1, initial=np.inf)
        self._is_loose = self._spreads >= _MARGIN * gaps
        self._reaches = np.where(
            np.isinf(gaps), _LONE_REACH * self._spreads, self._spreads + _REACH * (gaps - self._spreads)
        )

    @property
    def loose_groups(self) -> list[str]:
        return [self._values[group] for group in np.flatnonzero(self._is_loose)]

    def findings(self, read_sets: Collection[str]) -> Iterator[Finding]:
        for group, rows in enumerate(self._members):
            for row in rows if len(rows) > 1 else ():
                finding = self._misplaced(group, row)
                if not finding and self.metric in NET_METRICS and self._labels[row] in read_sets:
                    finding = self._contaminated(group, row)
                if finding := finding or self._outlying(group, row):
                    yield finding

    def _misplaced(self, own: int, row: int) -> Finding | None:
        """The nearest neighbour alone would also accuse the relatives of a mislabelled genome."""
        typical = self._to_groups[:, row]
        within_reach = np.where((typical <= self._reaches) & ~self._is_loose, typical, np.inf)
        other = int(within_reach.argmin())
        if within_reach[other] >= _MARGIN * typical[own]:
            return None
        text = (
            f"is given as {self._values[own]} (median {self.metric} distance {typical[own]:.3g}), "
            f"but lies within {self._values[other]} ({typical[other]:.3g})"
        )
        return Finding(Trouble.MISPLACED, self._labels[row], text, typical[other] / typical[own])

    def _outlying(self, own: int, row: int) -> Finding | None:
        if len(self._members[own]) < _FEW or self._is_loose[own]:
            return None
        nearest = np.partition(self._matrix[row, self._members[own]], 1)[1]
        spread = self._spreads[own]
        if not nearest > self._reaches[own] > 0:
            return None
        text = (
            f"is at a {self.metric} distance of {nearest:.3g} or more from all the others of {self._values[own]}, "
            f"among which the median is {spread:.3g}"
        )
        return Finding(Trouble.OUTLYING, self._labels[row], text, spread / nearest)

    def _contaminated(self, own: int, row: int) -> Finding | None:
        """A genome and its fellows should be equally far from any other group.

        Reads of that group bring it nearer than the distance to its fellows allows. Those of a stranger move it away
        from all, by `divergence`.
        """
        fellows = [other for other in self._members[own] if other != row]
        distances = self._matrix[row]
        usual = _typical(self._matrix[fellows])
        apart = float(np.median(distances[fellows]))
        excess = {}
        nearer = {}
        for group, others in enumerate(self._members):
            if group != own:
                excess[group] = float(np.median(distances[others] - usual[others]))
                noise = _LEAST_FOREIGN + _FOREIGN_SHARE * float(np.median(usual[others]))
                nearer[group] = -excess[group] - apart - noise
        if not excess:
            return None
        label, than = self._labels[row], f"by {self.metric} than the rest of {self._values[own]}"
        if nearer[group := max(nearer, key=nearer.__getitem__)] > 0:
            text = f"is {-excess[group]:.2g} nearer to {self._values[group]} {than}"
            return Finding(Trouble.CONTAMINATED, label, text, excess[group])
        further = float(np.quantile(list(excess.values()), 0.25, method="lower"))
        if further > max(_LEAST_FOREIGN, apart / 2):
            text = f"is {further:.2g} further from the other groups {than}"
            return Finding(Trouble.CONTAMINATED, label, text, -further)
        return None
