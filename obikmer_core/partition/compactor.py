"""Compact superkmers that may overlap into strings."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.layer import compaction
from ..kernels.layer.compaction import Compacted, Members, SweepScratch
from ..kernels.layer.node_table import NODE_ENDS, Nodes
from ..kernels.layer.paths import SIZE_SLOTS, OpenPaths
from ..kernels.layer.strings import Pieces, Runs
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.row_sums import SINGLE_SLOTS, SINGLES, Summer
from ..kernels.rows.steps import FULL, Rows
from ..kernels.superkmers.flanks import RECORD_WORDS, Shape
from .packed_arrays import NOTHING
from .records import new_runs, sort_pieces
from .row_tables import NO_ROWS, count_rows, new_adder, new_row_set, rows_in


class Strings(NamedTuple):
    """The content of a layer, in the order of the keys."""

    records: I64
    runs: Runs
    rows: Rows  # the sums, before any limit
    weights: I64  # by row: its k-mers, those beyond the limits too


NO_STRINGS = Strings(NOTHING, Runs(np.zeros(1, np.int64), np.empty(0, np.uint8), NOTHING), NO_ROWS, NOTHING)


def _scratch(n_members: int, shape: Shape) -> SweepScratch:
    def arrays(kind: type, count: int, size: int) -> list[Any]:
        return list(np.empty((count, size), kind))

    n_kmers = n_members * (shape.w + 1)
    return SweepScratch(
        Members(*arrays(np.int64, 5, n_members), *arrays(np.int32, 5, n_members)),
        np.empty(compaction.MARKS_PER_MEMBER * n_members + 1, np.uint8),
        Nodes(
            np.empty(compaction.SLOTS_PER_MEMBER * n_members, np.int32),
            np.empty(n_members, np.int64),
            np.empty(NODE_ENDS * n_members, np.int32),
        ),
        OpenPaths(
            *arrays(np.int64, 3, n_kmers), *arrays(np.int32, 7, n_kmers), *arrays(np.int64, 1, SIZE_SLOTS)
        ),
        np.empty(compaction.ONE_STRETCH, np.int64),
    )


def compact(pieces: Pieces, rows: Rows, limits: Limits, shape: Shape) -> Strings:
    """Sum each k-mer's rows, and string together the k-mers that some genome has within its limits."""
    pieces, n_kmers, n_members = sort_pieces(pieces, shape)
    scratch, most = _scratch(n_members, shape), n_kmers + 1
    # Only what is used takes up memory.
    records, runs = np.empty(RECORD_WORDS * most, np.int64), new_runs(most, most)
    n_seats = len(limits.ends)
    most_rows, most_steps = len(pieces.rows) // 2 + 256, 4 * len(rows.steps) + 4 * n_seats + 4
    while True:
        sums = new_row_set(most_rows, most_steps)
        summer = Summer(
            new_adder(n_seats),
            np.empty(n_seats + 1, np.int64),
            np.empty(n_seats + 1, np.int64),
            limits,
            sums,
            np.full(SINGLES * SINGLE_SLOTS, -1, np.int64),
            np.empty(most_rows, np.int64),
        )
        weights = np.zeros(most_rows, np.int64)
        count = compaction.compact(pieces, rows, shape, summer, scratch, Compacted(records, runs, weights))
        if count != FULL:
            break
        most_rows, most_steps = min(4 * most_rows, most), 4 * most_steps
    n_runs, summed = runs.starts[count], rows_in(sums)
    runs = Runs(runs.starts[: count + 1], runs.levels[:n_runs], runs.rows[:n_runs])
    return Strings(records[: RECORD_WORDS * count], runs, summed, weights[: count_rows(summed)])
