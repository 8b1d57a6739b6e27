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
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.run_length import MAX_VALUE, Rows
from ..params import Abundance, Params
from ..partition.assembly import assemble, shape_of
from ..partition.column_order import ColumnOrder
from ..partition.compactor import compact
from ..partition.row_tables import limits_of, restrict
from ..partition.spectrum_sums import Histogram
from ..partition.superkmer_counts import Streams, count_superkmers
from ..seqio.reads import Reads
from ..store.description import Description, GenomeEntry
from ..store.manifest import Genome, Manifest
from ..superkmers.partition_buffers import Budget, PartitionBuffers
from ..superkmers.scatter_file import buffer_samples
from .partition_map import over_partitions
from .partition_results import PartitionResult, finish_index, store_partition
from .traits import choose_column_order, traits_of_superkmers


class Counting(NamedTuple):
    """How samples become genomes. Named after the flags of `obikmer index`."""

    dedup: bool = False
    per_record: bool = False
    rename_duplicates: bool = False
    use_counts: bool = False


class BuildPlan(NamedTuple):
    """All that decides a partition, beside its superkmers."""

    params: Params
    column_order: ColumnOrder
    limits: Limits  # by column

    @classmethod
    def of(cls, params: Params, column_order: ColumnOrder, abundances: Sequence[Abundance]) -> BuildPlan:
        """`abundances` are by genome."""
        by_column = [abundances[genome] for genome in column_order.genome_at.tolist()]
        return cls(params, column_order, limits_of(by_column))


class BufferedGenomes(NamedTuple):
    """Genomes that have been read, and whose partitions can be built."""

    buffers: PartitionBuffers
    budget: Budget  # what the buffers leave
    widths: list[int]  # by sample: its number of genomes
    all_read_stats: list[ReadStats]  # by genome, like the next
    abundances: list[Abundance]
    plan: BuildPlan


def plan_build(
    streams_of: Callable[[int], Streams],
    abundances: Sequence[Abundance],
    params: Params,
    per_record: bool,
    budget: Budget,
) -> BuildPlan:
    """Orders the columns, from the superkmers of the first partitions."""
    limits = limits_of(abundances)

    def traits_of(number: int) -> Rows:
        return traits_of_superkmers(streams_of(number), number, params, limits, budget.memory)

    order = choose_column_order(traits_of, params, len(abundances), budget.threads, is_steady=not per_record)
    return BuildPlan.of(params, order, abundances)


def build_partition(
    plan: BuildPlan, streams: Streams, number: int, folder: Path, max_memory: int
) -> PartitionResult:
    params, column_order, limits = plan
    n_columns = len(column_order.columns)
    pieces, rows = count_superkmers(streams, number, params, column_order.columns, max_memory)
    strings = compact(pieces, rows, limits, shape_of(params))
    del pieces, rows  # they are larger than all that follows
    histogram = Histogram.of(strings.rows, strings.weights, n_columns)
    keeps_sums = params.with_counts and limits.minimum.max() <= 1 and limits.maximum.min() >= MAX_VALUE
    if not keeps_sums:
        strings = strings._replace(rows=restrict(strings.rows, limits, params.with_counts))
    assembled = assemble([], strings, number, params, n_columns, are_distinct=keeps_sums)
    return store_partition(folder, number, assembled, histogram)


def build_from_buffers(
    plan: BuildPlan, buffers: PartitionBuffers, budget: Budget, folder: Path
) -> Iterator[PartitionResult]:
    """`budget` is what `buffers.close_input` gave."""

    def build(number: int) -> PartitionResult:
        return build_partition(plan, buffers.streams(number), number, folder, budget.memory)

    return over_partitions("building", build, plan.params, budget.threads)


@contextmanager
def reading_genomes(
    samples: Sequence[Reads],
    choices: Sequence[LimitsByKind],
    params: Params,
    counting: Counting,
    budget: Budget,
    records: RecordGenomes | None = None,
) -> Iterator[BufferedGenomes]:
    """Read and plan, with no file between. With `per_record`, the identifiers are added to `records`."""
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
        widths = list(map(len, by_sample))
        all_read_stats = list(itertools.chain.from_iterable(by_sample))
        abundances = settled_limits(repeated(choices, widths), all_read_stats)
        plan = plan_build(buffers.streams, abundances, params, counting.per_record, left)
        yield BufferedGenomes(buffers, left, widths, all_read_stats, abundances, plan)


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
    with reading_genomes(reads, choices, params, counting, budget, records) as read:
        if counting.per_record:
            genomes = records.genomes(repeated([sample.meta for sample in samples], read.widths))
        else:
            genomes = [Genome(sample.label, sample.meta) for sample in samples]
        entries = [
            GenomeEntry(genome, read_stats.input_facts(limits, params.stored_kmer_size))
            for genome, read_stats, limits in zip(genomes, read.all_read_stats, read.abundances, strict=True)
        ]
        description = Description(params, entries, read.plan.column_order.genome_at.tolist())
        results = build_from_buffers(read.plan, read.buffers, read.budget, folder)
        return finish_index(folder, description, results)
