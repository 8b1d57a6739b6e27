"""Whether a read set covers its genome evenly, from its spectrum. Nothing here loads NumPy.

If the depth differs from place to place, λ(j) = (j + 1) N(j + 1) / N(j) rises with j. In a thin read set repeats do
that too, so it is only a suspicion there, which `divergence.py` settles by its relatives. In a deep one the peak
itself is wide: the variance of ln a around it, less the 1 / a of chance, is that of the depth.
"""

from __future__ import annotations

import bisect
import itertools
import math

from ..genomes.genome_stats import GenomeStats
from ..genomes.spectrum_fit import between, count_kmers, count_sightings
from ..store.manifest import Spectrum

_LEAST_DEEP = 10
_LARGEST_SMALL = 1_000_000  # k-mers that were seen again
_REACH = 4  # the peak is taken from the depth over this, to the depth times this
_ABOVE_ERRORS = 4
_LEAST_IN_PEAK = 0.2  # of the sightings
_LEAST_IN_PEAK_IF_FITTED = 0.4
_MOST_VARIANCE = 0.35  # counts that are spread evenly over that reach have 0.64, and a diploid's up to 0.12
_LEAST_STEADY = 0.45  # λ(2), under which a few repeats decide λ(3)
_MOST_RISE = 1.25
_LEAST_CLEAR = 0.85  # λ(2)
_MOST_RISE_EACH = 1.17
_FEWEST_KMERS = 2000


def _middle_count(spectrum: Spectrum) -> int:
    """Half of the sightings have a higher one."""
    sightings = list(itertools.accumulate(count * n_kmers for count, n_kmers in spectrum))
    return spectrum[bisect.bisect(sightings, sightings[-1] / 2)][0] if spectrum else 0


def _is_wide(peak: Spectrum) -> bool:
    """Its counts may be weighted by their k-mers or by their sightings."""
    n_kmers = max(count_kmers(peak), 1)
    mean = math.fsum(n * math.log(count) for count, n in peak) / n_kmers
    variance = math.fsum(n * ((math.log(count) - mean) ** 2 - 1 / count) for count, n in peak) / n_kmers
    return variance > _MOST_VARIANCE


def _peak_at(depth: float, spectrum: Spectrum) -> Spectrum:
    return (
        between(spectrum, max(depth / _REACH, _ABOVE_ERRORS), depth * _REACH) if depth >= _LEAST_DEEP else []
    )


def uneven_depth(stats: GenomeStats, of_molecules: Spectrum, of_reads: Spectrum) -> float | None:
    """A rough count of a read set that is deep and uneven. None for any other.

    The depth that is fitted to amplicons is none, or that of a few, or that of molecules, as their reads all start
    alike. So a small genome is also judged where most of its reads are. In a large one, those may be repeats.
    """
    if stats.depth and _is_wide(_peak_at(stats.depth, of_molecules)):
        return stats.mean_count
    if stats.depth and count_kmers(between(of_reads, 2)) > _LARGEST_SMALL:
        return None
    depth = _middle_count(between(of_reads, _ABOVE_ERRORS))
    if stats.depth and depth < _REACH * stats.depth:
        return None
    peak = _peak_at(depth, of_reads)
    by_sightings = [(count, count * n_kmers) for count, n_kmers in peak]
    least = _LEAST_IN_PEAK_IF_FITTED if stats.depth else _LEAST_IN_PEAK
    return (
        depth
        if count_sightings(peak) >= least * count_sightings(of_reads) and _is_wide(by_sightings)
        else None
    )


def _local_depths(stats: GenomeStats, spectrum: Spectrum, highest: int) -> list[float]:
    """λ(2) to λ(highest), of a read set that is not deep. Zeros if its spectrum does not give them."""
    n_kmers = dict(between(spectrum, 2, highest + 1))
    if not stats.depth or stats.depth >= _LEAST_DEEP or len(n_kmers) < highest:
        return [0.0] * (highest - 1)
    return [(count + 1) * n_kmers[count + 1] / n_kmers[count] for count in range(2, highest + 1)]


def may_be_uneven(stats: GenomeStats, spectrum: Spectrum) -> bool:
    from_twice, from_thrice = _local_depths(stats, spectrum, 3)
    return from_twice >= _LEAST_STEADY and from_thrice > _MOST_RISE * from_twice


def rises_throughout(stats: GenomeStats, spectrum: Spectrum) -> bool:
    """Whether it is uneven beyond doubt. From this depth on, repeats and a contaminant raise only the later λ(j)."""
    depths = _local_depths(stats, spectrum, 4)
    is_steady = depths[0] >= _LEAST_CLEAR and count_kmers(between(spectrum, 5, 5)) >= _FEWEST_KMERS
    return is_steady and all(later > _MOST_RISE_EACH * depth for depth, later in itertools.pairwise(depths))
