"""One organism or two? And which reference? The one test that decides a profile's rows.

An organism is a reference with an unknown share of its sites changed. Where two related references A and B differ, a
sample has some of the alleles of each. If it is one organism, the *site* decides which allele a read has. If it is
two, the *read* does. That shows in three ways, each as a deviance, which is twice a log likelihood ratio.

**Depth.** A set of n k-mers, of which N were seen, has the repeats of the depth λ and the share c = N / (n (1 - e^-λ)).
The sets are A's own, B's own and those that they share.

    one:  λ(A) = λ(B) = λ(shared),  and c(A) + c(B) ≤ 1, since it has one allele at a site
    two:  λ(A) + λ(B) = λ(shared),  and each c ≤ 1

The evidence is the difference of their fits. Where depth could have shown two and leaves no doubt, it decides alone.

**Linkage.** Two sites of one read disagree with the chance 2 p (1 - p) (1 - ρ), if p of all sites have A's allele. A
read error in a skim looks like a site, and what these give is left out of both sides.

    one:  ρ ≤ LINKAGE, which allows for a mosaic of its relatives          two:  ρ near 1

**Private alleles.** With a third reference C, let a, b and c be the sites at which the sample sides with just that one.
One organism has one nearest relative, and chance makes the other two counts equal (Patterson's D).

    one:  min(a, b) ≤ FLOW c, beyond what new mutations and read errors give
    two:  c near 0, and p (1 - p) ρ = α β, if these are the shares of A's and B's private sites that a and b are

The deviances are added, and two are listed if the sum passes LEAST_EVIDENCE. Evidence is counted in reads, and not in
k-mers. No figure is trusted beyond its *misfit*, however many reads it rests on.

**Naming.** Of the sites where a reference and its rival differ, let f have the reference's allele. An organism that is
equally far from both has f = 1/2. The rival is ruled out if f is shown to be above NEARER.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import F64
from .depths import Fit, Numbers, chance_seen

LEAST_EVIDENCE = 10.0  # chance gives one organism so much against one relative in 1,000
RELATED = 0.04  # the least share of k-mers that relatives have in common: with k = 31, an identity of 90%
CLOSE = 0.3  # below this share, a read tells which of the two it is of
_DISTANT = 0.1, 0.22  # from these shares down, ever fewer organisms are 95% identical to both
_LINKAGE = (0.15, 0.4), (0.35, 0.7)  # by the share in common, since only close relatives make mosaics
_LINKAGE_OF_TWO = 0.7  # at least, as each may have some alleles of the other reference
_MOST_NOISE = (
    0.3  # of the discord by chance. Where false sites are as common as true ones, their estimate is too high
)
_FLOW = 2.0
_AMONG_THIRDS = 0.65  # the quantile of their evidence that counts
_NEARER = 0.6
_NAMING_SIGMAS = 2
_HOMOPLASY = 1.5  # times the rate of new differences. A site that has changed once is prone to
_DEPTH_MISFIT = 0.1
_REPEATS_MISFIT = 0.4  # more, where a few k-mers of many copies can make most of the repeats
_SHARE_MISFIT = 0.1
_ALLELES_MISFIT = 0.22  # of c(A) + c(B), which genes that come and go can raise
_COUNT_MISFIT = 0.15
_DISCORD_MISFIT, _LINKED_SHARE = 0.07, 0.8  # read errors and gaps undo some linkage
MOST_OF_SITES = _MOST_OF_ALLELES = 2 * LEAST_EVIDENCE
_DECISIVE_DEPTH, _DECISIVE_REPEATS = 2, 60
_N_DEPTHS = 128


def _deviance(observed: Numbers, expected: Numbers, misfit: Numbers) -> Numbers:
    """Poisson's, with the variance of the misfit added."""
    observed, expected = np.maximum(observed, 1e-9), np.maximum(expected, 1e-9)
    plain = 2 * (observed * np.log(observed / expected) - observed + expected)
    return plain / (1 + np.maximum(observed, expected) * misfit**2)


