"""Build partitions from scattered superkmers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from ..jit import I64
from ..params import Params
from ..partition.assembly import assemble, shape_of
from ..partition.compactor import compact
from ..partition.row_tables import Limits, restrict
from ..partition.superkmer_counts import count_superkmers
from ..runtime.messages import progress
from ..runtime.processes import map_range
from ..runtime.threads import ordered_map
from ..superkmers.pile import Pile
from .partition_results import Histogram, PartitionResult, store_partition

Result = TypeVar("Result")


def over_partitions(
    title: str, work: Callable[[int], Result], params: Params, threads: int, *, may_fork: bool = True
) -> Iterator[Result]:
    """Run `work` on every partition, and give the results in order. Large results are best kept on threads."""
    count = params.n_partitions
    with progress(title, count, "partitions") as advance:
        for result in (
            map_range(work, count, threads) if may_fork else ordered_map(work, range(count), threads)
        ):
            advance(1)
            yield result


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
