"""Turn overlapping superkmers into strings that hold each k-mer once, with the sum of its rows.

The superkmers of one minimizer are cut into segments (`segments.py`), whose rows are added up here, and which are
then joined into paths (`paths.py`). The result depends on the k-mers and their stored values alone, not on the
order of the superkmers or on where they were cut.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import greater, lesser, prefetch
from ..rows.row_sums import N_TICKETS, ONE_VALUE_RUN, Summer, add_row, close_sum, settle, sum_of_one
from ..rows.run_length import FULL, MAX_VALUE, Rows, column_of, prefetch_row, row_at, run_start_of, value_of
from ..superkmers.flanks import (
    Shape,
    Superkmer,
    copy_superkmer,
    key_at,
    levels_of,
    superkmer_at,
    superkmers_between,
)
from .node_table import NONE, Nodes
from .paths import Paths, join_segments, write_path
from .segments import Members, Segments, cut_segments
from .strings import FAR, NEAR, Pieces, Runs, ahead


class BucketScratch(NamedTuple):
    members: Members
    spans: I64  # by member: if its row is one run, the first column and the end, laid out as a run start; else NONE
    values: I64  # of that run
    segments: Segments
    nodes: Nodes
    paths: Paths
    value_run: I64  # ONE_VALUE_RUN items


class Compacted(NamedTuple):
    superkmers: I64
    runs: Runs


@inline
def _load_members(bucket: Pieces, rows: Rows, shape: Shape, scratch: BucketScratch) -> None:
    for member in range(len(bucket.rows)):
        _, scratch.members.left[member], scratch.members.right[member] = superkmer_at(
            bucket.superkmers, member, shape
        )
        run_starts = row_at(rows, bucket.rows[member])
        span = run_start_of(column_of(run_starts[0]), column_of(run_starts[1]))
        scratch.spans[member] = span | -int(len(run_starts) != ONE_VALUE_RUN)
        scratch.values[member] = value_of(run_starts[0])


@inline
def _sum_of_segment(holders: I32, bucket: Pieces, rows: Rows, summer: Summer, scratch: BucketScratch) -> int:
    """If all its rows are one and the same run, as in a single genome, it is enough to add their values."""
    span, other_spans, total = scratch.spans[holders[0]], 0, 0
    for i in range(len(holders)):
        other_spans |= scratch.spans[holders[i]] ^ span
        total += scratch.values[holders[i]]
    if (span != NONE) & (other_spans == 0):
        scratch.value_run[0] = run_start_of(column_of(span), lesser(total, MAX_VALUE))
        scratch.value_run[1] = run_start_of(value_of(span), 0)
        return sum_of_one(summer, scratch.value_run)
    for i in range(len(holders)):
        add_row(summer, row_at(rows, bucket.rows[holders[i]]))
    return close_sum(summer)


@inline
def _count_kmers(superkmer: Superkmer, shape: Shape) -> int:
    first, stop = levels_of(superkmer, shape)
    return stop - first


@inline
def _has_room(n_segments: int, summer: Summer, result: Compacted, n_strings: int) -> bool:
    """Each may take a ticket, a run and a string. The arrays of these have one length."""
    return greater(summer.counts[N_TICKETS], result.runs.starts[n_strings]) + n_segments < len(summer.weights)


@inline
def _compact_bucket(
    bucket: Pieces,
    rows: Rows,
    shape: Shape,
    summer: Summer,
    scratch: BucketScratch,
    result: Compacted,
    count: int,
) -> int:
    """Append to `count` strings, and return their new number or FULL."""
    segments, paths = scratch.segments, scratch.paths
    _load_members(bucket, rows, shape, scratch)
    n_segments, may_touch = cut_segments(scratch.members, len(bucket.rows), shape, scratch.nodes, segments)
    if not _has_room(n_segments, summer, result, count):
        return FULL
    for segment in range(n_segments):
        holders = segments.holders[segments.starts[segment] : segments.starts[segment + 1]]
        ticket = _sum_of_segment(holders, bucket, rows, summer, scratch)
        if ticket == FULL:
            return FULL
        summer.weights[ticket] += _count_kmers(
            Superkmer(0, segments.left[segment], segments.right[segment]), shape
        )
        paths.rows[segment], paths.totals[segment] = ticket, summer.kept[ticket]
    n_paths = join_segments(segments, n_segments, may_touch, shape, scratch.nodes, paths)
    key = key_at(bucket.superkmers, 0, shape)
    for i in range(n_paths):
        write_path(segments, paths, paths.order[i], key, shape, result.superkmers, result.runs, count + i)
    return count + n_paths


@inline
def _prefetch_rows(pieces: Pieces, rows: Rows, piece: int) -> None:
    prefetch(rows.starts, ahead(pieces.rows, piece, FAR))
    prefetch_row(rows, ahead(pieces.rows, piece, NEAR))


@inline
def _keep_whole(lone: Pieces, rows: Rows, shape: Shape, summer: Summer, result: Compacted, count: int) -> int:
    """`_compact_bucket` for a single superkmer, which is a string as it is."""
    runs = result.runs
    ticket = sum_of_one(summer, row_at(rows, lone.rows[0])) if _has_room(1, summer, result, count) else FULL
    if ticket == FULL:
        return FULL
    summer.weights[ticket] += _count_kmers(superkmer_at(lone.superkmers, 0, shape), shape)
    copy_superkmer(result.superkmers, count, lone.superkmers, 0)
    runs.rows[runs.starts[count]] = ticket
    runs.starts[count + 1] = runs.starts[count] + 1
    return count + (summer.kept[ticket] > 0)


@kernel
def compact(
    pieces: Pieces, rows: Rows, shape: Shape, summer: Summer, scratch: BucketScratch, result: Compacted
) -> int:
    """`pieces` are sorted by key. Returns the number of strings, whose runs have tickets for rows; or FULL."""
    count = start = result.runs.starts[0] = 0
    while start < len(pieces.rows):
        key, stop = key_at(pieces.superkmers, start, shape), start
        while stop < len(pieces.rows) and key_at(pieces.superkmers, stop, shape) == key:
            _prefetch_rows(pieces, rows, stop)
            stop += 1
        bucket = Pieces(superkmers_between(pieces.superkmers, start, stop), pieces.rows[start:stop])
        if stop == start + 1:
            count = _keep_whole(bucket, rows, shape, summer, result, count)
        else:
            count = _compact_bucket(bucket, rows, shape, summer, scratch, result, count)
        if count == FULL:
            return FULL
        start = stop
    return count if settle(summer) else FULL


@kernel
def redeem_tickets(rows: I64, ticket_weights: I64, run_rows: I64, weights: I64) -> None:
    """`rows` has that of each ticket. `weights`, by row, comes zeroed."""
    for ticket in range(len(rows)):
        weights[rows[ticket]] += ticket_weights[ticket]
    for run in range(len(run_rows)):
        run_rows[run] = rows[run_rows[run]]