class Kmers(NamedTuple):
    """A set of k-mers in a sample."""

    fit: Fit
    clump: float  # of them, that one read brings
    noise: float = 0  # their sightings that are read errors

    def repeats(self, depth: Numbers) -> Numbers:
        """How many independent ones this depth gives."""
        return self.fit.n_seen * self.fit.sureness / self.clump / (1 + 1 / (1 + self.fit.depth)) * depth

    def share(self, depth: F64) -> F64:
        return max(self.fit.n_seen - self._errors_seen, 0) / max(self.fit.n_kmers, 1) / chance_seen(depth)

    def share_variance(self, depth: F64) -> F64:
        return self.share(depth) ** 2 * np.exp(-depth) * self.clump / max(self.fit.n_seen, 1)

    @property
    def _errors_seen(self) -> float:
        return min(self.noise, self.fit.n_seen) if self.fit.counts_singles else 0

    def deviance(self, depth: F64) -> F64:
        """Of its repeats, and of a share above 1."""
        diluted = depth * max(1 - self._errors_seen / max(self.fit.n_seen, 1), 1e-3)
        misfit = _DEPTH_MISFIT + (self.fit.depth > diluted) * _REPEATS_MISFIT / (1 + self.fit.depth)
        excess = np.maximum(self.share(depth) - 1, 0)
        of_share = excess**2 / (_SHARE_MISFIT**2 + self.share_variance(depth) / (1 + excess) ** 2)
        return _deviance(self.repeats(self.fit.depth), self.repeats(diluted), misfit) + of_share


class Depths(NamedTuple):
    first: Kmers
    second: Kmers
    shared: Kmers
    of_others: float  # the most that other organisms give to the depth of the shared ones

    def are_decisive(self, evidence: float) -> bool:
        """Whether they show two organisms; or could have, and leave no doubt."""
        if evidence > LEAST_EVIDENCE / 3:
            return evidence >= LEAST_EVIDENCE
        depth = max(
            self.shared.fit.coverage - self.of_others, self.first.fit.coverage, self.second.fit.coverage
        )
        n_repeats = min(self.first.repeats(depth), self.second.repeats(depth))
        return depth >= _DECISIVE_DEPTH and n_repeats >= _DECISIVE_REPEATS

    def evidence(self) -> float:
        first, second, shared, of_others = self
        seen = [max(each.fit.n_seen, 1) / max(each.fit.n_kmers, 1) for each in (first, second, shared)]
        deepest = max(*seen, *(each.fit.depth for each in (first, second, shared)))
        depths = np.geomspace(min(seen) / 2, 4 * deepest, _N_DEPTHS)

        deviances = shared.deviance(depths)

        def of_shared(least: F64, most: F64) -> F64:
            nearest = np.clip(shared.fit.coverage, least, most + (1 + _DEPTH_MISFIT) * of_others)
            return np.interp(nearest, depths, deviances)

        excess = np.maximum(first.share(depths) + second.share(depths) - 1, 0)
        variance = _ALLELES_MISFIT**2 + first.share_variance(depths) + second.share_variance(depths)
        of_alleles = np.minimum(excess**2 / variance, _MOST_OF_ALLELES)
        of_first, of_second = first.deviance(depths), second.deviance(depths)
        as_one = of_first + of_second + of_shared(depths, depths) + of_alleles
        # A strain that lacks some of its reference's own k-mers lacks some of the shared ones too.
        held = np.minimum(np.minimum.outer(first.share(depths), second.share(depths)), 1)
        least = np.maximum.outer(depths, depths) + held * np.minimum.outer(depths, depths)
        as_two = np.add.outer(of_first, of_second) + of_shared(least, np.add.outer(depths, depths))
        return float(as_one.min() - as_two.min())


