"""How each genome takes part at a site: which of its counts are read errors, and what the others weigh."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import ObikmerError, UsageError
from ..genomes.genome_stats import GenomeStats, at_threshold, highest_error, named
from ..genomes.spectrum_fit import chance_within
from ..kernels.sites.site_calls import SiteRules
from ..params import Abundance
from ..partition.row_tables import value_run_ends
from ..runtime.messages import warn
from .comparison import Comparison
from .read_weights import ratio_of, scale_of

FINE = 1024  # times the scale of `read_weights.py`, in which a deep read set's errors would round to nothing
# For `core`, a genome of more true k-mers than the first takes part at a sample of 2^21 to 2^22 of its sites.
_MOST_UNSAMPLED = 1 << 23
_SAMPLE_BITS = 22
_MOST_FALSE_CALLS = 0.25  # expected in one read set
_MOST_SPOILT = 0.01  # of its sites, by a read error that passes for a second base
_LEAST_CALLED = 0.9
_WELL_CALLED = 0.98
_UNKNOWN_VARIANT_RATIO = 0.01


def _rules(comparison: Comparison, *by_genome: Sequence[float]) -> SiteRules:
    """From the fields of `SiteRules` between the first and the last."""
    is_reads = [stats.is_reads for stats in comparison.genome_stats]
    kinds = (np.int64, np.int64, np.int64, np.float64, np.float64, np.float64)
    fields: list[Any] = [
        np.array(values, kind)[comparison.column_order.genome_at]
        for values, kind in zip((is_reads, *by_genome), kinds, strict=True)
    ]
    is_border = np.any([np.diff(field) != 0 for field in fields], axis=0)
    return SiteRules._make([*fields, value_run_ends(is_border)])


def _least_safe_count(stats: GenomeStats, n_kmers: int) -> int:
    """The least count from which read errors neither pass for the base of a site, nor hide many."""
    depth = stats.depth or 0
    size = n_kmers * (1 - stats.error_share)
    of_variant = max(stats.variant_ratio * depth * stats.rereading.mean, 1e-9)
    least = 1
    while True:
        passing = 3 * max(1 - chance_within(Abundance(0, least - 1), of_variant), 0)
        missed = 1 - stats.chance_within(Abundance(least))
        if passing <= _MOST_SPOILT and size * passing * missed <= _MOST_FALSE_CALLS:
            return least
        least += 1


def _least_count(comparison: Comparison, genome: int) -> tuple[int, float]:
    """From which a read set's k-mers are called, and the share of its sites that this leaves."""
    stats = comparison.weighed_stats[genome]
    n_kmers = comparison.genomes[genome].n_kmers
    if not stats.depth:
        return 1, 0.0
    if genome in comparison.uneven_depths:
        stats = stats._replace(variant_ratio=_UNKNOWN_VARIANT_RATIO, completeness=1.0)
        return _least_safe_count(stats, n_kmers), 1.0
    least = _least_safe_count(stats, n_kmers)
    if comparison.has_counts(genome):
        least = max(least, highest_error(stats, comparison.counted_spectra[genome]) + 1)
    return least, at_threshold(stats, least).completeness or 0


def snp_rules(comparison: Comparison) -> SiteRules:
    """A read set is called from the counts that read errors do not reach. One that this leaves too thin is refused."""
    least = [1] * len(comparison.genomes)
    thin = []
    uncounted = {}
    patchy = []
    for genome, (label, stats) in enumerate(zip(comparison.labels, comparison.genome_stats, strict=True)):
        if not stats.is_reads:
            continue
        count, called = _least_count(comparison, genome)
        if called < _LEAST_CALLED:
            thin.append(label)
        elif called < _WELL_CALLED:
            patchy.append(label)
        if comparison.has_counts(genome):
            least[genome] = count
        elif count > stats.limits.minimum:
            uncounted[label] = count
    if thin:
        raise ObikmerError(
            f"the reads of {named(thin)} are too thin for SNPs to be told from read errors, which takes about 10x",
            remedy="use `distance --metric core`, or leave them out with --genomes",
        )
    if uncounted:
        raise ObikmerError(
            f"the index has the read errors of {named(uncounted)}, and no counts to tell them by",
            remedy=f"build it --with-counts, or with --min-abundance {max(uncounted.values())}",
        )
    if patchy:
        warn(
            f"the reads of {named(patchy)} are thin: 2% to 10% of their sites are not called, nor their SNPs there"
        )
    ones = [1] * len(least)
    return _rules(comparison, least, [0] * len(least), ones, ones, ones)


def sample_bits(comparison: Comparison) -> list[int]:
    """By genome: it takes part in `core` at one in 2 to this power of its sites."""
    sizes = (
        int(genome.n_kmers * (1 - stats.error_share))
        for genome, stats in zip(comparison.genomes, comparison.genome_stats, strict=True)
    )
    return [size.bit_length() - _SAMPLE_BITS if size > _MOST_UNSAMPLED else 0 for size in sizes]


def pair_ratio_of(stats: GenomeStats) -> float:
    """t', which damps a pair of reads as t does two single ones. Copies of a molecule must keep some weight."""
    ratio = ratio_of(stats)
    return max(2 * ratio - 1, math.pow(ratio, 2) if stats.rereading.mean > 1 else 0)


def core_rules(comparison: Comparison) -> SiteRules:
    read_sets = [genome for genome, stats in enumerate(comparison.genome_stats) if stats.is_reads]
    if uncounted := [comparison.labels[genome] for genome in read_sets if not comparison.has_counts(genome)]:
        raise UsageError(
            f"core needs the counts of read sets, and the index has none for {named(uncounted)}",
            remedy="build it --with-counts",
        )
    if filtered := [
        comparison.labels[each] for each in read_sets if comparison.genome_stats[each].is_filtered
    ]:
        raise ObikmerError(
            f"core needs whole read sets, and these were filtered or grouped: {named(filtered)}",
            remedy="use the index that they came from",
        )
    genome_stats = comparison.weighed_stats
    return _rules(
        comparison,
        [1] * len(genome_stats),
        [(1 << bits) - 1 for bits in sample_bits(comparison)],
        [FINE * scale_of(stats) for stats in genome_stats],
        [ratio_of(stats) if comparison.params.with_counts else 1 for stats in genome_stats],
        [pair_ratio_of(stats) for stats in genome_stats],
    )
