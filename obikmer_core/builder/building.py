"""The steps of a build: read the genomes, plan, build each partition, and finish.

The command line runs them in `index_samples`. The workflow's jobs call the same steps.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..formats.streams import input_name
from ..genomes.abundance_limits import LimitsByKind, settled_limits
from ..genomes.read_stats import ReadStats
from ..genomes.record_genomes import RecordGenomes, repeated
from ..genomes.samples import Sample
from ..jit import I64
from ..kernels.layer.strings import Pieces
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.run_length import MAX_VALUE, Rows
from ..params import Abundance, Params
from ..partition.assembly import assemble
from ..partition.column_order import ColumnOrder
from ..partition.compactor import compact
from ..partition.row_tables import limits_of, no_limits, restrict
from ..partition.spectrum_sums import Histogram
from ..partition.superkmer_arrays import shape_of
from ..partition.superkmer_counts import Scattered, count_superkmers
from ..seqio.reads import Reads
from ..store.description import Description, GenomeEntry
from ..store.manifest import Genome, Manifest
from ..superkmers.partition_buffers import Budget, PartitionBuffers
from ..superkmers.scatter_file import buffer_samples
from .kept_genomes import KeptColumns, KeptGenomes
from .partition_map import over_partitions
from .partition_results import PartitionResult, finish_index, store_partition
from .traits import choose_column_order, traits_of_pieces


class Counting(NamedTuple):
    """How samples become genomes. Named after the flags of `obikmer index`."""

    dedup: bool = False
    per_record: bool = False
    rename_duplicates: bool = False
    use_counts: bool = False


class BuildPlan(NamedTuple):
    """All that decides a partition, beside the superkmers of the genomes that are read, which are numbered from 0."""

    params: Params
    column_order: ColumnOrder
    limits: Limits  # by column
    kept: KeptColumns | None = None

    @classmethod
    def of(
        cls,
        params: Params,
        column_order: ColumnOrder,
        abundances: Sequence[Abundance],
        kept: KeptGenomes | None = None,
    ) -> BuildPlan:
        """`abundances` are by genome."""
        if kept:
            abundances = kept.limits_left(abundances)
        by_column = [abundances[genome] for genome in column_order.genome_at.tolist()]
        return cls(params, column_order, limits_of(by_column), kept.placed(column_order) if kept else None)

    @property
    def read_columns(self) -> I64:
        """By genome that is read."""
        return self.kept.read_columns if self.kept else self.column_order.columns

    def pieces(self, scattered: Scattered, number: int, max_memory: int) -> tuple[Pieces, Rows]:
        """All that a partition is compacted from."""
        pieces, rows = count_superkmers(scattered, number, self.params, self.read_columns, max_memory)
        return self.kept.added_to(pieces, rows, number) if self.kept else (pieces, rows)


class BufferedGenomes(NamedTuple):
    """Genomes that have been read, and whose partitions can be built."""

    buffers: PartitionBuffers
    budget: Budget  # what the buffers leave
    by_sample: list[list[ReadStats]]  # of each of its genomes


def plan_build(
    scattered_in: Callable[[int], Scattered],
    abundances: Sequence[Abundance],
    params: Params,
    per_record: bool,
    budget: Budget,
    kept: KeptGenomes | None = None,
) -> BuildPlan:
    """Orders the columns, from the k-mers of the first partitions."""
    in_order = BuildPlan.of(params, ColumnOrder.in_order(len(abundances)), abundances, kept)

    def traits_of(number: int) -> Rows:
        pieces, rows = in_order.pieces(scattered_in(number), number, budget.memory)
        return traits_of_pieces(pieces, rows, params, in_order.limits)

    order = choose_column_order(traits_of, params, len(abundances), budget.threads, is_steady=not per_record)
    return BuildPlan.of(params, order, abundances, kept)


def build_partition(
    plan: BuildPlan, scattered: Scattered, number: int, folder: Path, max_memory: int
) -> PartitionResult:
    """Its histogram gives the spectra of the genomes that are read, and of no others."""
    params, column_order, limits, _ = plan
    n_columns = len(column_order.columns)
    pieces, rows = plan.pieces(scattered, number, max_memory)
    strings = compact(pieces, rows, limits, shape_of(params), params.with_counts)
    del pieces, rows  # they are larger than all that follows
    histogram = Histogram.of(strings.rows, strings.weights, n_columns)
    keeps_sums = params.with_counts and limits.minimum.max() <= 1 and limits.maximum.min() >= MAX_VALUE
    if not keeps_sums:
        strings = strings._replace(rows=restrict(strings.rows, limits, params.with_counts))
    assembled = assemble([], strings, number, params, n_columns, are_distinct=keeps_sums)
    return store_partition(folder, number, assembled, histogram)


def count_spectra(
    scattered: Scattered, number: int, params: Params, columns: I64, n_columns: int, max_memory: int
) -> Histogram:
    """The histogram alone, of a partition that need not be written. `columns` is by genome of the streams."""
    pieces, rows = count_superkmers(scattered, number, params, columns, max_memory)
    strings = compact(pieces, rows, no_limits(n_columns), shape_of(params))
    return Histogram.of(strings.rows, strings.weights, n_columns)


def build_from_buffers(
    plan: BuildPlan, buffers: PartitionBuffers, budget: Budget, folder: Path
) -> Iterator[PartitionResult]:
    """`budget` is what `buffers.close_input` gave."""

    def build(number: int) -> PartitionResult:
        return build_partition(plan, buffers.scattered(number), number, folder, budget.memory)

    return over_partitions("building", build, plan.params, budget.threads)


@contextmanager
def reading_genomes(
    samples: Sequence[Reads],
    params: Params,
    counting: Counting,
    budget: Budget,
    records: RecordGenomes | None = None,
) -> Iterator[BufferedGenomes]:
    """Read them into buffers. With `per_record`, the identifiers are added to `records`."""
    with PartitionBuffers(params, budget) as buffers:

        def add(identifiers: Sequence[str], path: Path, n_before: int) -> None:
            if records is not None:
                records.add(identifiers, path, n_before)
                buffers.shrink(budget.less_genomes(len(records), input_name(path)))

        by_sample, left = buffer_samples(
            samples,
            params,
            buffers,
            budget.threads,
            on_records=add if counting.per_record else None,
            dedup=counting.dedup,
            use_counts=counting.use_counts,
            are_genomes=True,
        )
        yield BufferedGenomes(buffers, left, by_sample)


def index_samples(
    samples: Sequence[Sample],
    choices: Sequence[LimitsByKind],
    params: Params,
    counting: Counting,
    folder: Path,
    budget: Budget,
) -> Manifest:
    records = RecordGenomes(counting.rename_duplicates)
    reads = [sample.reads for sample in samples]
    with reading_genomes(reads, params, counting, budget, records) as read:
        widths = list(map(len, read.by_sample))
        all_read_stats = list(itertools.chain.from_iterable(read.by_sample))
        abundances = settled_limits(repeated(choices, widths), all_read_stats)
        plan = plan_build(read.buffers.scattered, abundances, params, counting.per_record, read.budget)
        if counting.per_record:
            genomes = records.genomes(repeated([sample.meta for sample in samples], widths))
        else:
            genomes = [Genome(sample.label, sample.meta) for sample in samples]
        entries = [
            GenomeEntry(genome, read_stats.input_facts(limits, params.stored_kmer_size))
            for genome, read_stats, limits in zip(genomes, all_read_stats, abundances, strict=True)
        ]
        description = Description(params, entries, plan.column_order.genome_at.tolist())
        results = build_from_buffers(plan, read.buffers, read.budget, folder)
        return finish_index(folder, description, results)
