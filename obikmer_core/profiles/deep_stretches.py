"""Set aside a small part of a rare genome that something deeper holds too: a plasmid, or a host's DNA in its assembly.

The counts are then a sum of two Poisson laws: the *bulk* at the depth λ, and the *stretch* at μ. Above the count J,
which the bulk seldom passes, the stretch stands alone. Each is worked out in turn from what the other leaves:

    bulk(j) = bulk(1) λ^(j - 1) / j!
    μ = Σ (j + 1) stretch(j + 1) / Σ stretch(j)          over the two counts above J
    stretch(j) = stretch(j + 1) (j + 1) / μ              down from J
    λ = 2 bulk(2) / bulk(1)                              and no less than the share seen asks

Unless that shows the strain to lack some k-mers, λ is taken from the share seen alone. J is then 1, which is steadier.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..jit import F64, I64
from .depths import CLUMP, SIGMAS, Fit, chance_seen

MOST_STRETCH = 0.2  # of a genome's k-mers. A strain of 95% identity holds as much
_RARE = 0.3  # a depth at which few k-mers are seen again
_DEEPEST_BULK = 2.0  # from here on, `fit_counts` tells the two apart itself
_LEAST_RATIO, _LEAST_DEPTH = 4, 0.5  # of μ to λ, and of μ. Closer laws look like one
_LEAST_SINGLES = 4 * CLUMP
_LEAST_CORRECTION = 1.03  # times. Every genome has a few repeats
_UNEVENNESS = 0.5  # a real stretch has up to so many more singles than its law
_ROUNDS = 12
_COUNTS = np.arange(10)  # up to J + 3
_FACTORIALS = np.array([math.factorial(count) for count in _COUNTS], float)


class Parted(NamedTuple):
    bulk: Fit
    n_deep: int  # the k-mers of the stretch that were seen
    is_distinct: bool  # whether the bulk is more than the stretch's own k-mers that were seen once


def _poisson_shape(depth: float) -> F64:
    return depth**_COUNTS / _FACTORIALS


def _stretch_beside(bulk: F64, observed: F64, depth: float, first: int) -> F64:
    """By count. From the `first` on, which is J + 1, it is all that the bulk leaves."""
    stretch = np.maximum(observed - bulk, 0)
    lower, upper = slice(first, first + 2), slice(first + 1, first + 3)
    from_ratios = (_COUNTS * stretch)[upper].sum() / max(stretch[lower].sum(), 1)
    shape = _poisson_shape(max(from_ratios, _LEAST_RATIO * depth, _LEAST_DEPTH))
    stretch[:first] = shape[:first] * stretch[lower].sum() / shape[lower].sum()
    return stretch


def _parted(observed: F64, n_kmers: int, is_whole: bool) -> Parted | None:
    """`is_whole` takes the strain to hold all the k-mers."""
    n_seen, stretch, n_left = n_kmers - observed[0], np.zeros_like(observed), float(n_kmers)
    depth = 2 * observed[2] / observed[1]
    for _ in range(_ROUNDS):
        n_once, n_twice = (max(observed[count] - stretch[count], 1) for count in (1, 2))
        from_share = min(n_once * math.exp(min(depth, _RARE)) / n_left, 1)  # as N(1) = n λ e^-λ
        depth = from_share if is_whole else max(2 * n_twice / n_once, from_share)
        if depth > _DEEPEST_BULK:
            return None
        first = 2 if is_whole else 3 + int(2 * depth)
        stretch = _stretch_beside(n_once * _poisson_shape(depth) / depth, observed, depth, first)
        n_bulk = min(n_once * math.expm1(depth) / depth, n_seen)
        n_left = max(observed[0] - stretch[0], 0) + n_bulk
    doubt = SIGMAS * (first - 1) * math.sqrt(CLUMP / max(stretch[first + 1 :].sum(), CLUMP))
    is_distinct = n_once >= max((_UNEVENNESS + doubt) * stretch[1], _LEAST_SINGLES)
    sureness = (
        0 if is_whole else n_twice / (observed[2] + 1) / 2
    )  # both laws are fitted to the k-mers seen twice
    bulk = Fit(round(n_left), round(n_bulk), depth, n_bulk / n_left / float(chance_seen(depth)), sureness)
    return Parted(bulk, round(n_seen - n_bulk), bool(is_distinct))


def _has_deep_kmers(counts: I64, sizes: I64, bulk: Fit) -> bool:
    """Whether far more lie above J than the bulk puts there."""
    first = 3 + int(2 * bulk.depth)
    expected = bulk.n_seen * _poisson_shape(bulk.depth)[first:].sum() / math.expm1(bulk.depth)
    return bool(sizes[counts >= first].sum() > 2 * expected + SIGMAS * math.sqrt(CLUMP * (expected + CLUMP)))


def without_deep_stretch(counts: I64, sizes: I64, plain: Fit) -> Parted | None:
    """None unless such a stretch has misled `plain`, which is the `fit_counts` of the same counts."""
    observed = np.zeros(len(_COUNTS))
    observed[counts[counts < len(_COUNTS)]] = sizes[counts < len(_COUNTS)]
    if observed[1] < max(_LEAST_SINGLES, observed[2]):
        return None
    parted = _parted(observed, plain.n_kmers, is_whole=False)
    if parted and parted.bulk.depth < _RARE and not (parted.is_distinct and parted.bulk.is_partial):
        parted = _parted(observed, plain.n_kmers, is_whole=True)
    if not (parted and parted.is_distinct and _has_deep_kmers(counts, sizes, parted.bulk)):
        return None
    is_small = parted.bulk.n_kmers >= (1 - MOST_STRETCH) * plain.n_kmers
    return parted if is_small and plain.coverage > _LEAST_CORRECTION * parted.bulk.coverage else None
