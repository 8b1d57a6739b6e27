"""What an abundance spectrum says of a read set. Nothing here loads NumPy.

A single-copy k-mer has a Poisson count of mean λ, the *depth*. With N(j) k-mers seen j times, and G in the genome:

    N(j) = G e^-λ λ^j / j!        so        λ = (j + 1) N(j + 1) / N(j)

Read errors add to N(j) at the lowest j, and repeats at the highest. So j is taken a little above λ, and never 1.

What remains of both is modelled and taken off the spectrum, and λ is fitted again:

- Repeats of m copies are taken to number R / m³, with R from the counts just above the peak.
- Errors repeat where a genome is deep, as in an organelle. A k-mer seen a times has 3k variants, each with the mean
  count εa, where ε = e / 3(1 - e) for a rate e of read errors.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..params import MAX_COUNT, Abundance
from ..store.manifest import Spectrum

_ABOVE_DEPTH = 1.45  # j is at least this much more than λ, where the counts are low
_CLEAR_PEAK = 6  # from this count on, errors are far below the peak, and both its sides are used
_FEWEST_KMERS = 200  # above j. They come a read at a time, so fewer are the overlaps of a handful of reads
_WORST_READS = 170  # errors repeat at the depth over this, or less: 3 over an error rate of 1.8%
_VARIANTS_PER_KMER = 200  # twice the k-mers that are one substitution away from one
_MOST_SYSTEMATIC = 10  # errors that repeat far more often than others, for each k-mer of the genome
_LEAST_SEEN_AGAIN = 0.06  # of a read set's k-mers. Few assemblies have so many in repeats
_FEWEST_FOR_COPIES = 500
_DEEP_TIMES, _DEEP_MORE = 10, 5
_REFITS = 2  # more would chase the noise of a thin skim's few repeated k-mers
_COPY_NUMBERS = range(2, 41)
_BINS_PER_DOUBLING = 8
_CLEAR_DEPTH = 3
_LEAST_ON_FLANK, _LEAST_VARIANCE, _MOST_AT_TOP = 0.2, 0.6, 1.75  # of what Poisson counts have
_LEAST_IN_PEAK = 0.1  # of the sightings of long reads, of which most may have errors


class Peak(NamedTuple):
    depth: float
    size: float  # G: the k-mers that have this depth, seen or not
    lowest: int  # the counts below this one are mostly read errors


def poisson(count: int, depth: float) -> float:
    return math.exp(count * math.log(depth) - depth - math.lgamma(count + 1))


def chance_within(limits: Abundance, depth: float) -> float:
    """That a Poisson count is within the limits."""
    reach = 10 * math.sqrt(depth) + 20
    first = max(limits.minimum, int(depth - reach), 0)
    last = min(limits.maximum, int(depth + reach))
    return min(math.fsum(poisson(count, depth) for count in range(first, last + 1)), 1.0)


def between(spectrum: Spectrum, lowest: float, highest: float = MAX_COUNT) -> Spectrum:
    """Its part from one count to another, inclusive."""
    return spectrum[
        bisect.bisect_left(spectrum, (lowest,)) : bisect.bisect_right(spectrum, (highest, math.inf))
    ]


def count_kmers(spectrum: Spectrum) -> int:
    return sum(n_kmers for _, n_kmers in spectrum)


def count_sightings(spectrum: Spectrum) -> int:
    return sum(count * n_kmers for count, n_kmers in spectrum)


def _depth_over(spectrum: Spectrum, lowest: int, highest: int) -> float | None:
    """Both sides of the equation, summed over these j."""
    above = between(spectrum, lowest + 1, highest + 1)
    n_kmers = count_kmers(between(spectrum, lowest, highest))
    return count_sightings(above) / n_kmers if n_kmers and count_kmers(above) >= _FEWEST_KMERS else None


def _peak_near(spectrum: Spectrum, mode: int) -> Peak | None:
    if mode >= _CLEAR_PEAK:
        depth = _depth_over(spectrum, mode - mode // 3, mode + mode // 3)
    else:
        depth = _depth_over(spectrum, mode, mode)
        count = mode
        while depth and depth + _ABOVE_DEPTH > count and count < mode + _CLEAR_PEAK:
            count += 1
            depth = _depth_over(spectrum, count, count) or depth
    if not depth:
        return None
    bulk = Abundance(max(2, math.ceil(depth / 2)), max(3, math.ceil(2 * depth)))
    return Peak(depth, count_kmers(between(spectrum, *bulk)) / chance_within(bulk, depth), bulk.minimum)


def _deeper_peak(spectrum: Spectrum, above: float) -> Peak | None:
    """The one with most sightings, if the spectrum rises again."""
    deeper = between(spectrum, above)
    if not deeper:
        return None
    mode, n_kmers = max(deeper, key=lambda pair: pair[0] * pair[1])
    valleys = mode // 2, max(mode // 4, math.ceil(above))  # a diploid has its other peak halfway
    n_lowest = min(count_kmers(between(spectrum, count, count)) for count in valleys)
    return _peak_near(spectrum, mode) if n_kmers > n_lowest or mode // 2 < above else None


def _are_errors_of(low: Peak, high: Peak, share: float, has_long_reads: bool) -> bool:
    """Or else the higher is an organelle of the lower. `share` is that of the higher among all sightings."""
    if low.size > _VARIANTS_PER_KMER * high.size:
        return False
    if has_long_reads:
        return True
    return share > 0.5 and (
        high.depth >= _WORST_READS * low.depth or low.size <= _MOST_SYSTEMATIC * high.size
    )


def find_peak(spectrum: Spectrum, has_long_reads: bool) -> Peak | None:
    """That of the genome's single-copy k-mers. None if too few were seen again."""
    repeated = between(spectrum, 2)
    if not repeated:
        return None
    mode = max(repeated, key=lambda pair: pair[1])[0]
    low = _peak_near(spectrum, mode)
    middle = max(mode, low.depth if low else 0)
    high = _deeper_peak(spectrum, middle + 3 * math.sqrt(middle))
    if high is None or high.depth < 2 * (low.depth if low else mode):
        return low
    share = count_sightings(between(spectrum, high.lowest)) / count_sightings(spectrum)
    return high if low is None or _are_errors_of(low, high, share, has_long_reads) else low


