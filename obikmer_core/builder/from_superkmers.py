"""Build partitions from scattered superkmers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from ..jit import I64
from ..params import Params
from ..partition.assembly import assemble, shape_of
from ..partition.compactor import compact
from ..partition.row_tables import Limits, restrict
from ..partition.superkmer_counts import count_superkmers
from ..superkmers.pile import Pile
from .partition_map import over_partitions
from .partition_results import Histogram, PartitionResult, store_partition


def build_partition(
    streams: Iterable[tuple[I64, int]],
    number: int,
    params: Params,
    limits: Limits,
    folder: Path,
    max_memory: int,
) -> PartitionResult:
    n_columns = len(limits.minimum)
    strings = compact(*count_superkmers(streams, number, params, max_memory), limits, shape_of(params))
    histogram = Histogram.of(strings.rows, strings.weights, n_columns)
    strings = strings._replace(rows=restrict(strings.rows, limits, params.with_counts))
    return store_partition(folder, number, assemble([], strings, number, params, n_columns), histogram)


def build_from_pile(pile: Pile, params: Params, limits: Limits, folder: Path) -> Iterator[PartitionResult]:
    budget = pile.close_input()

    def build(number: int) -> PartitionResult:
        return build_partition(pile.streams(number), number, params, limits, folder, budget.memory)

    return over_partitions("building", build, params, budget.threads)
