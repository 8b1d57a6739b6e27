"""The coverage and identity of each strain, once there is one genome for each.

Strain g has the coverage x(g). Its own k-mers measure that alone, as a(g). A class C of shared k-mers has the depth
d(C), to which each holder gives its coverage times the share s(g) of such k-mers that it has kept:

    minimise  Σ over g (x(g) - a(g))² / var a(g)  +  Σ over C (Σ over its holders s(g) x(g) - d(C))² / var d(C)

    s(g) = (1 - (its rate of leaving the index - the rate of read errors))^k
    ani = 100 c^(1/k), with c the mean of its shares in its own k-mers and in each class, weighted by their sizes
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import F64, I64
from ..partition.packed_arrays import NOTHING
from .depths import Fit, Level, chance_seen
from .kmer_classes import KmerClasses
from .support import Standard, Verdict

_LARGE_CLASS = 0.01  # of the k-mers of a member; smaller ones are mostly repeats and mobile genes
_MISFIT = 0.03  # of a depth, however many k-mers it rests on
_DOUBT = 0.3  # the relative error of what is only inferred
_MOST_CORRECTION = 3  # times
_MOST_COPIES = 10  # of a deep stretch in the genome itself. The rest of its depth is another organism's
_DISCERNIBLE = 0.2  # the part of a class's depth at which a strain's losses show in it


class Estimate(NamedTuple):
    coverage: float
    share: float | None  # of its genome's k-mers, that the strain holds; None if too little was seen
    sightings: float  # the k-mers of the sample that it explains
    share_error: float = 0  # relative
    expected_seen: float = 0  # of its genome's k-mers, if it held them all


class _Shared(NamedTuple):
    number: int  # of a class
    holders: I64
    fit: Fit


def _variance(fit: Fit) -> float:
    return fit.error**2 + (_MISFIT * fit.coverage) ** 2


def _shares_of_common(own: list[Fit], loss_rates: F64, k: int) -> F64:
    """For each strain, its share of the k-mers that its genome has in common with other members.

    It lacks those that its new differences touch. A whole strain has none, and so gives the rate of read errors.
    """
    is_whole = np.array([fit.is_whole for fit in own])
    read_errors = loss_rates[is_whole].min() if is_whole.any() else loss_rates.min() / 2
    kept = (1 - np.clip(loss_rates - read_errors, 0, 1)) ** k
    return np.maximum(kept, [fit.held for fit in own])


def _coverages(own: list[Fit], shared: list[_Shared], shares: F64, sizes: F64, are_parted: np.ndarray) -> F64:
    """Weighted least squares, in which a class has the sum of what its holders give it.

    Close strains have few k-mers of their own, and gain the most. So does a genome of whose own k-mers a
    related strain holds some, as one that the index lacks will, unless they `are_parted` by their level.
    """
    alone, lacking = np.array([fit.coverage for fit in own]), np.array([1 - fit.held for fit in own])
    strays = np.zeros(len(own))  # the depth that other strains may give to a member's own k-mers
    for _, holders, fit in shared:
        straying = alone[holders] * np.minimum(lacking[holders], 0.5)
        strays[holders] += (straying.sum() - straying) * fit.n_kmers / sizes[holders]
    strays[are_parted] = 0
    weights = 1 / (np.array([_variance(fit) for fit in own]) + np.minimum(strays, _DOUBT * alone) ** 2)
    tied = np.unique(np.concatenate([NOTHING, *(part.holders for part in shared)]))  # the others stand alone
    matrix, sums, doubts = np.diag(weights[tied]), (weights * alone)[tied], _DOUBT * (1 - shares) * alone
    for _, holders, fit in shared:
        weight, places = 1 / (_variance(fit) + doubts[holders].sum() ** 2), np.searchsorted(tied, holders)
        matrix[np.ix_(places, places)] += weight * np.outer(shares[holders], shares[holders])
        sums[places] += weight * shares[holders] * fit.coverage * fit.held
    solved = alone.copy()
    solved[tied] = np.linalg.solve(matrix, sums)
    return np.clip(solved, alone / _MOST_CORRECTION, alone * _MOST_CORRECTION)


def estimate_strains(
    classes: KmerClasses, standard: Standard, verdicts: Sequence[Verdict], levels: Sequence[Level | None]
) -> list[Estimate]:
    """By member. Each has a verdict on k-mers of its own that were seen, at its level."""
    n_holders, sizes = classes.n_holders, classes.each.n_kmers
    own_classes = [held[n_holders[held] == 1] for held in classes.of_member]
    own = [verdict.fit for verdict in verdicts]
    is_large = np.zeros(len(classes), bool)
    for held in classes.of_member:
        is_large[held] |= sizes[held] >= _LARGE_CLASS * sizes[held].sum()
    shared = [
        _Shared(number, classes.holders(number), classes.fit(np.array([number])))
        for number in np.flatnonzero(is_large & (n_holders > 1) & (classes.each.n_seen > 0)).tolist()
    ]
    loss_rates = np.array([standard.loss_rate(verdict.figures) for verdict in verdicts])
    shares = _shares_of_common(own, loss_rates, standard.k)
    are_rarer = np.array([level == Level.RARER for level in levels])
    coverages = _coverages(own, shared, shares, classes.sum_over_held(sizes), are_rarer)
    given = coverages * [fit.held for fit in own]

    def share_of(member: int, part: _Shared) -> float:
        """In a shared class: no less than of its own k-mers, and no more than all strains hold together."""
        least, most = min(own[member].share, 1), min(part.fit.share, 1)
        if coverages[member] >= _DISCERNIBLE * coverages[part.holders].sum():
            of_others = given[part.holders].sum() - given[member]
            share = (part.fit.coverage * part.fit.held - of_others) / coverages[member]
        else:  # its reads leave the index more often than the deeper strain's, by its new differences
            of_deeper = standard.loss_rate(classes.figures(np.array([part.number])))
            share = (1 - max(loss_rates[member] - of_deeper, 0)) ** standard.k
        return float(max(min(share, most), least))

    parts_of: list[list[_Shared]] = [[] for _ in own]
    for part in shared:
        for holder in part.holders.tolist():
            parts_of[holder].append(part)

    def whole_share(member: int) -> float | None:
        if not own[member].is_measured:
            return None
        parts = parts_of[member]
        shares = [min(own[member].share, 1), *(share_of(member, part) for part in parts)]
        return float(np.average(shares, weights=[own[member].n_kmers, *(part.fit.n_kmers for part in parts)]))

    depths = classes.sum_over_holders(coverages)
    sightings = coverages * classes.sum_over_held(classes.each.sightings / np.where(depths > 0, depths, 1))
    for member, verdict in enumerate(verdicts):
        if verdict.n_deep or are_rarer[member]:
            deeper = classes.figures(own_classes[member]).sightings - verdict.figures.sightings
            sightings[member] -= max(deeper - _MOST_COPIES * coverages[member] * verdict.n_deep, 0)
    expected_seen = classes.sum_over_held(sizes * chance_seen(depths))
    return [
        Estimate(
            float(coverages[m]),
            whole_share(m),
            float(sightings[m]),
            own[m].share_error,
            float(expected_seen[m]),
        )
        for m in range(len(own))
    ]
