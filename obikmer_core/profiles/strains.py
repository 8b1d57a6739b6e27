"""From a shortlist of assemblies to one genome for each strain, by the test of `model.py`.

A strain that the index lacks has k-mers of several relatives, which all come onto the shortlist. The weakest goes
while it cannot be told from a stronger one. Those that went may then come back for a second, lower level of depth.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from ..jit import F64, I64
from .alleles import Alleles
from .depths import Fit, Level
from .estimates import Estimate, estimate_strains
from .genome_figures import GenomeFigures
from .histograms import Histograms
from .kmer_classes import KmerClasses
from .model import CLOSE, LEAST_EVIDENCE, MOST_OF_SITES, RELATED, Depths, Kmers, clump_of
from .read_matches import Reference
from .rivals import thirds_for
from .shortlist import Candidate, shortlist
from .support import Standard, Verdict, likeness

OfSites = Callable[
    [int, int, float], float
]  # the evidence for two members, which share so much of their k-mers


class _Listing:
    """The members that are still listed, each with a verdict on its *own* k-mers, which no other of them holds."""

    def __init__(self, classes: KmerClasses, standard: Standard) -> None:
        self._classes, self._standard = classes, standard
        count = len(classes.of_member)
        self._sizes = classes.sum_over_held(classes.each.n_kmers)
        self._n_holders = classes.n_holders.copy()
        self._is_listed = np.ones(count, bool)
        self.verdicts: dict[int, Verdict] = {}
        self.levels: dict[int, Level | None] = {}
        self._are_rarer: set[int] = set()
        self._are_proven: set[int] = set()  # before a rarer strain took some of their own k-mers
        self._noise: dict[int, float] = {}
        self._relatives = functools.cache(self._find_relatives)
        self._tested: dict[tuple[int, Verdict, int, Verdict], tuple[float, bool, float]] = {}
        self._fits_of_shared: dict[tuple[int, int], Fit] = {}
        self._summed: F64 | None = None
        self._unsupported: set[int] = set()
        for member in range(count):
            self._assess(member)

    def _own(self, member: int) -> I64:
        held = self._classes.of_member[member]
        return held[self._n_holders[held] == 1]

    def _find_relatives(self, member: int) -> I64:
        """Listed or not."""
        if self._classes.n_holders[self._classes.of_member[member]].max(initial=0) < 2:
            return np.empty(0, np.int64)
        shared = self._classes.sum_within(self._classes.of_member[member], self._classes.each.n_kmers)
        related = np.flatnonzero(shared >= RELATED * np.minimum(self._sizes, self._sizes[member]))
        return related[related != member]

    def _assess(self, member: int) -> None:
        """Where its own k-mers show two levels, it stands for the deeper, unless it is the rarer strain itself.

        With no relative listed they are all its own, however uneven.
        """
        classes, held = self._classes, self._classes.of_member[member]
        own, shared = self._own(member), held[self._n_holders[held] > 1]
        level = Level.DEEPER if self._is_listed[self._relatives(member)].any() else None
        if level is not None and classes.has_two_levels(own):
            rarer = classes.verdict(own, shared, self._standard, Level.RARER)
            if member in self._are_rarer or (rarer.is_supported and rarer.fit.is_whole):
                level = Level.RARER
        self.levels[member] = level
        verdict = self.verdicts[member] = classes.verdict(own, shared, self._standard, level)
        self._noise[member] = self._standard.noise(verdict.figures, classes.figures(shared))
        self._summed = None
        if verdict.is_supported or member in self._are_proven:
            self._unsupported.discard(member)
        else:
            self._unsupported.add(member)

    def _add(self, member: int) -> None:
        held = self._classes.of_member[member]
        taken = self._classes.sum_within(held[self._n_holders[held] == 1], self._classes.each.n_kmers)
        self._n_holders[held] += 1
        self._is_listed[member] = True
        for changed in sorted({member, *np.flatnonzero(self._is_listed & (taken > 0)).tolist()}):
            self._assess(changed)

    def _drop(self, member: int) -> None:
        held = self._classes.of_member[member]
        self._n_holders[held] -= 1
        self._is_listed[member] = False
        del self.verdicts[member]
        self._summed = None
        self._unsupported.discard(member)
        inherited = self._classes.sum_within(held[self._n_holders[held] == 1], self._classes.each.n_kmers)
        for heir in np.flatnonzero(self._is_listed & (inherited > 0)).tolist():
            self._assess(heir)

    def _strength(self, member: int) -> tuple[bool, int, int]:
        fit = self.verdicts[member].fit
        return fit.is_whole, fit.n_seen, -member

    def distant_relatives(self, *members: int) -> list[int]:
        """Those listed that are so to all these."""
        related = functools.reduce(np.intersect1d, map(self._relatives, members))
        others = related[self._is_listed[related]].tolist()
        return [
            other for other in others if all(self.of_depths(other, member)[2] < CLOSE for member in members)
        ]

    def pairs(self) -> Iterator[tuple[int, int]]:
        """Of relatives: the weakest first, and for each the strongest first."""
        by_strength = sorted(self.verdicts, key=self._strength)
        places = {member: place for place, member in enumerate(by_strength)}
        for member in by_strength:
            stronger = [
                other for other in self._relatives(member).tolist() if places.get(other, -1) > places[member]
            ]
            yield from ((member, other) for other in sorted(stronger, key=places.__getitem__, reverse=True))

    def _depths(self, first: int, second: int) -> tuple[Depths, float]:
        """And the share of their k-mers that they have in common."""
        classes, standard = self._classes, self._standard
        if self._summed is None:  # by class: the sum of its listed holders' coverages
            coverages = np.zeros(len(self._sizes))
            coverages[list(self.verdicts)] = [verdict.fit.coverage for verdict in self.verdicts.values()]
            self._summed = classes.sum_over_holders(coverages)
        shared = classes.shared_by(first, second)
        sizes = classes.each.n_kmers[shared]
        pair = min(first, second), max(first, second)
        if pair not in self._fits_of_shared:
            self._fits_of_shared[pair] = classes.fit(shared)
        share = float(sizes.sum() / self._sizes[[first, second]].min())
        clump = float(clump_of(standard.kmers_per_read, share, standard.k))
        own = [Kmers(self.verdicts[each].fit, clump, self._noise[each]) for each in (first, second)]
        of_others = float(self._summed[shared] @ sizes / sizes.sum()) - sum(each.fit.coverage for each in own)
        together = Kmers(
            self._fits_of_shared[pair], float(clump_of(standard.kmers_per_read, 1 - share, standard.k))
        )
        return Depths(own[0], own[1], together, max(of_others, 0)), share

    def of_depths(self, first: int, second: int) -> tuple[float, bool, float]:
        """Their evidence, whether that decides, and the share in common. It stands until a verdict changes."""
        key = first, self.verdicts[first], second, self.verdicts[second]
        if key not in self._tested:
            depths, share = self._depths(first, second)
            evidence = depths.evidence()
            self._tested[key] = evidence, depths.are_decisive(evidence), share
        return self._tested[key]

    def prune(self, of_sites: OfSites) -> None:
        def are_one(first: int, second: int) -> bool:
            evidence, is_decisive, share = self.of_depths(first, second)
            return evidence + (0 if is_decisive else of_sites(first, second, share)) < LEAST_EVIDENCE

        while True:
            if self._unsupported:
                self._drop(min(self._unsupported, key=self._strength))
            elif pair := next((pair for pair in self.pairs() if are_one(*pair)), None):
                self._drop(pair[0])
            else:
                return

    def _closest(self, member: int, among: Collection[int]) -> int:
        """Of this member and the dropped ones that hold most of its own k-mers seen, the best for its strain."""
        classes, own = self._classes, self._own(member)
        seen = classes.each.n_once if self.verdicts[member].n_deep else classes.each.n_seen
        rivals = np.flatnonzero(2 * classes.sum_within(own, seen) >= seen[own].sum())

        def merit(rival: int) -> float:
            held = classes.of_member[rival]
            free = np.append(held[self._n_holders[held] == 0], np.intersect1d(held, own, assume_unique=True))
            return float(likeness(classes.each.n_kmers[free].sum(), seen[free].sum()))

        return (
            member
            if len(rivals) == 1
            else max((each for each in rivals.tolist() if each in among), key=merit)
        )

    def settle(self, of_sites: OfSites, among: Collection[int]) -> None:
        """Prune, and let those `among` the dropped ones that are closer take the place of those that are left."""
        self.prune(of_sites)
        for member in [each for each in self.verdicts if len(self._relatives(each))]:
            if (
                self.levels[member] != Level.RARER
                and (rival := self._closest(member, among)) not in self.verdicts
            ):
                self._add(rival)
                self._drop(member)
        self.prune(of_sites)

    def add_rarer(self, of_sites: OfSites) -> None:
        """The dropped members that best explain a lower level, for as long as that is another strain's."""
        classes = self._classes
        untried = {each for each in range(len(self._sizes)) if self._is_listed[self._relatives(each)].any()}
        while untried := untried.difference(self.verdicts):
            merits: dict[int, float] = {}
            for member in sorted(untried):
                held = classes.of_member[member]
                free, shared = held[self._n_holders[held] == 0], held[self._n_holders[held] > 0]
                if classes.has_two_levels(free):
                    fit, _, is_supported, _ = classes.verdict(free, shared, self._standard, Level.RARER)
                    merits |= {member: float(likeness(fit.n_kmers, fit.n_seen))} if is_supported else {}
            if not merits:
                return
            best, count = max(merits, key=merits.__getitem__), len(self.verdicts)
            self._are_proven.update(self.verdicts)
            self._are_rarer.add(best)
            self._add(best)
            self.prune(of_sites)
            untried = set(merits).difference([best]) if len(self.verdicts) > count else set()


