"""From a shortlist to one genome for each strain.

A strain that the index lacks has k-mers of several relatives, all at its one depth. Two strains have two
depths, which add up on the k-mers that they share.
"""

from __future__ import annotations

import math

import numpy as np

from ..jit import F64, I64
from .depths import CLUMP, SIGMAS, Fit
from .kmer_classes import KmerClasses
from .support import Standard, likeness

_RELATED = 0.04  # of the k-mers of the smaller genome: with k = 31, an identity of 90%
_UNEVENNESS = 0.1  # of a depth that is carried over from other k-mers


def _at_least(fit: Fit) -> float:
    return max(fit.coverage - fit.error, 0)


class _Listing:
    """The members that are still listed, each with a fit of its *own* k-mers, which no other of them holds."""

    def __init__(self, classes: KmerClasses, standard: Standard) -> None:
        self._classes, self._standard = classes, standard
        count = len(classes.of_member)
        self._sizes = classes.sum_over_held(classes.each.n_kmers)
        self._n_holders = classes.n_holders.copy()
        self.fits: dict[int, Fit] = {}
        self._noise: dict[int, float] = {}
        self._has_deep_stretch: dict[int, bool] = {}
        self._related: dict[int, I64] = {}
        self._summed: F64 | None = None
        self._unsupported: set[int] = set()
        # Members that were shown to be two strains, with their fits at the time.
        self._apart: set[tuple[int, Fit, int, Fit]] = set()
        for member in range(count):
            self._assess(member)

    def _own(self, member: int) -> I64:
        held = self._classes.of_member[member]
        return held[self._n_holders[held] == 1]

    def _assess(self, member: int) -> None:
        classes, held = self._classes, self._classes.of_member[member]
        shared = held[self._n_holders[held] > 1]
        verdict = classes.verdict(self._own(member), shared, self._standard)
        self.fits[member] = verdict.fit
        self._noise[member] = self._standard.noise(verdict.figures, classes.figures(shared))
        self._has_deep_stretch[member] = verdict.n_deep > 0
        if verdict.is_supported:
            self._unsupported.discard(member)
        else:
            self._unsupported.add(member)

    def _relatives(self, member: int) -> I64:
        """Listed or not."""
        if member not in self._related:
            shared = self._classes.sum_within(self._classes.of_member[member], self._classes.each.n_kmers)
            related = np.flatnonzero(shared >= _RELATED * np.minimum(self._sizes, self._sizes[member]))
            self._related[member] = related[related != member]
        return self._related[member]

    def drop(self, member: int) -> None:
        held = self._classes.of_member[member]
        self._n_holders[held] -= 1
        del self.fits[member]
        self._summed = None
        self._unsupported.discard(member)
        inherited = self._classes.sum_within(held[self._n_holders[held] == 1], self._classes.each.n_kmers)
        for heir in np.flatnonzero(inherited).tolist():
            if heir in self.fits:
                self._assess(heir)

    def _strength(self, member: int) -> tuple[bool, int, int]:
        return self.fits[member].is_whole, self.fits[member].n_seen, -member

    def needless(self) -> int | None:
        """The weakest member that lacks support, or else the weakest that is part of another's strain."""
        if self._unsupported:
            return min(self._unsupported, key=self._strength)
        by_strength = sorted(self.fits, key=self._strength)
        places = {member: place for place, member in enumerate(by_strength)}
        for member in by_strength:
            for other in self._relatives(member).tolist():
                if places.get(other, -1) < places[member]:
                    continue
                pair = member, self.fits[member], other, self.fits[other]
                if pair not in self._apart and self._are_one_strain(member, other):
                    return member
                self._apart.add(pair)
        return None

    def _are_one_strain(self, first: int, second: int) -> bool:
        classes, fits = self._classes, (self.fits[first], self.fits[second])
        shared = classes.shared_by(first, second)
        least, most = self._depth_of_pair(first, second, shared)
        both = sum(fit.coverage for fit in fits)
        if all(fit.is_whole for fit in fits) and most >= both:
            return False
        is_hidden = most - least >= both  # under the depths of other strains
        if is_hidden and all(fit.may_be_whole for fit in fits):
            return False
        together = classes.fit(shared)
        depth = min(max(least, *map(_at_least, fits)), _at_least(together))  # were they one strain
        pooled = classes.fit(np.concatenate([self._own(first), self._own(second)]))
        first_is_rarer = fits[0].is_below(depth, self._noise[first])
        second_is_rarer = fits[1].is_below(depth, self._noise[second])
        both_are_rarer = pooled.is_below(depth, self._noise[first] + self._noise[second])
        if first_is_rarer or second_is_rarer or both_are_rarer:
            return False
        return self._are_close_enough(first, second, together)

    def _depths(self) -> F64:
        """By class: the sum of its listed holders' coverages."""
        if self._summed is None:
            coverages = np.zeros(len(self._sizes))
            coverages[list(self.fits)] = [fit.coverage for fit in self.fits.values()]
            self._summed = self._classes.sum_over_holders(coverages)
        return self._summed

    def _depth_of_pair(self, first: int, second: int, shared: I64) -> tuple[float, float]:
        """Bounds on the depth that other members leave to the k-mers that these two share."""
        classes = self._classes
        sizes = classes.each.n_kmers[shared]
        n_kmers, sightings = int(sizes.sum()), int(classes.each.sightings[shared].sum())
        of_all = float((self._depths()[shared] * sizes).sum()) / n_kmers
        taken = of_all - self.fits[first].coverage - self.fits[second].coverage
        error = math.sqrt(CLUMP * sightings) / n_kmers + _UNEVENNESS * taken
        bounds = [(sightings / n_kmers - taken, error)]
        of_no_other = shared[self._n_holders[shared] == 2]
        if len(of_no_other) and (alone := classes.fit(of_no_other)).n_seen:
            bounds.append((alone.coverage, alone.error))
        least = max(0, *(depth - error for depth, error in bounds))
        most = min(depth + SIGMAS * error for depth, error in bounds)
        return least, most

    def _are_close_enough(self, first: int, second: int, together: Fit) -> bool:
        """If one strain holds shares a and b of two genomes, then they have about a b in common, or more."""
        members = [first, second]
        seen = [self._classes.figures(self._classes.of_member[member]).n_seen for member in members]
        held = np.minimum(seen / self._sizes[members] * together.n_kmers / max(together.n_seen, 1), 1)
        return bool(together.n_kmers / self._sizes[members].min() >= held.prod() / 2)

    def closest(self, member: int) -> int:
        """Of this member and the dropped ones that hold most of its own k-mers seen, the best for its strain."""
        classes, own = self._classes, self._own(member)
        seen = classes.each.n_once if self._has_deep_stretch[member] else classes.each.n_seen
        rivals = np.flatnonzero(2 * classes.sum_within(own, seen) >= seen[own].sum())

        def merit(rival: int) -> float:
            held = classes.of_member[rival]
            free = np.append(held[self._n_holders[held] == 0], np.intersect1d(held, own, assume_unique=True))
            return float(likeness(classes.each.n_kmers[free].sum(), seen[free].sum()))

        return member if len(rivals) == 1 else max(rivals.tolist(), key=merit)

    def replace(self, member: int, rival: int) -> None:
        self._n_holders[self._classes.of_member[rival]] += 1
        self._assess(rival)
        self.drop(member)

    def prune(self) -> None:
        while (member := self.needless()) is not None:
            self.drop(member)


def needed_members(classes: KmerClasses, standard: Standard) -> list[int]:
    listing = _Listing(classes, standard)
    listing.prune()
    for member in list(listing.fits):
        if (rival := listing.closest(member)) not in listing.fits:
            listing.replace(member, rival)
    listing.prune()
    return sorted(listing.fits)
