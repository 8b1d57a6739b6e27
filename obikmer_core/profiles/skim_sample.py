"""One sample against skims. The sums of `skim_fit.py` find its families, and the test of `model.py` their members.

Where enough k-mers were read twice, the identity is one less the share of bases at which both reads leave the index.
Both do so at a true difference, and one at a read error.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from .alleles import Alleles
from .depths import CLUMP, SIGMAS, chance_seen
from .model import CLOSE, LEAST_EVIDENCE, RELATED, is_ruled_out
from .skim_fit import SkimFit, SkimPool, System
from .skim_sums import SampleSums
from .substitutions import Ani
from .support import Standard

_LEAST_SEEN = 4 * CLUMP
_MOST_CROWDING = 3  # times the mean count that an even spread gives the k-mers seen. A shared gene has more
_LEAST_SURE = 1000  # sightings, for an identity
_MOST_PAIR_ERROR = 0.001
_MOST_RELATIVES, _MOST_THIRDS = 16, 5
_MORE_READS = 4  # times as many are sampled as for an assembly, since gaps hide sites and depth tells nothing
_LEAST_OF_RIVAL = 0.6  # of a reference's gain


class Found(NamedTuple):
    number: int  # among the references of its `SkimSample`
    pool: SkimPool
    rivals: list[str]
    coverage: float
    identity: Ani | None
    sightings: float  # the k-mers of the sample that it explains
    n_seen: int
    crowding: float  # the mean count of those


class SkimSample:
    """The sums find the families when this is made. Their members wait for the sampled reads to meet `references`."""

    def __init__(self, fit: SkimFit, sums: SampleSums, standard: Standard) -> None:
        self._fit, self._sums, self._standard = fit, sums, standard
        weights = fit.organisms_shares(sums.products / fit.kept) / fit.kept
        self._products = fit.pooled(sums.products * weights)
        self._breadth = fit.pooled(sums.breadth * weights)
        coverages = self._products * fit.depths / fit.roots**2
        deepest = np.maximum(coverages / max(standard.identity**standard.k, 1e-9), 1e-9)
        is_spread = self._products <= _MOST_CROWDING * self._breadth * deepest / chance_seen(deepest)
        self._is_candidate = is_spread & (self._breadth >= _LEAST_SEEN)
        self._system = System(fit.likeness, self._products / fit.roots, fit.covariance(self._products))
        self._needed = self._system.solve(self._is_candidate)
        sightings: dict[int, float] = {}
        for needed in self._needed:
            count = coverages[needed] * fit.true_totals[needed] / fit.depths[needed]
            nearest = np.argsort(-fit.likeness[needed], kind="stable")[:_MOST_RELATIVES]
            for number in [needed, *nearest[fit.likeness[needed, nearest] >= RELATED].tolist()]:
                sightings[number] = max(sightings.get(number, 0), count)
        self._members = sorted(sightings)
        self.references = [fit.reference(number, sightings[number] / _MORE_READS) for number in self._members]

    def of_assembly(self) -> list[Found]:
        """It has no reads, so the sums alone decide."""
        return self._found({number: (0, []) for number in self._needed}, is_assembly=True)

    def of_reads(self, alleles: Alleles, first_reference: int) -> list[Found]:
        """`first_reference` is the number that `alleles` has for the first of `references`."""
        places = {number: place for place, number in enumerate(self._members, first_reference)}
        choice = _Choice(self._system, self._is_candidate, alleles, places)
        listed = choice.listed()
        return self._found(
            {each: (places[each], choice.rivals(each, listed)) for each in listed}, is_assembly=False
        )

    def _found(self, chosen: Mapping[int, tuple[int, list[int]]], *, is_assembly: bool) -> list[Found]:
        """`chosen` has, for each pool, its reference and its rivals."""
        fit, listed = self._fit, list(chosen)
        betas = self._system.amounts(listed) / fit.roots[listed]
        figures = SampleSums._make(map(fit.pooled, self._sums))
        shallow = betas * fit.true_totals[listed]
        deep = fit.deep_sightings(self._sums, listed, shallow)
        found = []
        for place, (number, (reference, rivals)) in enumerate(chosen.items()):
            own = SampleSums._make(each[number] for each in figures)
            found.append(
                Found(
                    reference,
                    fit.pools[number],
                    [fit.pools[rival].name for rival in rivals],
                    coverage=float(betas[place] * fit.depths[number]),
                    identity=_identity(own, self._standard.neighbours_per_kmer, is_assembly),
                    sightings=float(shallow[place] + deep[place]),
                    n_seen=int(own.n_seen),
                    crowding=float(self._products[number] / self._breadth[number]),
                )
            )
        return [each for each in found if each.coverage > 0]


class _Choice(NamedTuple):
    """Among the pools that the reads have met. `others` are those that are listed beside the one in question."""

    system: System
    is_candidate: np.ndarray
    alleles: Alleles
    places: Mapping[int, int]  # by pool: its reference

    def _placed(self, numbers: Iterable[int]) -> list[int]:
        return [self.places[number] for number in numbers]

    def _relatives(self, number: int, among: Iterable[int], least: float = RELATED) -> list[int]:
        return [each for each in among if each != number and self.system.likeness[number, each] >= least]

    def _are_two(self, first: int, second: int, others: list[int]) -> bool:
        likeness, pair = self.system.likeness, [first, second]
        nearer = likeness[pair].max(axis=0)
        merits = (1 - nearer) * likeness[pair].min(axis=0)
        of_both = self._relatives(first, self._relatives(second, self.places))
        distant = [each for each in others if RELATED <= nearer[each] < CLOSE]
        unclaimed = (each for each in of_both if likeness[each, distant].max(initial=0) < CLOSE)
        thirds = sorted(unclaimed, key=lambda each: -merits[each])[:_MOST_THIRDS]
        sites = self.alleles.sites(*map(self._placed, (pair, thirds, distant)))
        return sites.evidence(likeness[first, second]) >= LEAST_EVIDENCE

    def _is_needed(self, number: int, others: list[int]) -> bool:
        """Beside a close relative the sums are too noisy to show more than that it adds something."""
        sigmas = self.system.excess(others).sigmas[number]
        adds = sigmas > 0 if self._relatives(number, others, CLOSE) else sigmas >= SIGMAS
        return bool(adds) and all(
            self._are_two(number, each, others) for each in self._relatives(number, others)
        )

    def _alike(self, number: int, others: list[int]) -> list[int]:
        """The relatives that the sums do not rule out in its place, and that no distant one of the others claims."""
        likeness, excess = self.system.likeness, self.system.excess(others)
        is_alike = excess.gains >= _LEAST_OF_RIVAL * excess.gains[number] - SIGMAS * excess.errors
        for other in others:
            is_alike &= (likeness[number, other] >= CLOSE) | (likeness[number] > likeness[other])
        return [
            each for each in self._relatives(number, self.places) if is_alike[each] and each not in others
        ]

    def _votes(self, number: int, rival: int, others: list[int]) -> tuple[float, float]:
        close = self._relatives(number, others, CLOSE)
        distant = [each for each in self._relatives(number, others) if each not in close]
        return self.alleles.votes(*map(self._placed, ([number, rival], close, distant)))

    def _nearest(self, number: int, others: list[int]) -> int:
        for rival in self._alike(number, others):
            if self.is_candidate[rival] and operator.lt(*self._votes(number, rival, others)):
                number = rival
        return number

    def listed(self) -> list[int]:
        """The one that the sums gain most by is tried next. The reads may know of a nearer one."""
        listed: list[int] = []
        untried = [number for number in self.places if self.is_candidate[number]]
        while untried:
            number = max(untried, key=self.system.excess(listed).gains.__getitem__)
            if self._is_needed(number, listed):
                nearest = self._nearest(number, listed)
                if nearest != number and nearest in untried and self._is_needed(nearest, listed):
                    number = nearest
                listed.append(number)
            untried.remove(number)
        for number in listed[::-1]:
            others = [each for each in listed if each != number]
            listed = listed if self.system.excess(others).sigmas[number] > 0 else others
        return listed

    def rivals(self, number: int, listed: list[int]) -> list[int]:
        others = [each for each in listed if each != number]
        return [
            each
            for each in self._alike(number, others)
            if not is_ruled_out(*self._votes(number, each, others))
        ]


def _identity(sums: SampleSums, neighbours_per_kmer: float, is_assembly: bool) -> Ani | None:
    """`sums` are those of one reference. An assembly has no read errors."""
    if sums.sightings < _LEAST_SURE:
        return None
    loss_rate = sums.lost / (sums.sightings * neighbours_per_kmer)
    if is_assembly:
        return Ani(float(1 - loss_rate), 0)
    chances = sums.pairs * neighbours_per_kmer
    if chances and (error := math.sqrt(CLUMP * loss_rate / chances)) <= _MOST_PAIR_ERROR:
        return Ani(float(1 - min(loss_rate, sums.lost_pairs / chances)), error)
    return None