class Strains:
    """Depth settles what it can when this is made. The rest waits for the sampled reads to meet its `references`."""

    def __init__(self, histograms: Histograms, figures: GenomeFigures, standard: Standard) -> None:
        self._histograms, self._standard = histograms, standard
        self._candidates = shortlist(figures, standard)
        self._thirds: dict[int, list[int]] = {}
        self.genomes: list[int] = []  # of the first references
        self.references: list[Reference] = []
        if not self._candidates:
            return
        self._classes = KmerClasses(histograms, [candidate.rows for candidate in self._candidates])
        self._listing = listing = _Listing(self._classes, standard)
        listing.settle(lambda *_: MOST_OF_SITES, range(len(self._candidates)))
        listing.add_rarer(lambda *_: MOST_OF_SITES)
        genome_of = [candidate.genome for candidate in self._candidates]
        for first, second in listing.pairs():
            if first not in self._thirds and not listing.of_depths(first, second)[1]:
                self._thirds[first] = thirds_for(genome_of[first], genome_of[second], figures).tolist()
        sightings = dict.fromkeys((third for thirds in self._thirds.values() for third in thirds), 0)
        sightings |= {
            genome_of[member]: figures.sightings_of(genome_of[member]) for member in sorted(listing.verdicts)
        }
        self.genomes = list(sightings)
        pools: dict[tuple[int, ...], Reference] = {}
        for genome, count in sightings.items():
            relatives, shares = figures.relatives_of(genome)
            species = tuple(relatives[shares >= standard.identity**standard.k].tolist() if count else ())
            if len(species) > 1:
                pools.setdefault(species, Reference(species, count, species=len(sightings) + len(pools)))
            self.references.append(
                Reference([genome], count, species=pools[species].species if species in pools else None)
            )
        self.references += pools.values()

    def estimates(self, alleles: Alleles) -> dict[int, Estimate]:
        """By genome. The references of `alleles` start with these."""
        if not self.references:
            return {}
        listing, numbers = self._listing, {genome: number for number, genome in enumerate(self.genomes)}

        @functools.cache
        def of_sites(first: int, second: int, share: float) -> float:
            pair = [self._candidates[member].genome for member in (first, second)]
            thirds = {*self._thirds.get(first, ()), *self._thirds.get(second, ())}.difference(pair)
            others = [self._candidates[each].genome for each in listing.distant_relatives(first, second)]
            sites = alleles.sites(*([numbers[genome] for genome in each] for each in (pair, thirds, others)))
            return sites.evidence(share)

        if self._thirds:
            listing.settle(of_sites, set(listing.verdicts))
        members = sorted(listing.verdicts)
        listed = [self._candidates[member] for member in members]
        classes = self._classes
        if len(listed) < len(self._candidates):
            classes = KmerClasses(self._histograms, [candidate.rows for candidate in listed])
        verdicts = [listing.verdicts[member] for member in members]
        levels = [listing.levels[member] for member in members]
        estimates = estimate_strains(classes, self._standard, verdicts, levels)
        return _apart_from_hosts(
            {each.genome: own for each, own in zip(listed, estimates, strict=True)}, listed
        )


def _apart_from_hosts(strains: dict[int, Estimate], listed: Sequence[Candidate]) -> dict[int, Estimate]:
    """Part of a nested genome's depth is its hosts' own copy. It is listed if more is left than they give."""
    hosts_of: dict[int, list[int]] = {}
    for candidate in listed:
        for inner in candidate.nested:
            hosts_of.setdefault(inner, []).append(candidate.genome)
    for inner in [each.genome for each in listed if each.genome in hosts_of]:  # before its hosts
        hosts, whole = hosts_of[inner], strains.pop(inner)
        of_hosts = sum(strains[host].coverage for host in hosts)
        free = whole.coverage - of_hosts if whole.coverage > 2 * of_hosts else 0.0
        if free:
            strains[inner] = whole._replace(coverage=free, sightings=whole.sightings * free / whole.coverage)
        for host in hosts:
            part = (1 - free / whole.coverage) * strains[host].coverage / of_hosts
            strains[host] = strains[host]._replace(sightings=strains[host].sightings + part * whole.sightings)
    return strains
