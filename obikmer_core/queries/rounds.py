"""The steps of `by_groups.py` in one process, for an index that does not fit in its memory.

A *round* is as many reads as are worth reading the index once for. They wait in a temporary file with their hits,
so the input is read only once and may be a pipe.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..formats.spool import Spool
from ..jit import U8
from ..kernels.common.batch import Batch
from ..runtime.machine import release_freed_memory
from ..runtime.threads import ordered_map
from ..seqio.batches import ReadBatch
from ..store.source import Source
from .by_groups import FoundHits, look_up_group, split_batch
from .frames import SpooledFrames, framed
from .memory_plan import MemoryPlan
from .runner import Prepared, Recipient, run_query
from .scorer import Scorer

_MOST_FRAMES = 1 << 18  # of a round's split. Each takes 16 bytes of memory, and as much again for its hits
_NO_RECORDS = Batch._make([np.empty(0, np.uint8)] * len(Batch._fields))


class _SplitBatch(NamedTuple):
    origin: ReadBatch  # without its records
    batch: U8  # a frame
    frames: list[U8]


class _Round:
    def __init__(self, spool: Spool) -> None:
        self.spool = spool
        self.split = SpooledFrames(spool)
        self._batches = SpooledFrames(spool)
        self._origins: list[ReadBatch] = []

    def fill(self, batches: Iterator[_SplitBatch], most_bytes: int) -> bool:
        """Whether more may follow."""
        for origin, batch, frames in batches:
            self._origins.append(origin)
            self._batches.extend([batch])
            self.split.extend(frames)
            if self.spool.size >= most_bytes or len(self.split) >= _MOST_FRAMES:
                return True
        return False

    def batches(self) -> Iterator[ReadBatch]:
        for number, origin in enumerate(self._origins):
            bases, starts, qualities, titles, title_starts = self._batches.arrays(number)
            batch = Batch(bases, starts.view(np.int64), qualities, titles, title_starts.view(np.int64))
            yield origin._replace(batch=batch)


def query_in_rounds(
    batches: Iterable[ReadBatch],
    source: Source,
    scorer: Scorer,
    recipient: Recipient[Prepared],
    memory_plan: MemoryPlan,
) -> None:
    """What `run_query` does with a `Finder`."""
    plan, groups, threads = scorer.plan, memory_plan.groups, memory_plan.threads

    def split(reads: ReadBatch) -> _SplitBatch:
        return _SplitBatch(
            reads._replace(batch=_NO_RECORDS),
            framed(reads.batch),
            split_batch(reads.batch.bases, plan, groups, memory_plan.window),
        )

    def answer(waiting: _Round) -> None:
        lookups = []
        for group in groups:
            release_freed_memory()
            found = look_up_group(source, scorer.lookup, waiting.split, groups, group, threads)
            lookups.append(SpooledFrames(waiting.spool, found))
        release_freed_memory()
        run_query(
            waiting.batches(), FoundHits(lookups), scorer, recipient, threads, window=memory_plan.window
        )

    has_more = True
    with closing(ordered_map(split, batches, threads)) as split_batches:
        while has_more:
            with Spool(memory_plan.tmp_dir) as spool:
                waiting = _Round(spool)
                has_more = waiting.fill(split_batches, memory_plan.round_bytes)
                answer(waiting)
