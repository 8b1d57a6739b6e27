"""From the k-mers of a sequence that a genome was found to hold, to the share that its organism has.

Of a sequence's n k-mers, F were found. A genome holds the share d of all possible k-mers, so that by chance

    real = F - (n - F) d / (1 - d)          or 0, if chance alone could give F

A read set shows the share c of its organism's k-mers. They come a read at a time: with L k-mers in a read, and R
reads over each, some read meets the sequence with the chance h. Given that one did, it shows the share s. A repeat or
an organelle is deeper than the genome and hides less, so s is at least what the median count explains.

    h = 1 - exp(-R (n + L - 1) / L)         s = c / h, with a variance of about s (1 - s) L / n

So real / (n s) is the corrected share, but a few reads leave it a wide interval. The *runs* of found k-mers choose
within that. The gaps between reads have the mean length L / depth, and what a gap has beyond a few times that is
absent. Runs end at a known rate, where reads end or are misread. Any more ends are differences, m for each k-mer found:

    corrected share = (1 - absent / n) exp(-k m)
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..genomes.genome_stats import GenomeStats, at_threshold, read_genome_stats
from ..genomes.spectrum_fit import between, chance_within, count_kmers, poisson
from ..jit import F64, I64
from ..params import MAX_KMER_SIZE, Abundance
from ..store.source import Source
from .chance import Chance, density

_USUAL_READ_LENGTH = 150  # where the index does not say
_SIZE_DIGITS = 2  # genomes whose sizes agree in so many have one bound on chance
_SPREADS_BELOW = 2.5  # the interval of the share that a whole sequence shows, in standard deviations from s
_SPREADS_ABOVE = 0.5
_USUAL_GAP = 3  # times the mean
_MOST_BRIDGED = 0.28  # of a sequence, by one gap
_SURELY = 0.99
_TINY = 1e-9


class FoundRuns(NamedTuple):
    """Of found positions in the incomplete read sets, by pair and then by position. They may touch."""

    pairs: I64
    firsts: I64
    stops: I64


class Findings(NamedTuple):
    """By pair of a sequence and a genome, but for the runs."""

    genomes: I64
    n_positions: I64
    n_kmers: I64  # the positions that could be in the index
    found: I64
    medians: F64  # 0 says nothing
    runs: FoundRuns


class Corrected(NamedTuple):
    """By pair."""

    n_kmers: I64
    may_be_whole: NDArray[np.bool_]  # with the rest hidden in a read set's gaps
    unproven: I64  # the k-mers that it would have, were it not that chance could give as many


class _Sampling(NamedTuple):
    """How reads show an organism. The defaults are those of an assembly."""

    completeness: float = 1.0
    read_kmers: float = 1.0  # L
    coverage: float = math.inf  # R
    mean_gap: float = 0.0
    end_rate: float = 0.0  # of runs, for each k-mer found

    @classmethod
    def of(cls, stats: GenomeStats, read_length: int, k: int) -> _Sampling:
        completeness = stats.completeness
        if not (stats.is_reads and completeness and completeness < 1):
            return cls()
        read_kmers = max((read_length or _USUAL_READ_LENGTH) - k + 1, 1)
        single_depth = -math.log1p(-completeness)  # at which one sighting would give this completeness
        depth = stats.depth or single_depth
        least = stats.limits.minimum if stats.depth else 1
        error_odds = 3 * stats.variant_ratio
        end_rate = least * poisson(least, depth) * (1 / read_kmers + error_odds) / completeness
        return cls(completeness, read_kmers, depth * (1 + error_odds) ** k, read_kmers / depth, end_rate)


class ShareCorrection:
    """For the genomes of one index, which hold a k-mer from a count of `least`."""

    def __init__(self, source: Source, least: int) -> None:
        self._params = source.params
        k = source.params.stored_kmer_size
        genome_stats = [at_threshold(each, least) for each in read_genome_stats(source.path, source.manifest)]
        self._least = np.array([max(each.limits.minimum, least) for each in genome_stats])
        self._is_unknown = np.array([each.is_reads and not each.completeness for each in genome_stats])
        facts = zip(genome_stats, source.manifest.all_input_facts, strict=True)
        self._samplings = np.array(
            [_Sampling.of(each, input_facts.read_length, k) for each, input_facts in facts]
        ).T
        self.is_incomplete = self._samplings[0] < 1  # by genome
        self._minds_chance = k < MAX_KMER_SIZE
        self._sizes = _sizes(source, least) * self._minds_chance
        held = np.array([density(source.params, size) for size in self._sizes.tolist()])
        self._odds = held / (1 - held)
        self.has_gaps = bool((self.is_incomplete | self._is_unknown).any())
        self.is_needed = self.has_gaps or self._minds_chance

    def of(self, findings: Findings) -> Corrected:
        genomes, _, n_kmers, found, medians, _ = findings
        completeness, read_kmers, coverage, _, _ = self._samplings[:, genomes]
        real = (found - (n_kmers - found) * self._odds[genomes]) / n_kmers
        met = -np.expm1(-coverage * (n_kmers + read_kmers - 1) / read_kmers)
        by_median = _shown_at(medians, self._least[genomes])
        shown = np.minimum(np.maximum(completeness / met, by_median), 1)
        spread = np.sqrt(shown * (1 - shown) * np.minimum(read_kmers / n_kmers, 1))
        lowest = real / np.minimum(shown + _SPREADS_ABOVE * spread, 1)
        highest = real / np.maximum(shown - _SPREADS_BELOW * spread, _TINY)
        share = np.clip(np.clip(self._share_by_runs(findings), lowest, highest), 0, 1)
        corrected = np.rint(share * n_kmers).astype(np.int64)
        may_be_whole = np.where(self._is_unknown[genomes], by_median < _SURELY, (highest >= 1) & (shown < 1))
        is_proven = self._is_beyond_chance(genomes, n_kmers, found)
        return Corrected(corrected * is_proven, may_be_whole, corrected * ~is_proven)

    def shortest_met(self) -> F64:
        """By genome: the k-mers of a sequence that is long enough for a read of it to be there, almost surely."""
        _, read_kmers, coverage, _, _ = self._samplings
        return np.where(self._is_unknown, np.inf, read_kmers * (-math.log(1 - _SURELY) / coverage - 1) + 1)

    def _share_by_runs(self, findings: Findings) -> F64:
        genomes, n_positions, _, found, _, (pairs, firsts, stops) = findings
        _, _, _, mean_gap, end_rate = self._samplings[:, genomes]
        is_first = np.diff(pairs, prepend=-1) > 0
        before = firsts - np.where(is_first, 0, np.roll(stops, 1))
        after = np.where(np.roll(is_first, -1), n_positions[pairs] - stops, 0)
        bridged = np.minimum(_USUAL_GAP * mean_gap, _MOST_BRIDGED * n_positions)[pairs]
        beyond = np.maximum(before - bridged, 0) + np.maximum(after - bridged, 0)
        absent = np.bincount(pairs, beyond, len(found))
        n_ends = np.bincount(
            pairs, (before > 0) / 2 + (before > 0) * ~is_first / 2 + (after > 0) / 2, len(found)
        )
        differences = np.maximum(n_ends / np.maximum(found, 1) - end_rate, 0)
        return (1 - absent / n_positions) * np.exp(-self._params.stored_kmer_size * differences)

    def _is_beyond_chance(self, genomes: I64, n_kmers: I64, found: I64) -> NDArray[np.bool_]:
        fewest = np.zeros_like(found)
        if self._minds_chance:
            digits = np.log10(np.maximum(self._sizes, 1)).astype(np.int64) + 1
            steps = 10 ** np.maximum(digits - _SIZE_DIGITS, 0)
            sizes = (-(-self._sizes // steps) * steps)[genomes]
            for size in np.unique(sizes).tolist():
                places = np.flatnonzero(sizes == size)
                lengths, numbers = np.unique(n_kmers[places], return_inverse=True)
                fewest[places] = Chance(self._params, 1, True, size, size).bound(lengths)[numbers]
        return found >= fewest


def _shown_at(medians: F64, least: I64) -> F64:
    """The counts start at `least`, so the depth is no less than what their median has above that."""
    shown = np.zeros(len(medians))
    for lowest in np.unique(least[medians > least]).tolist():
        places = np.flatnonzero((least == lowest) & (medians > lowest))
        depths, numbers = np.unique(medians[places] - lowest, return_inverse=True)
        hidden = [chance_within(Abundance(0, lowest - 1), depth) for depth in depths.tolist()]
        shown[places] = 1 - np.array(hidden)[numbers]
    return shown


def _sizes(source: Source, least: int) -> I64:
    """By genome: the k-mers that it holds."""
    sizes = np.array([genome.n_kmers for genome in source.genomes], np.int64)
    if least > 1:
        for genome, spectrum in enumerate(source.spectra()):
            if spectrum:
                sizes[genome] = min(sizes[genome], count_kmers(between(spectrum, least)))
    return sizes
