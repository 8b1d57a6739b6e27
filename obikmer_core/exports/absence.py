"""Warn when genomes are too incomplete for their quorums: that one lacks a k-mer then says little.

Warn too when most of what passes is the read errors of the ingroup.

A genome of completeness c shows each k-mer of its organism with the chance c, on its own.

    outgroup    it keeps n k-mers from passing, so it holds about n (1 - c) / c more that pass, unseen
    ingroup     a true marker passes if enough of its genomes show it: a sum of such chances
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..genomes.genome_stats import at_threshold, highest_error, named, read_genome_stats
from ..genomes.quorums import Quorum
from ..genomes.spectrum_fit import between, count_kmers
from ..jit import I64
from ..store.source import Source

_WORTH_A_WARNING = 0.1  # of the passing k-mers, or of the true markers
_WHOLE = 0.999  # an outgroup that is more complete is never to blame


class Absence:
    def __init__(self, quorum: Quorum, source: Source) -> None:
        self._quorum = quorum
        self._labels = source.manifest.labels
        self._with_counts = source.params.with_counts
        self._genome_stats = read_genome_stats(source.path, source.manifest)
        reads = [genome for genome in quorum.ingroup if self._genome_stats[genome].is_reads]
        self._has_reads = bool(reads)
        self._spectra = source.spectra() if reads else []
        counts = {
            genome: highest_error(self._genome_stats[genome], self._spectra[genome]) for genome in reads
        }
        # By deep read set of the ingroup that has any: the count up to which its k-mers are read errors.
        self.errors = {
            genome: count
            for genome, count in counts.items()
            if count >= self._genome_stats[genome].limits.minimum
        }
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
        """Whether `warnings` needs the sums of a filter that explains."""
        return bool(self._outgroup) or self._lets_errors_pass

    @property
    def _lets_errors_pass(self) -> bool:
        return self._quorum.min_in > 0 and any(
            count > self._threshold(genome) for genome, count in self.errors.items()
        )

    def warnings(self, sums: I64 | Sequence[int]) -> Iterator[str]:
        """From the `Sifted.sums` of the whole index."""
        n_passing = int(sums[-1])
        if self._lets_errors_pass and n_passing:
            yield from self._of_errors(int(sums[-2]) if self._with_counts else self._lone_errors(), n_passing)
        if self._outgroup and n_passing:
            yield from self._of_outgroup(sums, n_passing)
        if self._ingroup:
            yield from self._of_ingroup()

    def _threshold(self, genome: int) -> int:
        return self.errors.get(genome, 0) if self._quorum.drops_errors else self._quorum.presence_threshold

    def _completeness(self, genome: int) -> float:
        """0 where a read set is too thin to tell, and for an assembly under a threshold that is meant for reads."""
        stats, threshold = self._genome_stats[genome], self._threshold(genome)
        if threshold and self._has_reads and not stats.is_reads:
            return 0.0
        return at_threshold(stats, threshold + 1).completeness or 0.0

    def _lone_errors(self) -> int:
        """Without counts to tell by: the errors that pass, if each is in one genome alone."""
        quorum = self._quorum
        if quorum.min_in > 1 or quorum.min_out or quorum.min_total > 1:
            return 0
        return sum(
            count_kmers(between(self._spectra[genome], self._genome_stats[genome].limits.minimum, count))
            for genome, count in self.errors.items()
            if not self._genome_stats[genome].is_filtered
        )

    def _of_errors(self, n_errors: int, n_passing: int) -> Iterator[str]:
        if 2 * n_errors > n_passing:
            counts = "" if self._with_counts else ", on an index made --with-counts"
            yield (
                f"most of the {n_passing:,} passing k-mers are read errors of "
                f"{named(self._labels[genome] for genome in self.errors)}; give --presence-threshold auto{counts}"
            )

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
            remedy = "add deeper or more complete genomes to it, or check the markers in the lab"
            yield (
                f"the outgroup is too incomplete to show absence, and may hold about {total:,} of the {n_passing:,} "
                f"passing k-mers unseen: {self._blame(blamed, self._outgroup, remedy)}"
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
            remedy = "lower --min-frac, or pool read sets with `obikmer select`"
            yield (
                f"the ingroup is too incomplete for its quorum, which loses {amount} {lost:.0%} of the true markers: "
                f"{self._blame(blamed, self._ingroup, remedy)}"
            )

    def _blame(self, genomes: Sequence[int], shares: dict[int, float], remedy: str) -> str:
        """The worst comes first."""
        worst, *others = genomes
        whole = self._genome_stats[worst].completeness or 0.0
        if self._quorum.presence_threshold and whole - shares[worst] > 1 - whole:
            fault = f"has many k-mers whose count is not above --presence-threshold {self._quorum.presence_threshold}"
            remedy = "give --presence-threshold auto, which takes off only the read errors of the ingroup"
        elif not self._genome_stats[worst].is_reads:
            fault = f"lost {1 - shares[worst]:.0%} of its k-mers to N and other letters"
        elif shares[worst]:
            fault = f"is too shallow, and lacks {1 - shares[worst]:.0%} of its organism's k-mers"
        else:
            fault = "is too thin to tell how much it lacks"
        also = f", and {named(self._labels[genome] for genome in others)} lack some too" if others else ""
        return f"{self._labels[worst]!r} {fault}{also}; {remedy}"
