"""Distances between genomes, from sums over the partitions. The sums are exact, so any order gives the same."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import UsageError
from ..jit import F64, I64
from ..kernels.rows import pair_sums
from ..options import METRIC_SUMS, METRICS, SET_METRICS, check_choice
from ..params import MAX_COUNT, Params, whole
from ..partition.assembly import row_weights
from ..partition.row_tables import decode_rows
from ..runtime.machine import memory_limit
from ..runtime.messages import progress, warn
from ..runtime.threads import ordered_map
from ..store.manifest import Manifest
from ..store.source import Source

_LOW_BITS = 62


def check_metric(metric: str, params: Params, presence_threshold: int = 1) -> None:
    check_choice("--metric", metric, METRICS)
    whole("--presence-threshold", presence_threshold, 1, MAX_COUNT)
    if metric not in SET_METRICS and not params.with_counts:
        raise UsageError(f"{metric} needs counts, and the index has none", remedy="build it --with-counts")


def sums_needed(metric: str) -> str:
    """The kind of `PairSums` that a metric is computed from."""
    return METRIC_SUMS[metric]


class PairSums:
    """A sum for each pair of genomes. `words` is all the state: upper triangles, two of them for products."""

    def __init__(self, kind: str, manifest: Manifest, presence_threshold: int = 1) -> None:
        self.kind = kind
        self._threshold = presence_threshold if manifest.params.with_counts else 1
        self._totals = np.array([genome.total_count for genome in manifest.genomes], np.float64)
        self.words = np.zeros((1 + (kind == "products"), len(self._totals), len(self._totals)), np.int64)

    def add_partition(self, source: Source, number: int) -> None:
        partition, n = source.partition(number), len(self._totals)
        rows, weights = decode_rows(partition.rows), row_weights(partition, source.params)
        if self.kind == "shared":
            absences = np.zeros(n, np.int64)
            dense = pair_sums.add_shared(
                rows, weights, self._threshold, np.empty(n, np.int64), self.words, absences
            )
            if dense:
                self.words[0] += dense - absences
                self.words[0] -= absences[:, None]
        elif self.kind == "minima":
            pair_sums.add_minima(rows, weights, n, self.words)
        elif self.kind == "products":
            pair_sums.add_products(rows, weights, n, *self.words)
        else:
            pair_sums.add_frequencies(
                rows, weights, self._totals, self.kind == "mean_shares", np.empty(n), self.words
            )

    def add_words(self, words: I64) -> None:
        self.words += words
        if self.kind == "products":
            self.words[1] += self.words[0] >> _LOW_BITS
            self.words[0] &= (1 << _LOW_BITS) - 1

    def matrix(self, plane: int = 0) -> I64:
        return np.triu(self.words[plane]) + np.triu(self.words[plane], 1).T


def sum_partitions(
    source: Source, kind: str, presence_threshold: int, threads: int, numbers: Sequence[int] | None = None
) -> PairSums:
    """The sums over some partitions, by default all. Each thread has a matrix of its own."""
    numbers = range(source.params.n_partitions) if numbers is None else numbers
    threads = max(min(threads, len(numbers), memory_limit(None) // (32 * len(source.genomes) ** 2)), 1)
    with progress("comparing", len(numbers), "partitions") as advance:

        def sum_share(share: int) -> PairSums:
            sums = PairSums(kind, source.manifest, presence_threshold)
            for number in numbers[share::threads]:
                sums.add_partition(source, number)
                advance(1)
            return sums

        total, *others = ordered_map(sum_share, range(threads), threads)
    for sums in others:
        total.add_words(sums.words)
    return total


def _ratio(numerator: F64 | I64, denominator: F64 | I64) -> F64:
    """Zero where the denominator is."""
    return numerator / np.where(denominator == 0, 1, denominator)


def _set_distances(metric: str, shared: I64, k: int) -> F64 | I64:
    sizes = shared.diagonal()
    both = sizes[:, None] + sizes
    if metric == "hamming":
        return both - 2 * shared
    if metric == "containment":
        return _ratio(sizes[:, None] - shared, sizes[:, None])
    if metric == "jaccard":
        return _ratio(both - 2 * shared, both - shared)
    sorensen = _ratio(both - 2 * shared, both)
    if metric == "sorensen":
        return sorensen
    with np.errstate(divide="ignore"):  # 2J / (1 + J) is 1 - sorensen
        return np.minimum(-np.log1p(-sorensen) / k, 1)


def _euclidean(sums: PairSums, scales: list[int]) -> F64:
    """In Python's integers, a row at a time: close genomes would lose every digit in floating point."""
    low, high, scale = sums.matrix(0), sums.matrix(1), np.array(scales, object)
    squares = (high.diagonal().astype(object) << _LOW_BITS) + low.diagonal().astype(object)
    result = np.empty(low.shape)
    for i in range(len(scales)):
        products = (high[i].astype(object) << _LOW_BITS) + low[i].astype(object)
        spread = squares[i] * scale**2 + squares * scales[i] ** 2 - 2 * products * scale * scales[i]
        result[i] = spread / (scale * scales[i]) ** 2
    return np.sqrt(result)


def distance_matrix(metric: str, sums: PairSums, manifest: Manifest) -> F64 | I64:
    """A genome without k-mers is at 0 from another such, and otherwise as far as a disjoint one would be."""
    common = sums.matrix()
    own = common.diagonal()
    for genome, size in zip(manifest.genomes, own.tolist(), strict=True):
        if not size:
            warn(f"genome {genome.label!r} has no k-mers: its {metric} distances say nothing about it")
    if metric in SET_METRICS:
        return _set_distances(metric, common, manifest.params.stored_kmer_size)
    if metric in ("euclidean", "relfreq-euclidean"):
        relative = metric == "relfreq-euclidean"
        return _euclidean(sums, [max(genome.total_count * relative, 1) for genome in manifest.genomes])
    apart = np.maximum((own[:, None] - common) + (own - common), 0)
    if metric in ("bray-curtis", "relfreq-bray-curtis"):
        return _ratio(apart, own[:, None] + own)
    return np.sqrt(apart / pair_sums.ONE / (2 if metric == "hellinger" else 1))
