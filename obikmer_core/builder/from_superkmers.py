"""Build partitions from scattered superkmers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..jit import I64
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.run_length import MAX_VALUE, Rows
from ..params import Abundance, Params
from ..partition.assembly import assemble, shape_of
from ..partition.column_order import ColumnOrder
from ..partition.compactor import compact
from ..partition.row_tables import limits_of, restrict
from ..partition.spectrum_sums import Histogram
from ..partition.superkmer_counts import Streams, count_superkmers
from ..superkmers.partition_buffers import Budget, PartitionBuffers
from .partition_map import over_partitions
from .partition_results import PartitionResult, store_partition
from .traits import choose_column_order, traits_of_superkmers


class ColumnLimits(NamedTuple):
    """What becomes of the genomes that the streams name."""

    columns: I64
    limits: Limits

    @classmethod
    def of(cls, column_order: ColumnOrder, abundances: Sequence[Abundance]) -> ColumnLimits:
        return cls(
            column_order.columns,
            limits_of([abundances[genome] for genome in column_order.genome_at.tolist()]),
        )


def build_partition(
    streams: Streams,
    number: int,
    params: Params,
    column_limits: ColumnLimits,
    folder: Path,
    max_memory: int,
) -> PartitionResult:
    columns, limits = column_limits
    strings = compact(
        *count_superkmers(streams, number, params, columns, max_memory), limits, shape_of(params)
    )
    histogram = Histogram.of(strings.rows, strings.weights, len(columns))
    keeps_sums = params.with_counts and limits.minimum.max() <= 1 and limits.maximum.min() >= MAX_VALUE
    if not keeps_sums:
        strings = strings._replace(rows=restrict(strings.rows, limits, params.with_counts))
    assembled = assemble([], strings, number, params, len(columns), are_distinct=keeps_sums)
    return store_partition(folder, number, assembled, histogram)


def order_by_superkmers(
    streams_of: Callable[[int], Streams],
    budget: Budget,
    params: Params,
    abundances: Sequence[Abundance],
    *,
    is_steady: bool,
) -> ColumnOrder:
    limits = limits_of(abundances)

    def traits_of(number: int) -> Rows:
        return traits_of_superkmers(streams_of(number), number, params, limits, budget.memory)

    return choose_column_order(traits_of, params, len(abundances), budget.threads, is_steady=is_steady)


def build_from_buffers(
    buffers: PartitionBuffers, budget: Budget, params: Params, column_limits: ColumnLimits, folder: Path
) -> Iterator[PartitionResult]:
    """`budget` is what `buffers.close_input` gave."""

    def build(number: int) -> PartitionResult:
        return build_partition(buffers.streams(number), number, params, column_limits, folder, budget.memory)

    return over_partitions("building", build, params, budget.threads)
