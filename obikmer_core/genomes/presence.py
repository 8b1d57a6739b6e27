"""What a threshold on counts does to a read set: it takes off read errors, and then the organism's own k-mers."""

from __future__ import annotations

from ..store.manifest import Spectrum
from .genome_stats import GenomeStats
from .spectrum_fit import chance_within


def at_threshold(stats: GenomeStats, least: int) -> GenomeStats:
    """With the completeness that is left when only counts of at least `least` are taken."""
    if not stats.depth or least <= stats.limits.minimum:
        return stats
    limits = stats.limits._replace(minimum=least)
    return stats._replace(limits=limits, completeness=chance_within(limits, stats.depth))


def highest_error(stats: GenomeStats, spectrum: Spectrum) -> int:
    """The count up to which a deep read set's k-mers are read errors. 0 for any other genome.

    It is the spectrum's lowest point up to half the depth, where a heterozygous peak would stand, or as much lower as
    keeps the read set from becoming thin.
    """
    if not stats.depth:
        return 0
    n_kmers = dict(spectrum)
    count = min(range(1, int(stats.depth / 2) + 2), key=lambda count: n_kmers.get(count, 0))
    if count == 1:
        return 0
    while count and at_threshold(stats, count + 1).is_thin:
        count -= 1
    return count