def has_clear_peak(spectrum: Spectrum) -> bool:
    """As reads have. The copies in an assembly are whole numbers, so its peaks are narrow, or end in a cliff."""
    peak = find_peak(spectrum, True)
    if peak is None or peak.depth < _CLEAR_DEPTH:
        return False
    spread = math.sqrt(peak.depth)
    flanks = (
        Abundance(max(math.ceil(peak.depth - 2 * spread), 2), int(peak.depth - spread / 2)),
        Abundance(math.ceil(peak.depth + spread / 2), int(peak.depth + 2 * spread)),
    )
    shares = [
        count_kmers(between(spectrum, *flank)) / peak.size / chance_within(flank, peak.depth)
        for flank in flanks
        if flank.minimum <= flank.maximum
    ]
    near = between(spectrum, max(peak.depth - spread, _CLEAR_DEPTH), peak.depth + spread)
    top, tallest = max(near, key=lambda pair: pair[1], default=(_CLEAR_DEPTH, 0))
    valley = min(count_kmers(between(spectrum, count, count)) for count in range(2, top))
    above = between(spectrum, peak.depth, peak.depth + 3 * spread)
    variance = sum(n_kmers * (count - peak.depth) ** 2 for count, n_kmers in above) / max(
        count_kmers(above), 1
    )
    return (
        peak.size * peak.depth >= _LEAST_IN_PEAK * count_sightings(spectrum)
        and min(shares) >= _LEAST_ON_FLANK
        and variance >= _LEAST_VARIANCE * peak.depth
        and valley < tallest <= _MOST_AT_TOP * peak.size * poisson(int(peak.depth), peak.depth)
    )


def deep_from(depth: float) -> int:
    """A k-mer is *deep* if it was seen this often: far more than the depth explains."""
    return int(_DEEP_TIMES * depth + _DEEP_MORE)


def variant_ratio(error_share: float, k: int) -> float:
    """ε, from the share of all sightings that are errors."""
    error_rate = 1 - (1 - min(error_share, 0.99)) ** (1 / k)
    return error_rate / (3 * (1 - error_rate))


