"""Sums for each pair of genomes, over the partitions. They are exact, so any order gives the same."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..errors import ObikmerError
from ..jit import I64
from ..kernels.rows import line_sums, pair_sums, row_algebra
from ..kernels.rows.line_sums import LinePlanes
from ..kernels.rows.pair_sums import LOW_BITS, ONE, Cells
from ..kernels.rows.run_length import MAX_VALUE, Rows
from ..options.choices import SITE_METRICS
from ..partition.column_order import ColumnOrder
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import take_rows
from ..runtime.machine import GIB, memory_limit, usable_memory
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from .comparison import Comparison
from .read_weights import ReadWeights

if TYPE_CHECKING:
    from .distance_options import DistanceOptions

Total = TypeVar("Total")
Rest = TypeVar("Rest")

CORNERS, PAIRS, HIGH = range(3)  # the planes of `kernels/rows/pair_sums.py`; HIGH is that of products
# Two kinds are for read sets: products of `damped` counts, and of counts over the k-mers that are `shallow` in all.
_FOR_READ_SETS = ("damped", "shallow")
_OF_VARIANTS = 2  # where their planes for read errors start
_WORKING_PLANES = 3  # to turn the sums into a matrix, and that into a tree
_PLANES_FOR_SHARED = 2  # beyond those, for the share in common
_PLANES_FOR_SITES = 2
_LINE_OPERATIONS = {
    "shared": line_sums.SHARED,
    "minima": line_sums.MINIMA,
    "products": line_sums.PRODUCTS,
    "least_shares": line_sums.LESSER_SHARES,
    "mean_shares": line_sums.MEAN_SHARES,
    "damped": line_sums.SMALL_PRODUCTS,
}


def _n_planes(kind: str) -> int:
    return {"shared": 1, "products": 3, "damped": 4, "shallow": 4}.get(kind, 2)


def bytes_for_sums(
    kinds: Sequence[str], n_genomes: int, n_lines: int | None = None, options: DistanceOptions | None = None
) -> int:
    """The memory that it takes one thread to compare so many genomes, by default all, with all."""
    n_planes = sum(map(_n_planes, kinds)) + _WORKING_PLANES
    if options:
        n_planes += _PLANES_FOR_SHARED * options.needs_shared
        n_planes += _PLANES_FOR_SITES * (options.metric in SITE_METRICS)
    return 8 * (n_genomes + 1) * (n_genomes + 1 if n_lines is None else n_lines + 2) * n_planes


def check_room(
    kinds: Sequence[str], n_genomes: int, index: str, options: DistanceOptions | None = None
) -> None:
    needed = bytes_for_sums(kinds, n_genomes, None, options)
    usable = usable_memory()
    if needed > usable:
        raise ObikmerError(
            f"a matrix of {n_genomes:,} genomes needs {needed / GIB:,.1f}G of memory, "
            f"and there is {usable / GIB:,.1f}G",
            path=index,
            remedy="ask for --nearest or --within with no tree, or compare fewer genomes or groups of them: "
            "see --genomes, and `obikmer select --aggregate-by`",
        )


def _mirrored(plane: I64) -> I64:
    """Each pair was written to one of its two places."""
    whole = plane + plane.T
    np.fill_diagonal(whole, plane.diagonal())
    return whole


def running_sums(corners: I64) -> I64:
    """In place, in both directions."""
    np.cumsum(corners, axis=1, out=corners)
    for line in range(1, len(corners)):  # several times as fast as a cumsum down the columns
        corners[line] += corners[line - 1]
    return corners


def genomes_of(column_order: ColumnOrder, lines: range | None) -> I64:
    """Those of some columns, by default all, in the user's order."""
    return np.sort(column_order.genome_at[slice(None) if lines is None else slice(lines.start, lines.stop)])


