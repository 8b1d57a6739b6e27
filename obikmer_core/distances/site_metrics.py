"""`snps` and `core`: distances over the sites that two genomes both have, so that what one lacks does not count.

At a site, a genome has the count a_i of base i, and n in all. With the scale and the t of `read_weights.py`:

    x_i = a_i t^(n-1)            X = Σ x_i            h = 1 - Σ (x_i / X)² for an assembly, and 0 for a read set

    D(A, B) = Σ over sites of  Σ over i ≠ j of x_i(A) x_j(B)  -  X(A) X(B) (h(A) + h(B)) / 2
    p(A, B) = D / (K + D), with K the sum of the products over the k-mers that both have
    core    = p(A, B) - (p(A) + p(B)) / 2

So an assembly's own diversity, that of its repeats, is taken off site by site. That of a read set, with its read
errors, is the share p(A) of pairs of its reads that differ at a site. With u = t'^(n-2):

    p(A) = (U + (1 / f - 1) V) / (U + Σ over k-mers of a (a - 1) u)            U = Σ over sites, i ≠ j of a_i a_j u

Only the share f of those pairs are of two molecules. Two reads of one molecule differ by read errors, but not by
heterozygosity or an error that was copied, whose part V of U is therefore too low. Read errors are seen once, so V
follows from the pairs of bases that were both seen again. With Q as in `genomes/molecules.py`:

    f = λ Q'(t')² / (λ Q'(t')² + Q''(t'))        q = 1 - e^(-λ Q(t') / 2) P(X = 1) / Q'(t')        V = U(a ≥ 2) / q²

For `snps`, x_i is 1 for the base that a genome is called with, and D is the distance. Only a site with several
k-mers in the index adds to D or U. For `core`, a large genome takes part at a sample of its sites.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ..genomes.genome_stats import GenomeStats, named
from ..genomes.spectrum_fit import between
from ..jit import F64, I64
from ..kernels.rows.run_length import Rows
from ..kernels.sites import site_calls
from ..kernels.sites.site_calls import Corners, SiteKmers
from ..runtime.messages import warn
from .comparison import Comparison
from .read_weights import UNIT_WEIGHT, scale_of
from .site_files import SitePlan
from .site_rules import FINE, pair_ratio_of, sample_bits
from .sums import PairSums, by_genome, running_sums

_OWN_LINES = 2
_FEWEST_PAIRS = 5000  # of reads at a site. With these, errors of 0.3% are measured to 0.0005
_MOST_OVERCORRECTED = 0.001
_DEVIATIONS = 3


class SiteSums:
    """D and U, for some `lines` or for all. `words` is all the state."""

    def __init__(self, metric: str, plan: SitePlan, lines: range | None) -> None:
        self._metric = metric
        self._plan = plan
        self._lines = lines
        self._n_columns = len(plan.rules.ends)
        n_lines = self._n_columns + 1 if lines is None else len(lines)
        self.words = np.zeros((n_lines + _OWN_LINES, self._n_columns + 1), np.int64)

    def add_sites(self, sites: SiteKmers, rows: Rows) -> None:
        lines = range(self._n_columns) if self._lines is None else self._lines
        corners = Corners(lines.start, lines.stop, self._lines is None, self.words[:-_OWN_LINES].ravel())
        arguments = sites, rows, self._plan.rules, self._plan.new_walk(), corners
        if self._metric == "snps":
            site_calls.add_snps(*arguments)
        else:
            site_calls.add_core(*arguments, self.words[-_OWN_LINES:].ravel())

    def add_words(self, words: I64) -> None:
        self.words += words

    @property
    def matrix(self) -> I64:
        plane = self.words[:-_OWN_LINES]
        sums = running_sums(plane + plane.T if self._lines is None else plane.copy())
        return by_genome(sums, self._plan.comparison.column_order, self._lines)

    @property
    def unlike_pairs(self) -> I64:
        """U and U(a ≥ 2), by genome."""
        by_column = self.words[-_OWN_LINES:].ravel()[: _OWN_LINES * self._n_columns].reshape(_OWN_LINES, -1)
        return by_column[:, self._plan.comparison.column_order.columns]


def _missed_pairs(stats: GenomeStats, unlike: float, unlike_again: float) -> float:
    """(1 / f - 1) V."""
    if stats.rereading.mean == 1 or not stats.depth:
        return 0.0
    ratio = pair_ratio_of(stats)
    chances = stats.rereading.chances()
    value, slope, curvature = (
        math.fsum(
            chance * math.perm(times, order) * ratio ** (times - order) for times, chance in chances.items()
        )
        for order in range(3)
    )
    seen_again = 1 - math.exp(-stats.depth * value / 2) * chances[1] / slope
    return curvature / (stats.depth * slope**2) * min(unlike_again / seen_again**2, unlike)


class Core:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._samples = np.exp2(sample_bits(comparison))
        self._overcorrected: set[int] = set()

    @functools.cached_property
    def _like_pairs(self) -> dict[int, float]:
        """By read set: Σ a (a - 1) u."""
        pairs = {}
        for genome, stats in enumerate(self._comparison.weighed_stats):
            if stats.is_reads:
                spectrum = between(between(self._comparison.counted_spectra[genome], *stats.limits), 2)
                ratio = pair_ratio_of(stats)
                pairs[genome] = math.fsum(
                    n * count * (count - 1) * ratio ** (count - 2) for count, n in spectrum
                )
        return pairs

    def _within(self, sums: SiteSums) -> F64:
        """p(A), by genome."""
        within = np.zeros(len(self._samples))
        of_sample = sums.unlike_pairs
        for genome, like in self._like_pairs.items():
            stats = self._comparison.weighed_stats[genome]
            unlike, again = (
                of_sample[:, genome] * self._samples[genome] / (FINE * scale_of(stats)) ** 2
            ).tolist()
            within[genome] = (unlike + _missed_pairs(stats, unlike, again)) / max(unlike + like, 1)
        return within

    def estimate(self, alike: PairSums, sums: SiteSums) -> tuple[F64, F64]:
        """The distances, which may be negative, and p(A, B)."""
        genomes = alike.line_genomes
        unit = FINE**2 if alike.kind == "damped" else (FINE * UNIT_WEIGHT) ** 2
        between = sums.matrix / unit
        if self._samples.max() > 1:
            between *= np.maximum(self._samples[genomes, None], self._samples)
        between /= np.maximum(alike.matrix + between, 1)
        if not self._like_pairs:
            return between.copy(), between
        within = self._within(sums)
        return between - (within[genomes, None] + within) / 2, between

    def note(self, genomes: I64, distances: F64 | I64, sums: SiteSums) -> None:
        """Find the read sets of the pairs that are further below 0 than chance explains."""
        if not self._like_pairs:
            return
        variances = self._within(sums) * self._samples
        variances[list(self._like_pairs)] /= np.maximum(list(self._like_pairs.values()), 1)
        lowest = -_MOST_OVERCORRECTED - _DEVIATIONS * np.sqrt(variances[genomes, None] + variances)
        lines, columns = np.nonzero(distances < lowest)
        self._overcorrected.update(self._like_pairs.keys() & {*genomes[lines].tolist(), *columns.tolist()})

    def tell(self) -> None:
        labels = self._comparison.labels
        if thin := [
            labels[genome] for genome, pairs in self._like_pairs.items() if pairs < 2 * _FEWEST_PAIRS
        ]:
            warn(
                f"too few reads of {named(thin)} overlap to measure their errors, so core may be off by as much as "
                "the error rate; name such a sample with `obikmer profile`"
            )
        if self._overcorrected:
            warn(
                f"the reads of {named(labels[genome] for genome in sorted(self._overcorrected))} differ more among "
                "themselves than from another genome, as in a mixture or with errors that are not independent. "
                "Their core distances are too low, and 0 stands for a negative one"
            )