def _deep_bins(spectrum: Spectrum, depth: float) -> list[tuple[float, int]]:
    """The mean count, and the k-mers."""
    deep = between(spectrum, deep_from(depth))
    bins = (
        list(part)
        for _, part in itertools.groupby(deep, lambda pair: int(_BINS_PER_DOUBLING * math.log2(pair[0])))
    )
    return [(count_sightings(part) / count_kmers(part), count_kmers(part)) for part in bins]


def _of_repeats(count: int, depth: float) -> float:
    """The k-mers with this count, for R = 1."""
    return math.fsum(poisson(count, copies * depth) / copies**3 for copies in _COPY_NUMBERS)


def _repeats(
    spectrum: Spectrum, peak: Peak, organelle: Peak | None, counts: Iterable[int]
) -> dict[int, float]:
    """By count. Few k-mers above the peak are weak evidence, and are believed only in part."""
    above = math.ceil(peak.depth + 3 * math.sqrt(peak.depth) + 2)
    explained = sum(each.size * poisson(above, each.depth) for each in (peak, organelle) if each)
    excess = max(count_kmers(between(spectrum, above, above)) - explained, 0)
    amount = excess * excess / (excess + _FEWEST_KMERS) / _of_repeats(above, peak.depth)
    return {count: amount * _of_repeats(count, peak.depth) for count in counts}


def _below_peak(spectrum: Spectrum, peak: Peak, repeats: Mapping[int, float]) -> dict[int, int]:
    """By count: what the spectrum has below the peak, beyond the genome's own k-mers. Errors never rise with it."""
    errors = {}
    most = count_kmers(spectrum)
    for count, n_kmers in between(spectrum, 1, peak.lowest - 1):
        most = min(
            max(round(n_kmers - peak.size * poisson(count, peak.depth) - repeats.get(count, 0)), 0), most
        )
        errors[count] = most
    return errors


def part_errors(spectrum: Spectrum, peak: Peak, k: int) -> tuple[Peak, Spectrum]:
    """The peak without repeats and the variants of deep k-mers, and the spectrum of all read errors."""
    deep = _deep_bins(spectrum, peak.depth)
    organelle = _deeper_peak(spectrum, deep_from(peak.depth))
    total = count_sightings(spectrum)
    near_peak = between(spectrum, 2, 2 * peak.depth + _CLEAR_PEAK)
    errors = _below_peak(spectrum, peak, {})
    for _ in range(_REFITS if peak.depth < _CLEAR_PEAK else 0):
        ratio = max(variant_ratio(count_sightings(list(errors.items())) / total, k), 1e-9)
        variants = {
            count: min(round(3 * k * sum(n * poisson(count, ratio * mean) for mean, n in deep)), n_kmers // 2)
            for count, n_kmers in near_peak
        }
        repeats = _repeats(spectrum, peak, organelle, [1, *variants])
        cleaned = [
            (count, max(round(n_kmers - variants[count] - repeats[count]), n_kmers // 4))
            for count, n_kmers in near_peak
        ]
        peak = _peak_near(cleaned, max(cleaned, key=lambda pair: pair[1])[0]) or peak
        errors = variants | _below_peak(spectrum, peak, repeats)
    return peak, sorted(errors.items())


def common_factor(spectrum: Spectrum) -> int:
    """Of all its counts, if there are many: 2 says that each read was given twice."""
    is_plenty = len(spectrum) > 2 and count_kmers(spectrum) >= _FEWEST_FOR_COPIES
    return math.gcd(*(count for count, _ in spectrum)) if is_plenty else 1


def looks_like_reads(spectrum: Spectrum) -> bool:
    """Many k-mers were seen again, and not just twice, as those of two haplotypes would be."""
    n_again = count_kmers(between(spectrum, 2))
    if n_again < max(_LEAST_SEEN_AGAIN * count_kmers(spectrum), _FEWEST_KMERS):
        return False
    n_once, n_twice = (count_kmers(between(spectrum, count, count)) for count in (1, 2))
    n_more = n_again - n_twice
    # Poisson counts have N(3) / N(2) = (2 / 3) N(2) / N(1), and errors only lower the right side.
    is_spread = len(between(spectrum, 3)) >= 2
    return is_spread and 3 * n_more * max(n_once, 1) >= n_twice * min(n_twice, max(n_once, 1))
