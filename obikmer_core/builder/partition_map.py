"""Run a step on every partition of an index."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from ..params import Params
from ..runtime.messages import progress
from ..runtime.processes import map_range
from ..runtime.threads import ordered_map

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
