"""Which organisms a sample holds, when the references are thin or noisy read sets.

A *reference* is an assembly, a read set, or the pooled read sets of one group. It has the depth λ, which is 1 for an
assembly, and holds a k-mer w times. The sample holds that k-mer a times. Read errors are each in one place alone, and
gaps fall at random, so over the k-mers that are not deep:

    y(B) = Σ a w(B)                 K(A, B) = Σ w(A) w(B)          K(B, B) = Σ w(w - 1), or Σ w² for an assembly
    E[y] = K β                      coverage of A = β(A) λ(A)

Where mates overlap or reads are duplicates, w and K(B, B) are scaled to what the molecules would give.

This is solved for a few references, with β > 0. One is added while its y is well above what the others explain, and
dropped once it no longer is. With x(B) = y(B) λ(B) / K(B, B), and everything divided by the roots of K's diagonal:

    cov(y(A), y(B)) = NOISE K(A, B) sqrt(x(A) x(B))        the sample's reads, which both meet
    and on the diagonal, NOISE (x/λ + (x/λ)²) + (MISFIT y)²  the reference's own reads, and all that is not modelled

The identity is one less the share of bases at which matching reads leave the index. That takes in the sample's read
errors, unless enough k-mers were read twice: both reads then leave at a true difference, and one at an error.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..genomes.genome_stats import GenomeStats
from ..jit import F64
from .depths import CLUMP, SIGMAS
from .skim_sums import ReferenceSums, SampleSums

_NOISE = 3 * CLUMP  # repeats add twice as much again
_MISFIT = 0.005
_RELATED = 0.01  # of the k-mers of the smaller genome
_ONE_SPECIES = 0.9  # the least likeness of two individuals: with k = 31, an identity of 99.7%
_SAME = 0.9999
_LEAST_SOUND = 0.03  # the share of a reference's counts that are not read errors
_LEAST_OWN = 0.02  # of a reference's K that the listed ones must leave, or else it is one of them again
_LEAST_SEEN = 4 * CLUMP
_MOST_CROWDING = 3  # times the mean count that an even spread gives the k-mers seen. A shared gene has more
_LEAST_SURE = 1000  # sightings, for an identity
_MOST_PAIR_ERROR = 0.001


class Reference(NamedTuple):
    name: str
    genomes: list[int]


class Found(NamedTuple):
    reference: Reference
    coverage: float
    identity: float | None  # from 0 to 1
    sightings: float  # the k-mers of the sample that it explains
    n_seen: int


class SkimFit:
    """For the rough read sets and their relatives, which are its `genomes`. Assemblies alone need no such fit."""

    def __init__(
        self,
        genome_stats: Sequence[GenomeStats],
        names: Sequence[str],
        pools: Sequence[object],
        sums: ReferenceSums,
    ) -> None:
        """All three are by genome. Read sets that have one value of `pools` are pooled."""
        is_reads = np.array([stats.is_reads for stats in genome_stats])
        self._kept = np.array([max(each.kept_share(1), 1e-3) * each.rereading.mean for each in genome_stats])
        kept_pairs = np.array([max(each.kept_share(2), 1e-3) * each.pair_excess for each in genome_stats])
        products = sums.products / np.outer(self._kept, self._kept)
        np.fill_diagonal(products, sums.products.diagonal() / kept_pairs)
        depths = np.array([_usable_depth(stats) for stats in genome_stats])
        # Where a spectrum shows only the depth of an organelle, next to none of the other k-mers was seen again.
        copies = np.array([stats.rereading.mean for stats in genome_stats])
        is_unsound = (depths > 0) & (products.diagonal() <= _LEAST_SOUND * depths * sums.totals / copies)
        self.unsound = np.flatnonzero(is_unsound & is_reads).tolist()
        depths[is_unsound] = 0
        self.genomes = _family(products, depths, np.array([stats.is_rough for stats in genome_stats]))

        references: dict[object, Reference] = {}
        for genome in self.genomes:
            key = pools[genome] if is_reads[genome] else genome
            references.setdefault(key, Reference(names[genome], [])).genomes.append(genome)
        self._references = sorted(references.values())  # by name, so that a sheet's order breaks no tie
        errors = np.array([stats.error_sightings for stats in genome_stats])
        self._true_totals = self._pooled(np.maximum(sums.totals - errors, 0) / self._kept)
        self._depths = self._pooled(depths)
        self._is_reads = self._pooled(is_reads) > 0
        products[np.diag_indices_from(products)] *= np.where(
            is_reads, self._likeness_of_individuals(products), 1
        )
        pooled = self._pooled(self._pooled(products).T)
        self._roots = np.sqrt(pooled.diagonal())
        self._likeness = pooled / np.outer(self._roots, self._roots)

    def _likeness_of_individuals(self, products: F64) -> float:
        """A sample is another individual than a reference, and so is only as like it as those of one pool are."""
        roots = np.sqrt(np.maximum(products.diagonal(), 1))
        likenesses, weights = [1.0], [1e-9]
        for reference in self._references:
            for first, second in itertools.combinations(reference.genomes, 2):
                likeness = products[first, second] / roots[first] / roots[second]
                if likeness >= _ONE_SPECIES:
                    likenesses.append(likeness)
                    weights.append(1 / (roots[first] ** -2 + roots[second] ** -2))
        return min(float(np.average(likenesses, weights=weights)), 1)

    def _pooled(self, by_genome: np.ndarray) -> F64:
        sums = [by_genome[reference.genomes].sum(axis=0) for reference in self._references]
        return np.array(sums, np.float64).reshape(len(sums), *by_genome.shape[1:])

    def found(
        self, sample: SampleSums, neighbours_per_kmer: float, least_identity: float, k: int
    ) -> list[Found]:
        products = self._pooled(sample.products / self._kept)
        breadth = self._pooled(sample.breadth / self._kept)
        coverages = products * self._depths / self._roots**2
        deepest = np.maximum(coverages / least_identity**k, 1e-9) if least_identity else np.inf
        is_spread = products <= _MOST_CROWDING * breadth * deepest / -np.expm1(-deepest)
        is_candidate = is_spread & (breadth >= _LEAST_SEEN)
        listed, amounts = _solve(
            self._likeness, products / self._roots, self._covariance(products), is_candidate
        )
        betas = amounts / self._roots[listed]

        figures = SampleSums._make(map(self._pooled, sample))
        shallow = betas * self._true_totals[listed]
        deep = self._deep_sightings(sample, listed, shallow)
        return [
            Found(
                self._references[reference],
                coverage=float(betas[place] * self._depths[reference]),
                identity=_identity(
                    SampleSums._make(each[reference] for each in figures), neighbours_per_kmer
                ),
                sightings=float(shallow[place] + deep[place]),
                n_seen=int(figures.n_seen[reference]),
            )
            for place, reference in enumerate(listed)
        ]

    def are_related(self, found: Sequence[Found]) -> bool:
        """Whether any two of these references are."""
        numbers = [self._references.index(each.reference) for each in found]
        return bool((np.triu(self._likeness[np.ix_(numbers, numbers)], 1) >= _RELATED).any())

    def copies_of(self, reference: Reference) -> list[str]:
        """The other names under which the index has the same k-mers, which no sample can tell from these."""
        number = self._references.index(reference)
        is_as_large = np.isclose(self._roots, self._roots[number], rtol=1 - _SAME)
        copies = np.flatnonzero(is_as_large & (self._likeness[number] >= _SAME))
        return sorted({self._references[copy].name for copy in copies} - {reference.name})

    def _covariance(self, products: F64) -> F64:
        ratios = products / self._roots**2  # x / λ
        coverages = ratios * self._depths
        own = _NOISE * (ratios + ratios**2) * self._is_reads + (_MISFIT * products / self._roots) ** 2
        return _NOISE * self._likeness * np.sqrt(np.outer(coverages, coverages)) + np.diag(own)

    def _deep_sightings(self, sample: SampleSums, listed: list[int], shallow: F64) -> F64:
        """Relatives hold much the same deep k-mers, and part them as they do the rest."""
        held = [sample.deep_sightings[self._references[reference].genomes].max() for reference in listed]
        are_relatives = self._likeness[np.ix_(listed, listed)] >= _RELATED
        return np.array(held) * shallow / np.maximum(are_relatives @ shallow, 1)


def _usable_depth(stats: GenomeStats) -> float:
    if not stats.is_reads:
        return 1
    return 0 if stats.is_filtered else stats.depth or 0


def _family(products: F64, depths: F64, is_rough: np.ndarray) -> list[int]:
    """The rough read sets that have a depth, their relatives, and theirs."""
    is_usable = depths > 0
    divisors = np.where(is_usable, depths, 1)
    shared = products / np.outer(divisors, divisors)
    sizes = shared.diagonal()
    are_related = (shared >= _RELATED * np.minimum.outer(sizes, sizes)) & is_usable
    is_in = is_rough & is_usable
    while (is_reached := are_related[is_in].any(axis=0) | is_in).sum() > is_in.sum():
        is_in = is_reached
    return np.flatnonzero(is_in).tolist()


class _Excess(NamedTuple):
    """By reference: what some listed ones leave unexplained."""

    sigmas: F64  # of its y, in standard errors
    gains: F64  # how much better the fit would be with it


def _excess(likeness: F64, sums: F64, covariance: F64, listed: list[int]) -> _Excess:
    shares = np.linalg.solve(
        likeness[np.ix_(listed, listed)], likeness[listed]
    )  # of each listed one, in each
    rest = sums - sums[listed] @ shares
    own = 1 - (shares * likeness[listed]).sum(axis=0)
    of_listed = (shares * (covariance[np.ix_(listed, listed)] @ shares - 2 * covariance[listed])).sum(axis=0)
    errors = np.sqrt(np.maximum(covariance.diagonal() + of_listed, 1e-12))
    return _Excess(np.where(own > _LEAST_OWN, rest / errors, 0), rest**2 / np.maximum(own, _LEAST_OWN))


def _solve(likeness: F64, sums: F64, covariance: F64, is_candidate: np.ndarray) -> tuple[list[int], F64]:
    """The references that the sample needs, and their amounts. One that was dropped is not tried again."""
    listed: list[int] = []
    is_untried = is_candidate.copy()
    while True:
        excess = _excess(likeness, sums, covariance, listed)
        supported = np.flatnonzero(is_untried & (excess.sigmas >= SIGMAS))
        if not len(supported):
            return listed, np.linalg.solve(likeness[np.ix_(listed, listed)], sums[listed]).astype(np.float64)
        listed.append(int(supported[excess.gains[supported].argmax()]))
        is_untried[listed[-1]] = False
        while listed and (sigmas := _support(likeness, sums, covariance, listed)).min() < SIGMAS:
            del listed[sigmas.argmin()]


def _support(likeness: F64, sums: F64, covariance: F64, listed: list[int]) -> F64:
    """Each one's amount, in standard errors."""
    among = np.ix_(listed, listed)
    inverse = np.linalg.inv(likeness[among])
    return (
        inverse
        @ sums[listed]
        / np.sqrt(np.maximum((inverse @ covariance[among] @ inverse).diagonal(), 1e-12))
    )


def _identity(sums: SampleSums, neighbours_per_kmer: float) -> float | None:
    """`sums` are those of one reference."""
    if sums.sightings < _LEAST_SURE:
        return None
    loss_rate = sums.lost / (sums.sightings * neighbours_per_kmer)
    chances = sums.pairs * neighbours_per_kmer
    if chances and math.sqrt(CLUMP * loss_rate / chances) <= _MOST_PAIR_ERROR:
        loss_rate = min(loss_rate, sums.lost_pairs / chances)
    return float(1 - loss_rate)
