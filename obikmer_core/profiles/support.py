"""Whether the k-mers that only one genome can explain are ground enough to list it.

A genome has n k-mers of its own, of which N were seen, and m that others explain, which were sighted M times in all.
Reads leave the index at a share e of their bases. With the least identity i and the depth λ of its own k-mers:

    likeness = N ln(p 10^6) + (n - N) ln(1 - p)          with p = (N + 0.5) / (n + 1)
    noise = min(n, m ln(1 + n / m)) (M / m) e / 3        its own k-mers that lie one base from a shared one, times
                                                         how often a read error turns that one into them
    above noise:  own sightings > 2 noise + 3 sqrt(k noise)
    spread:       λ ≤ -ln(1 - N / (n i^k)), give or take 3 standard errors
    whole reads:  e ≤ 1 - i + a rate of read errors

Beside a deep stretch that was sighted D times, these must hold for the rest, which must also pass 2 D k e² / 3.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..partition.assembly import sum_by
from .deep_stretches import without_deep_stretch
from .depths import CLUMP, SIGMAS, Fit, Numbers, depth_error, fit_counts, is_measured
from .histograms import Histograms

_LEAST_DIFFERENCES = 2  # a difference between two genomes gives each k k-mers of its own
_LEAST_SIGHTINGS = 4 * CLUMP  # more than two short reads
_LEAST_BREADTH = 0.0005
_NOISE_MARGIN = 2  # some wrong bases are likelier than others
_USUAL_ERROR_RATE, _WORST_ERROR_RATE = 0.01, 0.15
_OTHER_BASES = 3


class KmerFigures(NamedTuple):
    """Of a set of k-mers, or of many sets as arrays."""

    n_kmers: Numbers
    n_seen: Numbers
    n_once: Numbers
    n_twice: Numbers
    sightings: Numbers  # the sum of their counts
    lost: Numbers
    lost_once: Numbers  # by those that were seen once

    def singles(self) -> KmerFigures:
        """As if no k-mer had been seen again. That is nearly all of a rare genome, and little of a deep stretch."""
        once = self.n_once
        return KmerFigures(self.n_kmers, once, once, 0 * once, once, self.lost_once, self.lost_once)

    def part(self, counts: I64, sizes: I64) -> KmerFigures:
        """Of some of them, of which `sizes[i]` were seen `counts[i]` times. They lose neighbours at the same rate."""
        n_once, n_twice, sightings = (int(sizes @ each) for each in (counts == 1, counts == 2, counts))
        lost, lost_once = (
            self.lost * sightings / self.sightings,
            self.lost_once * n_once / max(self.n_once, 1),
        )
        return KmerFigures(
            int(sizes.sum()), int(sizes[counts > 0].sum()), n_once, n_twice, sightings, lost, lost_once
        )


class Verdict(NamedTuple):
    """On a genome's own k-mers."""

    fit: Fit
    figures: KmerFigures  # like `fit`, without any deep stretch
    is_supported: bool
    n_deep: int = 0  # the k-mers seen of that stretch


def figures_by_row(histograms: Histograms) -> I64:
    """A matrix, with the fields of `KmerFigures` as columns."""
    rows, counts, sizes = histograms.bin_rows, histograms.bin_counts, histograms.sizes
    factors = 1, counts > 0, counts == 1, counts == 2, counts
    fields = [sum_by(rows, sizes * factor, len(histograms.lost)) for factor in factors]
    return np.column_stack([*fields, histograms.lost, histograms.lost_once])


def likeness(n_kmers: Numbers, n_seen: Numbers) -> Numbers:
    """How much likelier the k-mers seen are with a genome than by a one-in-a-million chance, as a logarithm.

    Each one seen adds much, and each one unseen costs the more, the better the others are covered.
    """
    share = (n_seen + 0.5) / (n_kmers + 1)
    return n_seen * np.log(share * 1e6) + (n_kmers - n_seen) * np.log1p(-share)


