"""Warn when genomes are too incomplete for their quorums: that one lacks a k-mer then says little.

A genome of completeness c shows each k-mer of its organism with the chance c, on its own.

    outgroup    it keeps n k-mers from passing, so it holds about n (1 - c) / c more that pass, unseen
    ingroup     a true marker passes if enough of its genomes show it: a sum of such chances
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..genomes.portraits import Portrait, named
from ..genomes.quorums import Quorum
from ..genomes.spectrum_fit import chance_within
from ..jit import I64

_WORTH_A_WARNING = 0.1  # of the passing k-mers, or of the true markers
_WHOLE = 0.999  # an outgroup that is more complete is never to blame


class Absence:
    def __init__(self, quorum: Quorum, labels: Sequence[str], portraits: Sequence[Portrait]) -> None:
        self._quorum = quorum
        self._labels = labels
        self._portraits = portraits
        shown = {genome: self._completeness(genome) for genome in (*quorum.ingroup, *quorum.outgroup)}
        excludes = quorum.max_out < len(quorum.outgroup)
        self._outgroup = {
            genome: shown[genome] for genome in quorum.outgroup if excludes and shown[genome] < _WHOLE
        }
        self._ingroup = {
            genome: shown[genome] for genome in quorum.ingroup if quorum.min_in and shown[genome] < 1
        }

    @property
    def needs_explanation(self) -> bool:
        """Whether `warnings` needs the sums of a sieve that explains."""
        return bool(self._outgroup)

    def warnings(self, sums: I64 | Sequence[int]) -> Iterator[str]:
        """`sums` has the k-mers that would pass without each genome, and then those that pass."""
        if self._outgroup and sums[-1]:
            yield from self._of_outgroup(sums, int(sums[-1]))
        if self._ingroup:
            yield from self._of_ingroup()

    def _completeness(self, genome: int) -> float:
        """0 where a read set is too thin to tell."""
        portrait = self._portraits[genome]
        if portrait.depth and self._quorum.presence_threshold >= portrait.limits.minimum:
            return chance_within(
                portrait.limits._replace(minimum=self._quorum.presence_threshold + 1), portrait.depth
            )
        return portrait.completeness or 0.0

    def _of_outgroup(self, sums: I64 | Sequence[int], n_passing: int) -> Iterator[str]:
        unseen = {
            genome: min(abs(int(sums[genome]) - n_passing) * (1 - share) / share, n_passing)
            if share
            else n_passing
            for genome, share in self._outgroup.items()
        }
        total = min(round(sum(unseen.values())), n_passing)
        if total >= _WORTH_A_WARNING * n_passing:
            blamed = sorted(filter(unseen.__getitem__, unseen), key=lambda genome: -unseen[genome])
            yield (
                f"the outgroup is too incomplete to show absence, and may hold about {total:,} of the {n_passing:,} "
                f"passing k-mers unseen: {self._blame(blamed, self._outgroup)}; "
                "add deeper or more complete genomes to it, or check the markers in the lab"
            )

    def _of_ingroup(self) -> Iterator[str]:
        may_miss = len(self._quorum.ingroup) - self._quorum.min_in
        if may_miss < 0:
            return
        by_misses = np.ones(
            1
        )  # the chance of each number of genomes that miss a k-mer, up to what is allowed
        for share in self._ingroup.values():
            by_misses = np.convolve(by_misses, [share, 1 - share])[: may_miss + 1]
        lost = 1 - by_misses.sum()
        if lost >= _WORTH_A_WARNING:
            blamed = sorted(self._ingroup, key=self._ingroup.__getitem__)
            amount = "about" if all(self._ingroup.values()) else "up to"
            yield (
                f"the ingroup is too incomplete for its quorum, which loses {amount} {lost:.0%} of the true markers: "
                f"{self._blame(blamed, self._ingroup)}; lower --min-frac, or pool read sets with `obikmer select`"
            )

    def _blame(self, genomes: Sequence[int], shares: dict[int, float]) -> str:
        """The worst comes first."""
        worst, *others = genomes
        if not self._portraits[worst].is_reads:
            fault = f"lost {1 - shares[worst]:.0%} of its k-mers to N and other letters"
        elif shares[worst]:
            fault = f"is too shallow, and lacks {1 - shares[worst]:.0%} of its organism's k-mers"
        else:
            fault = "is too thin to tell how much it lacks"
        also = f", and {named(self._labels[genome] for genome in others)} lack some too" if others else ""
        return f"{self._labels[worst]!r} {fault}{also}"
