"""The metrics: from sums over pairs of genomes to distances."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from ..errors import UsageError
from ..genomes.genome_stats import at_threshold, named
from ..genomes.unmatched import check_reached, highest_count
from ..jit import F64, I64
from ..kernels.rows.pair_sums import LOW_BITS, ONE
from ..options.choices import SET_METRICS, SITE_METRICS
from ..runtime.messages import warn
from .comparison import Comparison
from .distance_options import DistanceOptions
from .divergence import advise_divergence, check_whole
from .sums import PairSums

_MOST_BY_CHANCE = 0.01
_MOST_ERRORS = 0.5  # of a read set's k-mers, under the default metric
_MOST_IF_PART = 0.75  # of the size of the genome that holds it
_LEAST_HELD = 0.97
_CELLS_AT_ONCE = 1 << 16  # of a matrix, so that the steps of a formula stay in the cache


def _ratio(numerator: F64 | I64, denominator: F64 | I64) -> F64:
    """Zero where the denominator is."""
    return numerator / np.where(denominator == 0, 1, denominator)


def _set_distances(metric: str, k: int, shared: I64, own: I64, sizes: I64) -> F64 | I64:
    both = own + sizes
    if metric == "hamming":
        return both - 2 * shared
    if metric == "containment":
        return _ratio(own - shared, own)
    if metric == "jaccard":
        return _ratio(both - 2 * shared, both - shared)
    sorensen = _ratio(both - 2 * shared, both)
    if metric == "sorensen":
        return sorensen
    with np.errstate(divide="ignore"):  # 2J / (1 + J) is 1 - sorensen
        return np.minimum(-np.log1p(-sorensen) / k, 1)


def _overlap_distances(metric: str, common: I64, own: I64, sizes: I64) -> F64:
    apart = np.maximum((own - common) + (sizes - common), 0)
    if metric in ("bray-curtis", "relfreq-bray-curtis"):
        return _ratio(apart, own + sizes)
    return np.sqrt(apart / ONE / (2 if metric == "hellinger" else 1))


def _line_by_line(formula: Callable[[I64, I64, I64], F64 | I64], sums: PairSums, kind: type) -> F64 | I64:
    """`formula` takes some lines of the sums, their genomes' own sums as a column, and those of all genomes."""
    common = sums.matrix
    sizes = sums.own
    result: F64 | I64 = np.empty(common.shape, kind)
    step = _CELLS_AT_ONCE // len(sizes) + 1
    for lines in (slice(start, start + step) for start in range(0, len(common), step)):
        result[lines] = formula(common[lines], sizes[sums.line_genomes[lines], None], sizes)
    return result


def _euclidean(sums: PairSums, scales: list[int]) -> F64:
    """In integers, and in Python's own if need be: close genomes would lose every digit in floating point."""
    low = sums.matrix
    high, own_high = sums.high_parts()
    scale = np.array(scales, object)
    if max(scales) == 1 and not own_high.any() and sums.own.max() < 1 << LOW_BITS:
        return _line_by_line(lambda common, own, sizes: np.sqrt(own + sizes - 2 * common), sums, np.float64)  # type: ignore[return-value]
    squares = (own_high.astype(object) << LOW_BITS) + sums.own.astype(object)
    result = np.empty(low.shape)
    for line, i in enumerate(sums.line_genomes.tolist()):
        products = (high[line].astype(object) << LOW_BITS) + low[line].astype(object)
        spread = squares[i] * scale**2 + squares * scales[i] ** 2 - 2 * products * scale * scales[i]
        result[line] = spread / (scale * scales[i]) ** 2
    return np.sqrt(np.maximum(result, 0))


def _warn_of_short_k(k: int, n_kmers: int) -> None:
    """Of the 4^k / 2 possible k-mers, the largest genome holds so many that others share them by chance."""
    share = 2 * n_kmers / 4**k
    if share > _MOST_BY_CHANCE:
        # Where most k-mers are there, more of them repeat than can be told. Two letters more make up for that.
        needed = math.ceil(math.log(2 * n_kmers / _MOST_BY_CHANCE, 4)) + 2 * (share > 0.5)
        warn(
            f"k = {k} is too short for these genomes: the largest holds {min(share, 1):.0%} of all possible k-mers, so "
            f"even unrelated ones seem close; index them with -k {needed} or more"
        )


