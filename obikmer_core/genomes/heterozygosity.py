"""The depth of a diploid, whose heterozygous k-mers make a second peak at half of it. Nothing here loads NumPy.

Coverage is never quite even, so a peak is negative binomial: f(j; λ, v), with the variance λ + (vλ)². Two curves are
fitted by least squares to the sightings j N(j) around the depth that was found first:

    one peak     A f(j; λ, v)                two peaks     A f(j; λ / 2, v) + B f(j; λ, v)

Two are believed if they fit far better, and B is more than a haploid's repeats would give.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..store.manifest import Spectrum
from .spectrum_fit import Peak, between, count_sightings

_LEAST_DEPTH = 2.5  # below it the peaks are one
_LEAST_READ_LENGTHS = 200  # in a genome. A smaller one has peaks by chance
_LEAST_OUTSIDE = 0.1  # of the sightings, which lie where a second peak would
_LEAST_UPPER = 0.2  # B / A, which is that of 4% of heterozygous sites at k = 31
_UPPER_BY_SKEW = 0.45  # more for each unit of v, since an uneven peak may have a longer tail than f
_BETTER = 3  # times, in the sum of squares
_MOST_UNEVEN = 0.35  # v, of two peaks
_POINTS = 24
_STEPS = (0.16, 0.08, 0.04, 0.02, 0.01, 0.005)


class _PeakFit(NamedTuple):
    misfit: float
    depth: float
    unevenness: float
    amounts: tuple[float, float]


def _curve(counts: Sequence[float], depth: float, unevenness: float) -> list[float]:
    """j f(j), to a factor that is the same for all depths."""
    shape = unevenness**-2
    per_count = math.log(depth / (depth + shape))
    constant = shape * math.log(shape / (depth + shape)) - math.lgamma(shape)
    return [math.exp(math.lgamma(j + shape) - math.lgamma(j) + j * per_count + constant) for j in counts]


def _dot(one: Sequence[float], other: Sequence[float]) -> float:
    return math.fsum(a * b for a, b in zip(one, other, strict=True))


def _fit_at(points: dict[float, float], depth: float, unevenness: float, n_peaks: int) -> _PeakFit:
    counts, seen = list(points), list(points.values())
    upper = _curve(counts, depth, unevenness)
    of_upper, square = _dot(upper, seen), _dot(upper, upper) + 1e-300
    amounts, explained = (0.0, of_upper / square), of_upper**2 / square
    if n_peaks == 2:
        lower = _curve(counts, depth / 2, unevenness)
        of_lower, across = _dot(lower, seen), _dot(lower, upper)
        a = max(of_lower - across * amounts[1], 0) / max(_dot(lower, lower) - across**2 / square, 1e-300)
        amounts = a, (of_upper - across * a) / square
        explained = a * of_lower + amounts[1] * of_upper
    return _PeakFit(_dot(seen, seen) - explained, depth, unevenness, amounts)


def _best_fit(points: dict[float, float], depths: Sequence[float], n_peaks: int) -> _PeakFit:
    """From the best of these depths, in ever smaller steps."""
    best = min(_fit_at(points, depth, 0.12, n_peaks) for depth in depths)
    for step in _STEPS:
        for _ in range(3):
            moves = itertools.product((-step, step), (0, 1))
            near = min(
                _fit_at(
                    points, best.depth * (1 + by * to), max(best.unevenness + by * (1 - to), 0.02), n_peaks
                )
                for by, to in moves
            )
            if near.misfit >= best.misfit:
                break
            best = near
    return best


def homozygous_peak(spectrum: Spectrum, peak: Peak, read_length: int) -> Peak:
    """That of the k-mers which both haplotypes have, if there are two peaks; or else `peak`."""
    depth = peak.depth
    if depth < _LEAST_DEPTH or peak.size < _LEAST_READ_LENGTHS * read_length:
        return peak
    first, last = max(3, round(depth / 3)), round(2.3 * depth + 2)
    total = count_sightings(between(spectrum, first, last))
    inside = count_sightings(between(spectrum, 0.7 * depth, 1.45 * depth))
    if inside >= (1 - _LEAST_OUTSIDE) * total:
        return peak
    width = (last - first) // _POINTS + 1
    points = {
        low + (width - 1) / 2: count_sightings(between(spectrum, low, low + width - 1)) / total
        for low in range(first, last + 1, width)
    }
    one = _best_fit(points, [depth], 1)
    two = _best_fit(points, [depth * factor for factor in (1, 1.3, 1.6, 1.95)], 2)
    lower, upper = two.amounts
    is_diploid = (
        two.misfit * _BETTER < one.misfit
        and upper >= lower * (_LEAST_UPPER + _UPPER_BY_SKEW * two.unevenness)
        and two.unevenness <= _MOST_UNEVEN
        and two.depth >= 0.8 * depth
    )
    return peak._replace(depth=two.depth) if is_diploid else peak
