"""Build partitions from scattered superkmers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..jit import I64
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.steps import MAX_VALUE, Rows
from ..params import Abundance, Params
from ..partition.assembly import assemble, shape_of
from ..partition.compactor import compact
from ..partition.row_tables import limits_of, restrict
from ..partition.seating import Seating
from ..partition.spectrum_sums import Histogram
from ..partition.superkmer_counts import Streams, count_superkmers
from ..superkmers.pile import Budget, Pile
from .partition_map import over_partitions
from .partition_results import PartitionResult, store_partition
from .traits import choose_seating, traits_of_superkmers


class SeatedLimits(NamedTuple):
    """What becomes of the genomes that the streams name."""

    seats: I64
    limits: Limits

    @classmethod
    def of(cls, seating: Seating, abundances: Sequence[Abundance]) -> SeatedLimits:
        return cls(seating.seats, limits_of([abundances[genome] for genome in seating.genome_at.tolist()]))


def build_partition(
    streams: Streams,
    number: int,
    params: Params,
    columns: SeatedLimits,
    folder: Path,
    max_memory: int,
) -> PartitionResult:
    seats, limits = columns
    strings = compact(*count_superkmers(streams, number, params, seats, max_memory), limits, shape_of(params))
    histogram = Histogram.of(strings.rows, strings.weights, len(seats))
    keeps_sums = params.with_counts and limits.minimum.max() <= 1 and limits.maximum.min() >= MAX_VALUE
    if not keeps_sums:
        strings = strings._replace(rows=restrict(strings.rows, limits, params.with_counts))
    assembled = assemble([], strings, number, params, len(seats), are_distinct=keeps_sums)
    return store_partition(folder, number, assembled, histogram)


def seat_superkmers(
    streams_of: Callable[[int], Streams],
    budget: Budget,
    params: Params,
    abundances: Sequence[Abundance],
    *,
    is_steady: bool,
) -> Seating:
    limits = limits_of(abundances)

    def traits_of(number: int) -> Rows:
        return traits_of_superkmers(streams_of(number), number, params, limits, budget.memory)

    return choose_seating(traits_of, params, len(abundances), budget.threads, is_steady=is_steady)


def build_from_pile(
    pile: Pile, budget: Budget, params: Params, columns: SeatedLimits, folder: Path
) -> Iterator[PartitionResult]:
    """`budget` is what `pile.close_input` gave."""

    def build(number: int) -> PartitionResult:
        return build_partition(pile.streams(number), number, params, columns, folder, budget.memory)

    return over_partitions("building", build, params, budget.threads)
