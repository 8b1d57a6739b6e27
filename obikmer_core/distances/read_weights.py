"""What each genome's counts weigh in the sums of `divergence.py`, and of a profile against read sets.

A count a of a genome of depth λ is *damped* to a t^(a-1), with t = 1 - μ/λ; for an assembly, t = e^-μ. Its mean for
a k-mer of m copies then has the factor e^(-μm), which silences organelles and satellites.

Where a molecule is read X times, by overlapping mates or duplicates, λ counts the molecules, and t is such that
Q(t) = E[t^X] = 1 - μ/λ. The mean weight is then what the molecules would give, times the *gain* Q'(t).

The 3k variants of a deep k-mer are read errors that two read sets share. Each has the count εa, so their products
come to 3k times those of the k-mer's own counts, each taken times ε and damped as εa would be.

Weights are scaled and rounded, so that their sums are integers. They depend on no other genome.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from ..genomes.genome_stats import LEAST_DAMPED_DEPTH, MU, GenomeStats
from ..genomes.spectrum_fit import deep_from
from ..kernels.rows.damping import Damping, damp, flag_deep
from ..kernels.rows.run_length import Rows
from ..partition.row_tables import count_rows, rewritten, value_run_ends

UNIT_WEIGHT = 128  # the weight of a count of 1, or of a deep read set's typical count


def damped_depth(stats: GenomeStats) -> float:
    return max(stats.depth or 0, LEAST_DAMPED_DEPTH) if stats.is_reads else 1


def scale_of(stats: GenomeStats) -> float:
    return UNIT_WEIGHT / max(damped_depth(stats) * stats.rereading.mean, 1)


def gain_of(stats: GenomeStats) -> float:
    return stats.damping[1] if stats.damping else 1


def ratio_of(stats: GenomeStats) -> float:
    """t."""
    if not stats.is_reads:
        return round(math.exp(-MU), 9)
    return stats.damping[0] if stats.damping else 1 - MU / damped_depth(stats)


def _damping(scales: Sequence[float], ratios: Sequence[float]) -> Damping:
    ends = value_run_ends((np.diff(scales) != 0) | (np.diff(ratios) != 0))
    return Damping(np.array(scales, np.float64), np.array(ratios, np.float64), ends)


def _damped(rows: Rows, damping: Damping) -> Rows:
    return rewritten(rows, len(damping.ends), functools.partial(damp, rows, damping))


class ReadWeights:
    def __init__(self, by_column: Sequence[GenomeStats]) -> None:
        self.has_errors = any(each.variant_ratio for each in by_column)
        self._own = _damping([scale_of(each) for each in by_column], [ratio_of(each) for each in by_column])
        self._of_variants = _damping(
            [scale_of(each) * each.variant_ratio for each in by_column],
            [1 - each.variant_ratio * (1 - ratio_of(each)) for each in by_column],
        )
        self._deep_from = np.array([deep_from(each.mean_count or 1) for each in by_column])
        self._deep_ends = value_run_ends(np.diff(self._deep_from) != 0)

    def damped(self, rows: Rows) -> Rows:
        return _damped(rows, self._own)

    def of_variants(self, rows: Rows) -> Rows:
        return _damped(rows, self._of_variants)

    def are_deep(self, rows: Rows) -> np.ndarray:
        """By row: whether it is deep in any genome."""
        is_deep = np.empty(count_rows(rows), bool)
        flag_deep(rows, self._deep_from, self._deep_ends, is_deep.view(np.uint8))
        return is_deep


def without_variants(products: np.ndarray, of_variants: np.ndarray, k: int) -> np.ndarray:
    """At most half is taken off: an error rate that is guessed too high must not empty a sum."""
    return np.maximum(products - 3.0 * k * of_variants, products / 2)