class Quartet(NamedTuple):
    """Sites at which one of three references differs from the other two."""

    private: tuple[int, int, int]  # the read sides with it: a, b and c
    passed: tuple[int, int]  # the read sides with the other two, against A and against B
    clump: float  # of such sites, that one read brings

    @property
    def covariance(self) -> float:
        """α β: that of two sites of a read, if there are two organisms."""
        return math.prod(
            own / max(own + passed, 1) for own, passed in zip(self.private, self.passed, strict=False)
        )

    def evidence(self, novel_rate: float) -> float:
        *of_two, of_third = self.private
        spread = self.clump * (1 + _FLOW)  # the third count is as unsure as any other, and is multiplied
        deviances = []
        for count, passed in zip(of_two, self.passed, strict=True):
            most = _HOMOPLASY * novel_rate * (count + passed) + _FLOW * (of_third + 0.5)
            deviances.append(float(_deviance(count / spread, most / spread, _COUNT_MISFIT)) * (count > most))
        return min(deviances)


class SiteCounts(NamedTuple):
    """What the sampled reads have where two references differ."""

    n_linked: int  # the reads that have two such sites or more
    discordant: float  # those of them in which a pair of sites disagrees
    by_chance: float  # the same, were the sites independent
    by_errors: float  # the same, from the read errors that skims hold
    novel_rate: float  # the share of bases at which the reads differ from both
    quartets: Sequence[Quartet]

    @property
    def _noise(self) -> float:
        return min(self.by_errors, _MOST_NOISE * self.by_chance)

    def _expected(self, linkage: float) -> float:
        """Of the discordant reads."""
        return self.by_chance - linkage * (self.by_chance - self._noise)

    def _of_quartet(self, quartet: Quartet) -> float:
        """Private alleles that the reads do not link are a hybrid's, in the sample or among the references."""
        if_two = max(self.by_chance - 2 * _LINKED_SHARE * quartet.covariance * self.n_linked, 1)
        against = float(_deviance(self.discordant, if_two, _DISCORD_MISFIT)) * (self.discordant > if_two)
        return max(min(quartet.evidence(self.novel_rate), MOST_OF_SITES) - against, 0)

    def evidence(self, shared_share: float) -> float:
        """`shared_share` is that of their k-mers. Distant references are two organisms unless the reads switch."""
        if_one = self._expected(float(np.interp(shared_share, *_LINKAGE)))
        if_two = self._expected(_LINKAGE_OF_TWO)
        misfit = max(_COUNT_MISFIT * (1 - self._noise / max(if_one, 1e-9)), _DISCORD_MISFIT)
        against_one = float(_deviance(self.discordant, if_one, misfit)) * (self.discordant < if_one)
        against_two = float(_deviance(self.discordant, if_two, _COUNT_MISFIT)) * (self.discordant > if_two)
        of_distance = float(np.interp(shared_share, _DISTANT, (MOST_OF_SITES, 0)))
        evidence = max(of_distance + against_one - against_two, 0)
        if self.quartets:  # not the least, since a third reference may be in the sample too
            of_each = sorted((self._of_quartet(each), min(each.private[:2])) for each in self.quartets)
            weights = np.cumsum([weight for _, weight in of_each])
            evidence += of_each[
                int(np.searchsorted(weights, weights[-1] * _AMONG_THIRDS, "right")) % len(of_each)
            ][0]
        return min(evidence, MOST_OF_SITES)


def is_ruled_out(reads_for: Numbers, reads_against: Numbers) -> Numbers:
    """Whether a reference is shown to be nearer than its rival, by the reads that tell them apart."""
    count = np.maximum(reads_for + reads_against, 1e-9)
    return reads_for - _NEARER * count > _NAMING_SIGMAS * np.sqrt(_NEARER * (1 - _NEARER) * count)


def clump_of(kmers_per_read: float, shared_share: Numbers, k: int) -> Numbers:
    """How many of a reference's own k-mers two reads of one place have in common, if they have any.

    A difference gives k of them, and in distant references they run together. An overlap takes a part of that.
    """
    return np.maximum(1 / (np.maximum(shared_share, RELATED) / k + 1.5 / max(kmers_per_read, 1)), 1)