class Standard(NamedTuple):
    """What a genome's own k-mers must show."""

    k: int
    identity: float  # the least, from 0 to 1
    neighbours_per_kmer: float
    kmers_per_read: float

    def loss_rate(self, figures: KmerFigures) -> Numbers:
        """The share of bases at which the reads leave the index: read errors, and differences of their strain."""
        return figures.lost / np.maximum(figures.sightings * self.neighbours_per_kmer, 1)

    def is_met(self, own: KmerFigures, shared: KmerFigures, depth: Numbers) -> Numbers:
        """`shared` are the genome's k-mers that others explain, and `depth` is that of its `own`."""
        return (
            self.is_plenty(own, shared)
            & self._is_above_noise(own, shared)
            & self._is_spread(own, depth)
            & self._matches_whole_reads(own, depth)
        )

    def verdict(self, counts: I64, sizes: I64, own: KmerFigures, shared: KmerFigures) -> Verdict:
        """`sizes[i]` of its `own` k-mers were seen `counts[i]` times."""
        fit = fit_counts(counts, sizes)
        if parted := without_deep_stretch(counts, sizes, fit):
            bulk = parted.bulk
            sightings = bulk.n_seen * bulk.depth / -math.expm1(-bulk.depth)
            lost = own.lost_once * sightings / own.n_once
            shallow = own._replace(n_kmers=bulk.n_kmers, n_seen=bulk.n_seen, sightings=sightings, lost=lost)
            is_met = self.is_met(shallow, shared, bulk.coverage) and self._is_more_than_echo(shallow, own)
            if is_met and (bulk.is_measured or self._matches_whole_reads(shallow, 0)):
                return Verdict(bulk, shallow, True, parted.n_deep)
        in_bulk = min(own.sightings, fit.n_seen * (fit.depth + math.exp(-fit.depth / 2)))
        is_met = self.is_met(own._replace(sightings=in_bulk, n_seen=fit.n_seen), shared, fit.depth)
        return Verdict(fit, own, bool(is_met))

    def _is_more_than_echo(self, shallow: KmerFigures, whole: KmerFigures) -> bool:
        """Where the deep reads are a distant relative's, their errors undo some of its differences."""
        echo = (whole.sightings - shallow.sightings) * self.k * self.loss_rate(whole) ** 2 / _OTHER_BASES
        return bool(shallow.sightings > _NOISE_MARGIN * echo)

    def is_plenty(self, own: KmerFigures, shared: KmerFigures) -> Numbers:
        half = (own.n_kmers + shared.n_kmers) / 2  # enough, for a genome that is hardly longer than a read
        least_seen = np.maximum(np.minimum(_LEAST_DIFFERENCES * self.k, half), _LEAST_BREADTH * own.n_kmers)
        return (own.n_seen >= least_seen) & (own.sightings >= _LEAST_SIGHTINGS)

    def noise(self, own: KmerFigures, shared: KmerFigures) -> Numbers:
        """The sightings of own k-mers to expect from read errors in relatives, which are one base away."""
        n_shared = np.maximum(shared.n_kmers, 1)
        one_base_away = np.minimum(n_shared * np.log1p(own.n_kmers / n_shared), own.n_kmers)
        return one_base_away * shared.sightings / n_shared * self.loss_rate(shared) / _OTHER_BASES

    def _is_above_noise(self, own: KmerFigures, shared: KmerFigures) -> Numbers:
        noise = self.noise(own, shared)
        return own.sightings > _NOISE_MARGIN * noise + SIGMAS * np.sqrt(self.k * noise)

    def _is_spread(self, own: KmerFigures, depth: Numbers) -> Numbers:
        """At this depth, a strain of the least identity would have shown no more k-mers. A shared gene fails."""
        least_held = np.maximum(own.n_kmers * self.identity**self.k, own.n_seen + 1e-9)
        deepest = -np.log(np.maximum(1 - own.n_seen / least_held, 1e-300))
        is_any_depth = least_held < own.n_seen + 1
        return is_any_depth | (depth <= deepest + SIGMAS * depth_error(deepest, own.n_seen))

    def _matches_whole_reads(self, own: KmerFigures, depth: Numbers) -> Numbers:
        """Where too little was seen to measure the identity, only this tells a distant genome from a rare one."""
        errors = np.where(is_measured(depth, own.n_seen), _WORST_ERROR_RATE, _USUAL_ERROR_RATE)
        return self.loss_rate(own) <= 1 - self.identity + errors
