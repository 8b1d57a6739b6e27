"""What the counts of a set of k-mers say about a strain: which share of them it holds, and at what depth.

A k-mer that the strain holds has a Poisson count, and any other has none. The k-mers that were seen more than
once then give the depth, whatever the share. Of n k-mers, let N(j) be seen j times, and N at all:

    E[N(j)] = n c e^-λ λ^j / j!                  for j ≥ 1, with the share c and the depth λ
    λ = Σ (j + 1) N(j + 1) / Σ N(j)              over the bulk of the counts
    c = N / (n (1 - e^-λ))
    λ = -ln(1 - N / n)                           steadier, where c may be 1

    var λ = (1 + 1 / (1 + λ)) λ CLUMP / N
    error of c, relative = sqrt(var λ) e^-λ / (1 - e^-λ)

The functions take numbers and arrays alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..jit import F64, I64

Numbers: TypeAlias = Any

CLUMP = 64  # k-mers that count as one observation: a short read brings about so many at once
SIGMAS = 3  # standard errors that make a difference real
_LEAST_DEPTH = 1e-9
_MOST_SHARE_ERROR = 0.25  # relative; with k = 31, that is 0.8 points of identity
_SAFE_MEDIAN = 6  # from here on, next to no k-mer of the strain is seen just once
_NOISE_SHARE = 20  # counts below this part of the median are read errors
_SATURATED = 0.7  # when more of the k-mers were seen, that says little about the depth
_WHOLE = 0.8
_LEVELS_APART = 2.5  # times
_LEVEL_SPREAD = 0.2  # of the depth along a genome
_ROUNDS = 20
_DEEPEST_HALVED = 1000
_LEAST_GAIN = 0.005  # of the log likelihood, for each k-mer


class Level(IntEnum):
    DEEPER = 0
    RARER = 1


def chance_seen(depth: Numbers) -> Numbers:
    return -np.expm1(-np.maximum(depth, _LEAST_DEPTH))


def depth_error(depth: Numbers, n_seen: Numbers) -> Numbers:
    """The standard error of an estimate, if `depth` is the truth. Rare repeats have twice the variance of a mean."""
    return np.sqrt((1 + 1 / (1 + depth)) * CLUMP * depth / np.maximum(n_seen, 1))


def share_error(depth: Numbers, n_seen: Numbers) -> Numbers:
    """The relative error that the estimate of the depth brings to the share held."""
    depth = np.maximum(depth, _LEAST_DEPTH)
    return depth_error(depth, n_seen) * np.exp(-depth) / chance_seen(depth)


def is_measured(depth: Numbers, n_seen: Numbers) -> Numbers:
    return share_error(depth, n_seen) <= _MOST_SHARE_ERROR


@dataclass(frozen=True)
class Fit:
    n_kmers: int
    n_seen: int  # without those that are taken for read errors
    depth: float  # from the repeats alone
    share: float  # of the k-mers, that the strain holds; chance can take it past 1
    sureness: float = 1.0  # the share of those seen that count as evidence for `depth`
    counts_singles: bool = True  # or else they are taken for read errors

    @cached_property
    def share_error(self) -> float:
        return float(share_error(self.depth, self.n_seen * self.sureness))

    @cached_property
    def is_measured(self) -> bool:
        return self.share_error <= _MOST_SHARE_ERROR

    @cached_property
    def is_partial(self) -> bool:
        """Whether the strain is shown to lack some."""
        return self.is_measured and self.share < 1 - 2 * self.share_error

    @cached_property
    def is_whole(self) -> bool:
        """Whether it is shown to hold nearly all."""
        return self.is_measured and self.share > _WHOLE + 2 * self.share_error

    @cached_property
    def held(self) -> float:
        return self.share if self.is_partial else 1.0

    @cached_property
    def _rests_on_repeats(self) -> bool:
        return self.is_partial or self.n_seen >= _SATURATED * self.n_kmers

    @cached_property
    def coverage(self) -> float:
        """The best estimate of the depth. If the strain may hold all, the share seen gives a far steadier one."""
        if self._rests_on_repeats and self.depth > 0:
            return self.depth
        return -math.log1p(-min(self.n_seen / max(self.n_kmers, 1), _SATURATED))

    @cached_property
    def error(self) -> float:
        """The standard error of `coverage`."""
        if self._rests_on_repeats:
            return float(depth_error(self.coverage, self.n_seen * self.sureness))
        return self.coverage * math.sqrt(CLUMP / max(self.n_seen, 1))


def fit_counts(counts: I64, sizes: I64) -> Fit:
    """`sizes[i]` k-mers were seen `counts[i]` times. The counts rise.

    For Poisson counts, (j + 1) N(j + 1) = depth N(j) at every j. The two sides are summed over the bulk of the
    counts, which leaves out read errors below it, and repeats and other organisms' genes above.
    """
    n_kmers, is_seen = int(sizes.sum()), (counts > 0) & (sizes > 0)
    counts, sizes = counts[is_seen], sizes[is_seen]
    if not len(counts):
        return Fit(n_kmers, 0, 0.0, 0.0)
    running = np.cumsum(sizes)
    median, quartile = counts[np.searchsorted(running, running[-1] * np.array([0.5, 0.75]))].tolist()
    lowest = 1 if median < _SAFE_MEDIAN else 2 + median // _NOISE_SHARE
    highest = 2 * min(quartile, 2 * median)  # a quartile further up is of another strain
    n_below_highest = sizes[(counts >= lowest) & (counts < highest)].sum()
    depth = float((counts * sizes)[(counts > lowest) & (counts <= highest)].sum() / n_below_highest)
    n_seen = int(sizes[counts >= lowest].sum())
    chance = float(chance_seen(depth)) - (lowest > 1) * depth * math.exp(-depth)
    return Fit(n_kmers, n_seen, depth, n_seen / n_kmers / chance, counts_singles=lowest == 1)


def _log_chances(counts: I64, depth: float) -> F64:
    """Of the k-mers that were seen, but for a factor that no depth changes. The law is the negative binomial."""
    shape = _LEVEL_SPREAD**-2
    of_none = -shape * math.log1p(depth / shape)
    return counts * math.log(depth / (depth + shape)) + of_none - math.log(-math.expm1(of_none))


def two_levels(counts: I64, sizes: I64) -> tuple[I64, I64] | None:
    """The sizes, parted between a deeper strain and a rarer one. None unless they show two that are far apart.

    For the deeper strain, the rarer one's k-mers count as unseen. Whether the rarer holds the deeper's is not known.
    """
    seen = np.where(counts > 0, sizes, 0)
    running = np.cumsum(seen * np.minimum(counts, np.quantile(counts, 0.5) + _SAFE_MEDIAN))
    deeper = float(counts[np.searchsorted(running, running[-1] / 2)])
    if deeper < _SAFE_MEDIAN:
        return None
    rarer, log_odds = 1.0, 0.0
    for _ in range(_ROUNDS):
        log_ratios = log_odds + _log_chances(counts, rarer) - _log_chances(counts, deeper)
        lower = np.rint(seen / (1 + np.exp(np.clip(-log_ratios, -50, 50)))).astype(np.int64)
        if not 0 < lower.sum() < seen.sum():
            return None
        log_odds = math.log(lower.sum() / (seen - lower).sum())
        deeper = max(fit_counts(counts, seen - lower).depth, 1)
        rarer = float(np.clip((counts * lower)[counts > 1].sum() / lower.sum(), 0.01, deeper / _LEVELS_APART))
    if rarer >= deeper / _LEVELS_APART:
        return None
    is_unseen = counts == 0
    return sizes - lower + is_unseen * lower.sum(), lower + is_unseen * sizes


def _chances(counts: I64, depths: F64, spreads: F64 | float) -> F64:
    """By depth: the negative binomial law, over these counts alone. They have no gap."""
    shapes = np.reshape(spreads, (-1, 1)) ** -2.0
    steps = np.log((counts - 1 + shapes) / counts * depths[:, None] / (depths[:, None] + shapes))
    logs = steps.cumsum(axis=1)
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.array(chances / chances.sum(axis=1, keepdims=True))


def at_half_depth(counts: I64, sizes: I64, fit: Fit) -> Fit:
    """Two strains of one depth give a peak at it, and one at twice that for what both hold. Then it takes the first.

    Uneven reads give one broad peak, which must fit clearly worse.
    """
    if not _SAFE_MEDIAN < fit.depth < _DEEPEST_HALVED:
        return fit
    bulk = np.arange(2 + int(fit.depth / 8), int(2.5 * fit.depth))
    observed = np.bincount(counts[counts <= bulk[-1]], sizes[counts <= bulk[-1]], bulk[-1] + 1)[bulk]
    depths, spreads = (
        each.ravel() for each in np.meshgrid(fit.depth * np.linspace(0.9, 1.1, 9), np.geomspace(0.02, 1, 12))
    )
    as_one = (np.log(_chances(bulk, depths, spreads) + 1e-9) @ observed).max()
    halves, weights = fit.depth * np.linspace(0.5, 0.95, 24), np.linspace(0.25, 0.9, 14)[:, None, None]
    peaks = [_chances(bulk, times * halves, _LEVEL_SPREAD / 2) for times in (1, 2)]
    as_two = (np.log(weights * peaks[0] + (1 - weights) * peaks[1] + 1e-9) @ observed).max(axis=0)
    least_gain = _LEAST_GAIN * observed.sum() + SIGMAS**2 / 2 * CLUMP
    return replace(fit, depth=float(halves[as_two.argmax()])) if as_two.max() - as_one > least_gain else fit
