"""Compact superkmers that may overlap into strings."""

from __future__ import annotations

import functools
import threading
from typing import Any, NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.common.dna import N_BASES
from ..kernels.layer import compaction
from ..kernels.layer.compaction import Addends, BlockScratch, Compacted, SumScratch
from ..kernels.layer.crowded_buckets import SLOTS_PER_NODE, Crowd
from ..kernels.layer.paths import NODE_ENDS, Nodes, Paths
from ..kernels.layer.segments import BLOCK, GROUP, MASK_BYTES, Comparisons, Members, Segments
from ..kernels.layer.strings import Pieces, Runs
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.row_set import AT_ONCE, RowSet
from ..kernels.rows.row_sums import (
    COUNT_SLOTS,
    KEY_BITS,
    KEY_WORDS,
    KNOWN_WORDS,
    N_TICKETS,
    NO_TICKET,
    Summer,
)
from ..kernels.rows.run_length import FULL, MAX_VALUE, Rows
from ..kernels.superkmers.flanks import SUPERKMER_WORDS, Shape
from .packed_arrays import NOTHING
from .row_tables import NO_ROWS, count_rows, new_adder, new_row_set, rows_in
from .superkmer_arrays import new_runs, sort_pieces

_SEGMENTS_PER_PIECE = 3
_WAITING_RUN_STARTS = 2048
_LEAST_FIELD_BITS = 4
_USUAL_BUCKET = 1024  # scratch for this size is kept from one partition to the next
_LEAST_KNOWN, _TICKETS_PER_KNOWN = 512, 8


class Strings(NamedTuple):
    """The content of a layer, in the order of the keys."""

    superkmers: I64
    runs: Runs
    rows: Rows  # the sums, before any limit
    weights: I64  # by row: its k-mers, those beyond the limits too


NO_STRINGS = Strings(NOTHING, Runs(np.zeros(1, np.int64), np.empty(0, np.uint8), NOTHING), NO_ROWS, NOTHING)


def _scratch(largest_bucket: int, shape: Shape) -> BlockScratch:
    def arrays(kind: type, count: int, size: int) -> list[Any]:
        return list(np.empty((count, size), kind))

    n_members = largest_bucket + GROUP
    most = n_members * (shape.w + 2) + GROUP  # segments, and nodes
    words, numbers = arrays(np.int64, 6, most), arrays(np.int32, 16, most)
    left, right, keys = np.ones((3, n_members), np.int64)  # a flank needs its sentinel, even past the last
    by_member = arrays(np.int32, 13, n_members)
    segments = Segments(*numbers[:7])
    segments.starts[0] = 0
    return BlockScratch(
        Members(left, right, *by_member[:2]),
        Comparisons(*by_member[2:7], *arrays(np.uint8, 2, BLOCK * BLOCK + MASK_BYTES)),
        Crowd(keys, *by_member[7:], *arrays(np.int32, 2, max(SLOTS_PER_NODE, N_BASES) * n_members)),
        segments,
        SumScratch(*arrays(np.int64, 2, KEY_WORDS * most), *words[:2]),
        Nodes(np.empty(NODE_ENDS * most, np.int64), np.empty(N_BASES * most, np.int32)),
        Paths(*words[2:], *numbers[7:]),
    )


class _KeptScratch(threading.local):
    def __init__(self) -> None:
        self.of = functools.lru_cache(1)(functools.partial(_scratch, _USUAL_BUCKET))


_kept_scratch = _KeptScratch()


@functools.cache
def _fields_of_keys(n_columns: int) -> tuple[int, I64]:
    """As `Summer` has them."""
    per_word = max((n_columns + 1) // 2, 1)
    bits = KEY_BITS // per_word
    if bits < _LEAST_FIELD_BITS:
        return 0, NOTHING
    ones = np.zeros((n_columns + 1, 2), np.int64)
    columns = np.arange(n_columns)
    ones[columns, columns % 2] = 1 << bits * (columns // 2)
    return bits, ones[::-1].cumsum(axis=0)[::-1].ravel()


def _summer(limits: Limits, with_counts: bool, sums: RowSet, most_tickets: int) -> Summer:
    longest_row = len(limits.ends) + 1
    field_bits, ones_from = _fields_of_keys(len(limits.ends))
    n_known = max(_LEAST_KNOWN, most_tickets // _TICKETS_PER_KNOWN if field_bits and longest_row > 2 else 0)
    waiting = Rows(np.zeros(AT_ONCE + 1, np.int64), np.empty(_WAITING_RUN_STARTS + 2 * longest_row, np.int64))
    return Summer(
        adder=new_adder(len(limits.ends)),
        columns=np.empty(longest_row, np.int64),
        totals=np.empty(longest_row, np.int64),
        limits=limits,
        highest=MAX_VALUE if with_counts else 1,
        field_bits=field_bits,
        ones_from=ones_from,
        known=np.full(KNOWN_WORDS * n_known, NO_TICKET),
        waiting=waiting,
        counts=np.zeros(COUNT_SLOTS, np.int64),
        kept=np.empty(most_tickets, np.int64),
        weights=np.empty(most_tickets, np.int64),
        rows=np.empty(most_tickets, np.int64),
        sums=sums,
    )


def compact(pieces: Pieces, rows: Rows, limits: Limits, shape: Shape, with_counts: bool = True) -> Strings:
    """Sum each k-mer's rows, and string together the k-mers that some genome has within its limits.

    Unless the sums are to be stored `with_counts`, the strings depend only on which genomes have each k-mer.
    """
    pieces, n_kmers, largest_bucket = sort_pieces(pieces, shape)
    scratch = _scratch(largest_bucket, shape) if largest_bucket > _USUAL_BUCKET else _kept_scratch.of(shape)
    addends = Addends(rows, np.empty(KEY_WORDS * count_rows(rows), np.int64))
    # First guesses. Only what is used takes up memory.
    most_segments = _SEGMENTS_PER_PIECE * len(pieces.rows) + 256
    most_rows = len(pieces.rows) // 2 + 256
    most_run_starts = 4 * len(rows.run_starts) + 4 * len(limits.ends) + 4
    while True:
        most = min(most_segments, n_kmers + BLOCK + 2)
        summer = _summer(limits, with_counts, new_row_set(most_rows, most_run_starts), most)
        result = Compacted(np.empty(SUPERKMER_WORDS * most, np.int64), new_runs(most, most))
        count = compaction.compact(pieces, addends, shape, summer, scratch, result)
        if count != FULL:
            break
        most_segments, most_rows, most_run_starts = (
            4 * most,
            min(4 * most_rows, n_kmers + 1),
            4 * most_run_starts,
        )
    n_runs, summed = result.runs.starts[count], rows_in(summer.sums)
    runs = Runs(result.runs.starts[: count + 1], result.runs.levels[:n_runs], result.runs.rows[:n_runs])
    weights = np.zeros(count_rows(summed), np.int64)
    compaction.redeem_tickets(summer.rows[: summer.counts[N_TICKETS]], summer.weights, runs.rows, weights)
    return Strings(result.superkmers[: SUPERKMER_WORDS * count], runs, summed, weights)