def by_genome(by_column: I64, column_order: ColumnOrder, lines: range | None) -> I64:
    places = column_order.columns[genomes_of(column_order, lines)] - (0 if lines is None else lines.start)
    return by_column[places[:, None], column_order.columns]


class PairSums:
    """For the pairs that the columns `lines` are in, by default all. `words` is all the state."""

    def __init__(
        self, kind: str, comparison: Comparison, presence_threshold: int = 1, lines: range | None = None
    ) -> None:
        self.kind = kind
        self._lines = lines
        self._column_order = comparison.column_order
        self.line_genomes = genomes_of(self._column_order, lines)
        self._threshold = presence_threshold if comparison.params.with_counts and kind == "shared" else 1
        genome_at = self._column_order.genome_at.tolist()
        self._totals = np.array([comparison.genomes[genome].total_count for genome in genome_at], np.float64)
        if kind in _FOR_READ_SETS:
            genome_stats = comparison.weighed_stats if kind == "damped" else comparison.genome_stats
            self._weights = ReadWeights([genome_stats[genome] for genome in genome_at])
        side = len(genome_at) + 1
        self.words = np.zeros((_n_planes(kind), side if lines is None else len(lines) + 2, side), np.int64)

    def add_rows(self, rows: Rows, weights: I64) -> None:
        cells = Cells(*np.empty((2, len(self._totals) + 1), np.int64))
        if self.kind in _FOR_READ_SETS:
            self._add_read_sets(rows, weights, cells)
        elif self._lines is not None:
            self._add_lines(rows, weights, self._lines, self.words)
        elif self.kind == "shared":
            pair_sums.add_shared(rows, weights, self._threshold, MAX_VALUE, cells.columns, *self.words)
        elif self.kind == "minima":
            pair_sums.add_minima(rows, weights, cells, *self.words)
        elif self.kind == "products":
            pair_sums.add_products(rows, weights, cells, *self.words)
        else:
            is_mean = self.kind == "mean_shares"
            shares = np.empty_like(self._totals)
            pair_sums.add_frequencies(rows, weights, self._totals, is_mean, cells, shares, *self.words)

    def _add_lines(self, rows: Rows, weights: I64, lines: range, words: I64) -> None:
        planes = [*(plane.ravel() for plane in words), NOTHING, NOTHING][: HIGH + 1]
        how = lines.start, lines.stop, _LINE_OPERATIONS[self.kind], self._threshold, self._totals
        line_sums.add_lines(rows, weights, LinePlanes(*how, *planes))

    def _add_products(self, rows: Rows, weights: I64, cells: Cells, words: I64) -> None:
        if self._lines is None:
            pair_sums.add_small_products(rows, weights, cells, *words)
        else:
            self._add_lines(rows, weights, self._lines, words)

    def _add_read_sets(self, rows: Rows, weights: I64, cells: Cells) -> None:
        own = self.words[:_OF_VARIANTS]
        is_deep = self._weights.are_deep(rows)
        if self.kind == "damped":
            self._add_products(self._weights.damped(rows), weights, cells, own)
        else:
            shallow = np.where(is_deep, 0, weights)
            self._add_products(rows, shallow, cells, own)
            # No pair uses the last line of their plane, so it holds each genome's sum of counts, as changes.
            row_algebra.sum_columns(rows, shallow, cells.values, own[PAIRS, -1])
        if self._weights.has_errors:
            deep = np.flatnonzero(is_deep)
            variants = self._weights.of_variants(take_rows(rows, deep))
            self._add_products(variants, weights[deep], cells, self.words[_OF_VARIANTS:])

    def add_words(self, words: I64) -> None:
        self.words += words
        if self.kind == "products":
            self.words[HIGH] += self.words[PAIRS] >> LOW_BITS
            self.words[PAIRS] &= (1 << LOW_BITS) - 1

    def _as_shares(self, counts: I64) -> None:
        """In place: from sums of a value that both genomes have, to those of its relative frequencies."""
        totals = np.maximum(self._totals, 1)
        for line, total in zip(
            counts, totals[0 if self._lines is None else self._lines.start :], strict=False
        ):
            divisors = np.sqrt(total * totals) if self.kind == "mean_shares" else np.maximum(total, totals)
            line[:-1] = np.rint(line[:-1] / divisors * ONE)

    def _lines_of(self, plane: I64) -> I64:
        return _mirrored(plane) if self._lines is None else plane[:-2].copy()

    def _matrix_of(self, words: I64) -> I64:
        sums = running_sums(self._lines_of(words[CORNERS]))
        if self.kind.endswith("_shares"):
            self._as_shares(sums)
        if self.kind != "shared":
            sums += self._lines_of(words[PAIRS])
        return by_genome(sums, self._column_order, self._lines)

    def _own_of(self, words: I64) -> I64:
        """From the last line of planes that are not square."""
        sums = words[CORNERS, -1, :-1].cumsum()
        if self.kind.endswith("_shares"):
            sums = np.rint(sums / np.maximum(self._totals, 1) * ONE).astype(np.int64)
        if self.kind != "shared":
            sums += words[PAIRS, -1, :-1]
        return sums[self._column_order.columns]

    @functools.cached_property
    def matrix(self) -> I64:
        """By line and genome, once all partitions are in. For products, this is the low part."""
        return self._matrix_of(self.words)

    @property
    def own(self) -> I64:
        """By genome: its sum with itself."""
        return self.matrix.diagonal().copy() if self._lines is None else self._own_of(self.words)

    def of_variants(self) -> I64:
        """`matrix`, for one variant of each deep k-mer."""
        return self._matrix_of(self.words[_OF_VARIANTS:])

    def own_of_variants(self) -> I64:
        return (
            self.of_variants().diagonal() if self._lines is None else self._own_of(self.words[_OF_VARIANTS:])
        )

    def high_parts(self) -> tuple[I64, I64]:
        """`matrix` and `own`, for the high part of products."""
        matrix = by_genome(self._lines_of(self.words[HIGH]), self._column_order, self._lines)
        return matrix, matrix.diagonal() if self._lines is None else self.words[HIGH, -1][
            self._column_order.columns
        ]

    def shallow_totals(self) -> I64:
        """By genome."""
        return self.words[PAIRS, -1].cumsum()[self._column_order.columns]


