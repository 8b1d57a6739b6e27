"""Take finished records out of a sink."""

from __future__ import annotations

from ...jit import I64, inline, kernel
from ...jit.ops import copy
from ..common.batch import Batch
from .parser_state import HELD, TITLES, Sink


@inline
def _take_starts(starts: I64, held: int, taken: I64) -> None:
    """Those that stay move to the front, and count from 0 again."""
    count = len(taken) - 1
    copy(taken, 0, starts, 0, count + 1)
    for i in range(held - count + 1):
        starts[i] = starts[count + i] - taken[count]


@kernel
def take_records(sink: Sink, batch: Batch) -> None:
    """Fill the starts and the titles of `batch`, whose lengths say how many of the first records it takes."""
    state, titles_end = sink.state, len(batch.titles)
    _take_starts(sink.starts, state[HELD], batch.starts)
    _take_starts(sink.title_starts, state[HELD], batch.title_starts)
    state[HELD] -= len(batch.starts) - 1
    state[TITLES] -= titles_end
    copy(batch.titles, 0, sink.titles, 0, titles_end)
    copy(sink.titles, 0, sink.titles, titles_end, state[TITLES])
