"""Sums for each pair of genomes, over the partitions. They are exact, so any order gives the same."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..errors import ObikmerError
from ..jit import I64
from ..kernels.rows import pair_sums, row_algebra
from ..kernels.rows.pair_sums import LOW_BITS, ONE, Cells
from ..kernels.rows.run_length import MAX_VALUE, Rows
from ..partition.row_tables import take_rows
from ..runtime.machine import GIB, memory_limit, usable_memory
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from .comparison import Comparison
from .read_weights import ReadWeights

CORNERS, PAIRS, HIGH = range(3)  # the planes of `kernels/rows/pair_sums.py`; HIGH is that of products
# Two kinds are for read sets: products of `damped` counts, and of counts over the k-mers that are `shallow` in all.
_FOR_READ_SETS = ("damped", "shallow")
_OF_VARIANTS = 2  # where their planes for read errors start
_WORKING_PLANES = 3  # to turn the sums into a matrix, and that into a tree


def _n_planes(kind: str) -> int:
    return {"shared": 1, "products": 3, "damped": 4, "shallow": 4}.get(kind, 2)


def bytes_for_sums(kinds: Sequence[str], n_genomes: int) -> int:
    """The memory that it takes one thread to compare the genomes."""
    return 8 * (n_genomes + 1) ** 2 * (sum(map(_n_planes, kinds)) + _WORKING_PLANES)


def check_room(kinds: Sequence[str], n_genomes: int, index: str) -> None:
    needed, usable = bytes_for_sums(kinds, n_genomes), usable_memory()
    if needed > usable:
        raise ObikmerError(
            f"a matrix of {n_genomes:,} genomes needs {needed / GIB:,.1f}G of memory, "
            f"and there is {usable / GIB:,.1f}G",
            path=index,
            remedy="compare fewer genomes, or groups of them: see --genomes, and `obikmer select --aggregate-by`",
        )


def _mirrored(plane: I64) -> I64:
    """Each pair was written to one of its two places."""
    whole = plane + plane.T
    np.fill_diagonal(whole, plane.diagonal())
    return whole


def _from_corners(plane: I64) -> I64:
    sums = _mirrored(plane)
    np.cumsum(sums, axis=1, out=sums)
    for line in range(1, len(sums)):  # several times as fast as a cumsum down the columns
        sums[line] += sums[line - 1]
    return sums


class PairSums:
    """`words` is all the state."""

    def __init__(self, kind: str, comparison: Comparison, presence_threshold: int = 1) -> None:
        self.kind = kind
        self._column_order = comparison.column_order
        self._threshold = presence_threshold if comparison.params.with_counts else 1
        genome_at = self._column_order.genome_at.tolist()
        self._totals = np.array([comparison.genomes[genome].total_count for genome in genome_at], np.float64)
        if kind in _FOR_READ_SETS:
            self._weights = ReadWeights([comparison.genome_stats[genome] for genome in genome_at])
        side = len(genome_at) + 1
        self.words = np.zeros((_n_planes(kind), side, side), np.int64)

    def add_rows(self, rows: Rows, weights: I64) -> None:
        cells = Cells(*np.empty((2, len(self._totals) + 1), np.int64))
        if self.kind == "shared":
            pair_sums.add_shared(rows, weights, self._threshold, MAX_VALUE, cells.columns, *self.words)
        elif self.kind == "minima":
            pair_sums.add_minima(rows, weights, cells, *self.words)
        elif self.kind == "products":
            pair_sums.add_products(rows, weights, cells, *self.words)
        elif self.kind in _FOR_READ_SETS:
            self._add_read_sets(rows, weights, cells)
        else:
            is_mean, shares = self.kind == "mean_shares", np.empty_like(self._totals)
            pair_sums.add_frequencies(rows, weights, self._totals, is_mean, cells, shares, *self.words)

    def _add_read_sets(self, rows: Rows, weights: I64, cells: Cells) -> None:
        own, of_variants = self.words[:_OF_VARIANTS], self.words[_OF_VARIANTS:]
        is_deep = self._weights.are_deep(rows)
        if self.kind == "damped":
            pair_sums.add_small_products(self._weights.damped(rows), weights, cells, *own)
        else:
            shallow = np.where(is_deep, 0, weights)
            pair_sums.add_small_products(rows, shallow, cells, *own)
            # No pair uses the last line of their plane, so it holds each genome's sum of counts, as changes.
            row_algebra.sum_columns(rows, shallow, cells.values, own[PAIRS, -1])
        if self._weights.has_errors:
            deep = np.flatnonzero(is_deep)
            variants = self._weights.of_variants(take_rows(rows, deep))
            pair_sums.add_small_products(variants, weights[deep], cells, *of_variants)

    def add_words(self, words: I64) -> None:
        self.words += words
        if self.kind == "products":
            self.words[HIGH] += self.words[PAIRS] >> LOW_BITS
            self.words[PAIRS] &= (1 << LOW_BITS) - 1

    def _by_genome(self, by_column: I64) -> I64:
        columns = self._column_order.columns
        return by_column[columns[:, None], columns]

    def _as_shares(self, counts: I64) -> None:
        """In place: from sums of a value that both genomes have, to those of its relative frequencies."""
        totals = np.maximum(self._totals, 1)
        for line, total in zip(counts, totals, strict=False):
            divisors = np.sqrt(total * totals) if self.kind == "mean_shares" else np.maximum(total, totals)
            line[:-1] = np.rint(line[:-1] / divisors * ONE)

    @functools.cached_property
    def matrix(self) -> I64:
        """By genome, once all partitions are in. For products, this is the low part."""
        sums = _from_corners(self.words[CORNERS])
        if self.kind.endswith("_shares"):
            self._as_shares(sums)
        if self.kind != "shared":
            sums += _mirrored(self.words[PAIRS])
        return self._by_genome(sums)

    def of_variants(self) -> I64:
        """By genome, for one variant of each deep k-mer."""
        corners, pairs = self.words[_OF_VARIANTS:]
        return self._by_genome(_from_corners(corners) + _mirrored(pairs))

    def shallow_totals(self) -> I64:
        """By genome."""
        return self.words[PAIRS, -1].cumsum()[self._column_order.columns]

    def high_part(self) -> I64:
        return self._by_genome(_mirrored(self.words[HIGH]))


def sum_partitions(
    comparison: Comparison,
    kind: str,
    presence_threshold: int,
    threads: int,
    numbers: Sequence[int] | None = None,
) -> PairSums:
    """The sums over some partitions, by default all. Each thread has planes of its own."""
    check_room([kind], len(comparison.genomes), comparison.name)
    numbers = range(comparison.params.n_partitions) if numbers is None else numbers
    threads = max(
        min(threads, len(numbers), memory_limit(None) // bytes_for_sums([kind], len(comparison.genomes))), 1
    )
    with progress("comparing", len(numbers), "partitions") as advance:

        def sum_share(share: int) -> PairSums:
            sums = PairSums(kind, comparison, presence_threshold)
            for number in numbers[share::threads]:
                sums.add_rows(*comparison.rows(number))
                advance(1)
            return sums

        total, *others = ordered_map(sum_share, range(threads), threads)
    for sums in others:
        total.add_words(sums.words)
    return total