def summed_on_threads(
    new: Callable[[], Total],
    add: Callable[[Total, int], Rest],
    numbers: Sequence[int],
    threads: int,
    advance: Callable[[int], None],
    take: Callable[[Iterator[Rest]], None] | None = None,
) -> list[Total]:
    """Each thread adds to sums of its own. `take` gets what `add` returns, in order."""
    totals = [new() for _ in range(max(min(threads, len(numbers)), 1))]
    idle = list(totals)

    def add_one(number: int) -> Rest:
        total = idle.pop()
        try:
            return add(total, number)
        finally:
            idle.append(total)
            advance(1)

    with closing(ordered_map(add_one, numbers, len(totals))) as results:
        if take:
            take(results)
        for _ in results:
            pass
    return totals


def sum_index(comparison: Comparison, kind: str, threads: int) -> PairSums:
    """One kind of sums, over all partitions."""
    n_genomes = len(comparison.genomes)
    check_room([kind], n_genomes, comparison.name)
    threads = min(threads, memory_limit(None) // bytes_for_sums([kind], n_genomes))
    numbers = range(comparison.params.n_partitions)

    def add(sums: PairSums, number: int) -> None:
        _, rows, weights = comparison.contents(number)
        sums.add_rows(rows, weights)

    with progress("comparing", len(numbers), "partitions") as advance:
        total, *others = summed_on_threads(lambda: PairSums(kind, comparison), add, numbers, threads, advance)
    for sums in others:
        total.add_words(sums.words)
    return total
