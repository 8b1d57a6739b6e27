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
from .model import CLOSE
from .read_matches import Reference
from .skim_sums import ReferenceSums, SampleSums

_NOISE = 3 * CLUMP  # repeats add twice as much again
_MISFIT = 0.005
_OF_A_FAMILY = 0.01  # of the k-mers of the smaller genome
_ONE_SPECIES = 0.9  # the least likeness of two individuals: with k = 31, an identity of 99.7%
_LEAST_EXPECTED = 20 * CLUMP
_LEAST_BORNE_OUT = 0.25
_OTHER_BASES = 3
_LEAST_SOUND = 0.03  # the share of a reference's counts that are not read errors
_LEAST_OWN = 0.02  # of a reference's K that the listed ones must leave, or else it is one of them again


class SkimPool(NamedTuple):
    name: str
    genomes: list[int]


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
        self.kept = np.array([max(each.kept_share(1), 1e-3) * each.rereading.mean for each in genome_stats])
        kept_pairs = np.array([max(each.kept_share(2), 1e-3) * each.pair_excess for each in genome_stats])
        products = sums.products / np.outer(self.kept, self.kept)
        np.fill_diagonal(products, sums.products.diagonal() / kept_pairs)
        depths = np.array([_usable_depth(stats) for stats in genome_stats])
        # Where a spectrum shows only the depth of an organelle, next to none of the other k-mers was seen again.
        copies = np.array([stats.rereading.mean for stats in genome_stats])
        is_unsound = (depths > 0) & (products.diagonal() <= _LEAST_SOUND * depths * sums.totals / copies)
        self.unsound = np.flatnonzero(is_unsound & is_reads).tolist()
        depths[is_unsound] = 0
        self.genomes = _family(products, depths, np.array([stats.is_rough for stats in genome_stats]))

        references: dict[object, SkimPool] = {}
        for genome in self.genomes:
            key = pools[genome] if is_reads[genome] else genome
            references.setdefault(key, SkimPool(names[genome], [])).genomes.append(genome)
        self.pools = sorted(references.values())  # by name, so that a sheet's order breaks no tie
        self._products = products[np.ix_(self.genomes, self.genomes)]
        self._genome_stats = genome_stats
        errors = np.array([stats.error_sightings for stats in genome_stats])
        self.true_totals = self.pooled(np.maximum(sums.totals - errors, 0) / self.kept)
        self.depths = self.pooled(depths)
        self._is_reads = self.pooled(is_reads) > 0
        products[np.diag_indices_from(products)] *= np.where(
            is_reads, self._likeness_of_individuals(products), 1
        )
        pooled = self.pooled(self.pooled(products).T)
        self.roots = np.sqrt(pooled.diagonal())
        self.likeness = pooled / np.outer(self.roots, self.roots)

    def _likeness_of_individuals(self, products: F64) -> float:
        """A sample is another individual than a reference, and so is only as like it as those of one pool are."""
        roots = np.sqrt(np.maximum(products.diagonal(), 1))
        likenesses, weights = [1.0], [1e-9]
        for reference in self.pools:
            for first, second in itertools.combinations(reference.genomes, 2):
                likeness = products[first, second] / roots[first] / roots[second]
                if likeness >= _ONE_SPECIES:
                    likenesses.append(likeness)
                    weights.append(1 / (roots[first] ** -2 + roots[second] ** -2))
        return min(float(np.average(likenesses, weights=weights)), 1)

    def pooled(self, by_genome: np.ndarray) -> F64:
        sums = [by_genome[reference.genomes].sum(axis=0) for reference in self.pools]
        return np.array(sums, np.float64).reshape(len(sums), *by_genome.shape[1:])

    def organisms_shares(self, products: F64) -> F64:
        """By genome: the share of its y that its close relatives bear out, if far less than all.

        A sample of an organism meets them all. If it meets one skim alone, it has what contaminates that one.
        """
        own, among = products[self.genomes], self._products
        sizes = among.diagonal()
        expected = among * (own / sizes)[:, None]
        is_witness = (among >= CLOSE * np.sqrt(np.outer(sizes, sizes))) & (expected >= _LEAST_EXPECTED)
        least = np.where(is_witness, own / np.maximum(expected, 1), 1).min(axis=1, initial=1)
        shares = np.ones(len(products))
        shares[self.genomes] = np.where(least < _LEAST_BORNE_OUT, least, 1)
        return shares

    def reference(self, number: int, sightings: float) -> Reference:
        all_stats = [self._genome_stats[genome] for genome in self.pools[number].genomes]
        if not self._is_reads[number]:
            return Reference(self.pools[number].genomes, sightings)
        gaps = math.prod(1 - (stats.completeness or 0) for stats in all_stats)
        # A read error stands alone where no other read lies.
        errors = sum(
            _OTHER_BASES * each.variant_ratio * (each.depth or 0)
            for each in all_stats
            if each.limits.minimum < 2
        )
        completeness = max(1 - gaps, 0.01)
        return Reference(self.pools[number].genomes, sightings, completeness, errors * gaps / completeness)

    def covariance(self, products: F64) -> F64:
        ratios = products / self.roots**2  # x / λ
        coverages = ratios * self.depths
        own = _NOISE * (ratios + ratios**2) * self._is_reads + (_MISFIT * products / self.roots) ** 2
        return _NOISE * self.likeness * np.sqrt(np.outer(coverages, coverages)) + np.diag(own)

    def deep_sightings(self, sample: SampleSums, listed: list[int], shallow: F64) -> F64:
        """Relatives hold much the same deep k-mers, and part them as they do the rest."""
        held = [sample.deep_sightings[self.pools[reference].genomes].max() for reference in listed]
        are_relatives = self.likeness[np.ix_(listed, listed)] >= _OF_A_FAMILY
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
    are_related = (shared >= _OF_A_FAMILY * np.minimum.outer(sizes, sizes)) & is_usable
    is_in = is_rough & is_usable
    while (is_reached := are_related[is_in].any(axis=0) | is_in).sum() > is_in.sum():
        is_in = is_reached
    return np.flatnonzero(is_in).tolist()


