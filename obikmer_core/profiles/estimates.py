"""The coverage and identity of each strain, once there is one genome for each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import F64, I64
from .depths import Fit
from .kmer_classes import KmerClasses
from .support import Standard

_LARGE_CLASS = 0.01  # of the k-mers of a member; smaller ones are mostly repeats and mobile genes
_MISFIT = 0.03  # of a depth, however many k-mers it rests on
_DISCERNIBLE = 0.2  # the part of a class's depth at which a strain's losses show in it


class Estimate(NamedTuple):
    coverage: float
    share: float | None  # of its genome's k-mers, that the strain holds; None if too little was seen
    sightings: float  # the k-mers of the sample that it explains
    n_seen: int


class _Shared(NamedTuple):
    number: int  # of a class
    holders: I64
    fit: Fit


def _variance(fit: Fit) -> float:
    return fit.error**2 + (_MISFIT * fit.coverage) ** 2


def _coverages(own: list[Fit], shared: list[_Shared]) -> F64:
    """Weighted least squares, in which a class has the sum of its holders' coverages.

    Close strains have few k-mers of their own, and gain the most. A strain that lacks many may also lack
    those of a shared class, which then weighs little.
    """
    alone = np.array([fit.coverage for fit in own])
    lacking = alone * [1 - fit.held for fit in own]
    weights = 1 / np.array([_variance(fit) for fit in own])
    matrix, sums = np.diag(weights), weights * alone
    for _, holders, fit in shared:
        weight = 1 / (_variance(fit) + lacking[holders].sum() ** 2)
        matrix[np.ix_(holders, holders)] += weight
        sums[holders] += weight * fit.coverage
    return np.clip(np.linalg.solve(matrix, sums), alone / 2, alone * 2)


def estimate_strains(classes: KmerClasses, standard: Standard) -> list[Estimate]:
    """By member. Each has k-mers of its own that were seen."""
    n_holders = classes.sum_over_holders(np.ones(len(classes.of_member), np.int64))
    own_classes = [held[n_holders[held] == 1] for held in classes.of_member]
    own, sizes = [classes.fit(each) for each in own_classes], classes.each.n_kmers
    is_large = np.zeros(len(classes), bool)
    for held in classes.of_member:
        is_large[held] |= sizes[held] >= _LARGE_CLASS * sizes[held].sum()
    shared = [
        _Shared(number, classes.holders(number), classes.fit(np.array([number])))
        for number in np.flatnonzero(is_large & (n_holders > 1) & (classes.each.n_seen > 0)).tolist()
    ]
    coverages = _coverages(own, shared)
    given = coverages * [fit.held for fit in own]

    def share_of(member: int, part: _Shared) -> float:
        """In a shared class: no less than of its own k-mers, and no more than all strains hold together."""
        least, most = min(own[member].share, 1), min(part.fit.share, 1)
        if coverages[member] >= _DISCERNIBLE * coverages[part.holders].sum():
            of_others = given[part.holders].sum() - given[member]
            share = (part.fit.coverage * part.fit.held - of_others) / coverages[member]
        else:  # its reads leave the index more often than the deeper strain's, by its new differences
            mine, theirs = classes.figures(own_classes[member]), classes.figures(np.array([part.number]))
            share = (1 - max(standard.loss_rate(mine) - standard.loss_rate(theirs), 0)) ** standard.k
        return float(max(min(share, most), least))

    def whole_share(member: int) -> float | None:
        if not own[member].is_measured:
            return None
        parts = [part for part in shared if member in part.holders]
        shares = [min(own[member].share, 1), *(share_of(member, part) for part in parts)]
        return float(np.average(shares, weights=[own[member].n_kmers, *(part.fit.n_kmers for part in parts)]))

    depths = classes.sum_over_holders(coverages)
    sightings = coverages * classes.sum_over_held(classes.each.sightings / np.where(depths > 0, depths, 1))
    n_seen = classes.sum_over_held(classes.each.n_seen)
    return [
        Estimate(float(coverages[member]), whole_share(member), float(sightings[member]), int(n_seen[member]))
        for member in range(len(own))
    ]
