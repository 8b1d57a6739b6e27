"""The sums that a profile against thin or noisy read sets rests on. `skim_fit.py` says what it does with them.

A k-mer is *deep* if any genome holds it far more often than its depth explains. Such k-mers are left out: they are
organelles and satellites, in which one organism's read errors match another's true variants.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..builder.partition_results import sum_columns
from ..distances.comparison import Comparison
from ..distances.read_weights import ReadWeights, scale_of, without_variants
from ..distances.sums import sum_index
from ..genomes.genome_stats import GenomeStats, named, read_genome_stats
from ..jit import F64, I64
from ..kernels.query.profile_counts import LOST, LOST_PAIRS, PAIRS, SEEN, SIGHTINGS
from ..kernels.rows.run_length import Rows
from ..params import MAX_COUNT, Abundance
from ..partition.column_order import ColumnOrder
from ..partition.row_tables import count_members, limits_of, sum_values, take_rows
from ..runtime.messages import warn
from ..store.source import Source
from .reference_cache import remembered

_NO_COUNT = Abundance(MAX_COUNT, 0)


class SampleSums(NamedTuple):
    """By genome, over its k-mers. a is the count in the sample, and w that in the genome."""

    n_seen: I64
    all_sightings: I64  # Σ a
    deep_sightings: I64  # Σ a, over the deep k-mers; the rest are over the others
    products: I64  # Σ a w
    breadth: I64  # Σ w, where a > 0
    # Over the k-mers that the references have read twice or assembled, whose neighbours they so hold too:
    sightings: I64
    lost: I64
    pairs: I64
    lost_pairs: I64


class ReferenceSums(NamedTuple):
    """By genome, over the k-mers that are not deep."""

    products: F64  # K, by pair, less what read errors add
    totals: I64  # Σ w


class SkimReferences:
    """An index with counts, of which some genomes are rough read sets."""

    def __init__(self, source: Source, genome_stats: list[GenomeStats]) -> None:
        self.genome_stats = genome_stats
        self._source = source
        self._column_order = ColumnOrder.of(source.manifest.column_order)
        by_column = [genome_stats[genome] for genome in source.manifest.column_order]
        self._weights = ReadWeights(by_column)
        self._is_assembly = np.array([not stats.is_reads for stats in by_column])
        # The rows that the method for assemblies sees have only the genomes that it may list.
        self.whole_limits = limits_of([_NO_COUNT if stats.is_rough else Abundance() for stats in by_column])
        self.has_whole_genomes = not all(stats.is_rough for stats in genome_stats)

    @classmethod
    def of(cls, source: Source) -> SkimReferences | None:
        """None if the index has no need of these sums, or cannot give them."""
        genome_stats = read_genome_stats(source.path, source.manifest)
        rough = [stats for stats in genome_stats if stats.is_rough]
        is_usable = any(stats.depth and not stats.is_filtered for stats in rough)
        return cls(source, genome_stats) if source.params.with_counts and is_usable else None

    def are_deep(self, rows: Rows) -> np.ndarray:
        return self._weights.are_deep(rows)

    def _over_genomes(self, rows: Rows, weights: I64) -> I64:
        """By column: the sum of the weights of the rows that it is in, and of each times its value there."""
        return sum_columns(rows, weights, len(self._is_assembly), True)[0][:, :-1].cumsum(axis=1)

    def sample_sums(self, rows: Rows, row_sums: I64) -> I64:
        """Of one partition, from the `sum_rows` of its rows. They add up, and `by_genome` reads them."""
        seen = np.flatnonzero(row_sums[:, SEEN])
        rows = take_rows(rows, seen)
        figures = row_sums[seen].T
        is_shallow = np.where(self._weights.are_deep(rows), 0, 1)
        is_sure = is_shallow * ((sum_values(rows) > 1) | (count_members(rows, self._is_assembly) > 0))
        over = functools.partial(self._over_genomes, rows)
        sums = SampleSums(
            n_seen=over(figures[SEEN].copy())[0],
            all_sightings=over(figures[SIGHTINGS].copy())[0],
            deep_sightings=over(figures[SIGHTINGS] * (1 - is_shallow))[0],
            products=over(figures[SIGHTINGS] * is_shallow)[1],
            breadth=over(figures[SEEN] * is_shallow)[1],
            sightings=over(figures[SIGHTINGS] * is_sure)[0],
            lost=over(figures[LOST] * is_sure)[0],
            pairs=over(figures[PAIRS] * is_sure)[0],
            lost_pairs=over(figures[LOST_PAIRS] * is_sure)[0],
        )
        return np.concatenate(sums)

    def by_genome(self, sums: I64) -> SampleSums:
        return SampleSums._make(sums.reshape(len(SampleSums._fields), -1)[:, self._column_order.columns])

    def reference_sums(self, threads: int) -> ReferenceSums:
        """A pass over the whole index, which no sample has a part in."""

        def make() -> ReferenceSums:
            sums = sum_index(Comparison(self._source), "shallow", threads)
            scales = np.array([scale_of(stats) for stats in self.genome_stats])
            totals = sums.shallow_totals()
            products = sums.matrix - np.diag(totals * [stats.is_reads for stats in self.genome_stats])
            of_variants = sums.of_variants() / np.outer(scales, scales)
            k = self._source.params.stored_kmer_size
            return ReferenceSums(without_variants(products, of_variants, k), totals)

        products, totals = remembered(make, self._source.manifest, self.genome_stats)
        return ReferenceSums(products.view(np.float64).reshape(len(totals), -1), totals)


def warn_of_left_out(labels: Sequence[str]) -> None:
    if labels:
        warn(f"left out as references, since no depth can be told: {named(labels)}; they need about 0.25x")


def warn_of_references(source: Source, references: SkimReferences | None) -> None:
    """Of the read sets that a profile cannot take for what they are."""
    genome_stats = references.genome_stats if references else read_genome_stats(source.path, source.manifest)
    by_label = {
        genome.label: each
        for genome, each in zip(source.genomes, genome_stats, strict=True)
        if genome.n_kmers
    }
    if references is None:
        if thin := [label for label, stats in by_label.items() if stats.is_thin]:
            warn(
                f"the gaps and read errors of {named(thin)} are taken for their organisms', so the profile may "
                "mislead; use an index of whole read sets of 0.25x or more, made --with-counts and not filtered"
            )
        return
    rough = {label: stats for label, stats in by_label.items() if stats.is_rough}
    warn_of_left_out([label for label, stats in rough.items() if not stats.depth or stats.is_filtered])
    if limited := [label for label, stats in rough.items() if stats.is_cut_by_limits]:
        warn(
            f"the abundance limits dropped k-mers of {named(limited)}, so their abundances are unsure; "
            "index them again without --min-abundance and --max-abundance"
        )