class Excess(NamedTuple):
    """By reference: what some listed ones leave unexplained."""

    sigmas: F64  # of its y, in standard errors
    gains: F64  # the root of how much better the fit would be with it; negative if its amount would be
    errors: F64  # of those


class System(NamedTuple):
    """K, y and the covariance of y, all divided by the roots of K's diagonal."""

    likeness: F64
    sums: F64
    covariance: F64

    def amounts(self, listed: list[int]) -> F64:
        return np.linalg.solve(self.likeness[np.ix_(listed, listed)], self.sums[listed]).astype(np.float64)

    def excess(self, listed: list[int]) -> Excess:
        likeness, sums, covariance = self
        among = np.ix_(listed, listed)
        shares = np.linalg.solve(likeness[among], likeness[listed])  # of each listed one, in each
        rest = sums - sums[listed] @ shares
        own = 1 - (shares * likeness[listed]).sum(axis=0)
        of_listed = (shares * (covariance[among] @ shares - 2 * covariance[listed])).sum(axis=0)
        errors = np.sqrt(np.maximum(covariance.diagonal() + of_listed, 1e-12))
        roots = np.sqrt(np.maximum(own, _LEAST_OWN))
        return Excess(np.where(own > _LEAST_OWN, rest / errors, 0), rest / roots, errors / roots)

    def _support(self, listed: list[int]) -> F64:
        """Each one's amount, in standard errors."""
        among = np.ix_(listed, listed)
        inverse = np.linalg.inv(self.likeness[among])
        variances = (inverse @ self.covariance[among] @ inverse).diagonal()
        return inverse @ self.sums[listed] / np.sqrt(np.maximum(variances, 1e-12))

    def solve(self, is_candidate: np.ndarray) -> list[int]:
        """The references that the sums need. One that was dropped is not tried again."""
        listed: list[int] = []
        is_untried = is_candidate.copy()
        while len(
            supported := np.flatnonzero(is_untried & ((excess := self.excess(listed)).sigmas >= SIGMAS))
        ):
            listed.append(int(supported[excess.gains[supported].argmax()]))
            is_untried[listed[-1]] = False
            while listed and (sigmas := self._support(listed)).min() < SIGMAS:
                del listed[sigmas.argmin()]
        return listed