def check_comparable(options: DistanceOptions, comparison: Comparison) -> None:
    """Before any sum is made. Jaccard takes a read set's gaps and errors for differences, so it must be asked for."""
    least = options.presence_threshold if comparison.params.with_counts else 1
    if least > 1 and options.metric in SET_METRICS:
        highest = map(highest_count, comparison.spectra)
        check_reached(least, least, highest, "these genomes", options.allow_unmatched)
    if options.metric == "divergence":
        check_whole(comparison.labels, comparison.genome_stats)
    if options.is_metric_named:
        return
    pairs = list(zip(comparison.labels, comparison.genome_stats, strict=True))
    thin = [label for label, stats in pairs if at_threshold(stats, least).is_thin]
    noisy = [
        label for label, each in pairs if each.error_share > _MOST_ERRORS and least <= each.limits.minimum
    ]
    if thin or noisy:
        fault = "incomplete" if thin else "full of errors"
        counts = "" if comparison.params.with_counts else ", on an index made --with-counts"
        raise UsageError(
            f"the reads of {named(thin or noisy)} are too {fault} for the default metric, "
            "which would follow their depths",
            remedy=f"give --metric divergence or core{counts}, or --metric jaccard to compare the k-mers as they are",
        )


def tell_of_genomes(options: DistanceOptions, comparison: Comparison) -> None:
    """What makes the distances say little."""
    metric = options.metric
    empty = [genome.label for genome in comparison.genomes if not genome.n_kmers]
    if options.presence_threshold > 1 and comparison.params.with_counts and metric in SET_METRICS:
        highest = zip(comparison.labels, map(highest_count, comparison.counted_spectra), strict=True)
        empty = list(
            dict.fromkeys(
                [*empty, *(label for label, count in highest if count < options.presence_threshold)]
            )
        )
    for label in empty[:10]:
        warn(f"genome {label!r} has no k-mers: its {metric} distances say nothing about it")
    if empty[10:]:
        warn(f"{len(empty) - 10:,} more genomes have no k-mers")
    _warn_of_short_k(comparison.params.stored_kmer_size, max(genome.n_kmers for genome in comparison.genomes))
    if metric not in ("divergence", *SITE_METRICS):
        advise_divergence(metric, comparison.labels, comparison.genome_stats)


def mere_parts(metric: str, genomes: I64, distances: F64 | I64, comparison: Comparison) -> set[int]:
    """The assemblies of these lines and columns that a clearly larger one holds nearly whole, as a strain does its bin.

    By `mash` and `divergence`, whose figures read as a share of bases, they seem to differ from it.
    """
    if metric not in ("mash", "divergence"):
        return set()
    facts = zip(comparison.genomes, comparison.genome_stats, strict=True)
    sizes = np.array([np.nan if stats.is_reads else genome.n_kmers or np.nan for genome, stats in facts])
    known = sizes[~np.isnan(sizes)]
    if not len(known) or known.min() > _MOST_IF_PART * known.max():
        return set()
    k = comparison.params.stored_kmer_size
    parts = set()
    for genome, line in zip(genomes.tolist(), distances, strict=True):
        ratios = np.minimum(sizes / sizes[genome], sizes[genome] / sizes)
        others = np.flatnonzero(ratios < _MOST_IF_PART)
        if metric == "mash":
            held = np.exp(-k * line[others]) * (1 + ratios[others]) / (2 * ratios[others])
        else:
            held = (1 - line[others]) ** k / np.sqrt(ratios[others])
        others = others[held >= _LEAST_HELD]
        parts.update(np.where(sizes[others] < sizes[genome], others, genome).tolist())
    return parts


def kmer_distances(metric: str, sums: PairSums, comparison: Comparison) -> F64 | I64:
    """A genome without k-mers is at 0 from another such, and otherwise as far as a disjoint one would be."""
    if metric in SET_METRICS:
        formula = functools.partial(_set_distances, metric, comparison.params.stored_kmer_size)
        return _line_by_line(formula, sums, np.int64 if metric == "hamming" else np.float64)
    if metric in ("euclidean", "relfreq-euclidean"):
        relative = metric == "relfreq-euclidean"
        return _euclidean(sums, [max(genome.total_count * relative, 1) for genome in comparison.genomes])
    return _line_by_line(functools.partial(_overlap_distances, metric), sums, np.float64)
