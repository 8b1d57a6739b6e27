"""Turn overlapping superkmers into strings that hold each k-mer once, with the sum of its rows.

The superkmers of one minimizer are cut into segments (`segments.py`), whose rows are added up here, and which are
then joined into paths (`paths.py`). The result depends on the k-mers and their stored values alone, not on the
order of the superkmers or on where they were cut.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import choose, greater, prefetch
from ..rows.row_sums import (
    N_TICKETS,
    NO_KEY,
    ONE_VALUE_RUN,
    Summer,
    add_row,
    close_sum,
    key_of,
    known_ticket,
    place_of,
    remember,
    settle,
    spells_sum,
)
from ..rows.run_length import FULL, Rows, column_of, prefetch_row, row_at, run_start_of, value_of
from ..superkmers.flanks import (
    Shape,
    Superkmer,
    copy_superkmer,
    key_at,
    levels_of,
    superkmer_at,
    superkmers_between,
)
from .node_table import Nodes
from .paths import Paths, join_segments, write_path
from .segments import Members, Segments, cut_segments
from .strings import FAR, NEAR, Pieces, Runs, ahead

KEY_WORDS = 3


class BucketScratch(NamedTuple):
    members: Members
    keys: I64  # KEY_WORDS by member: as `_key_of_row` gives them
    segment_keys: I64  # KEY_WORDS by segment: its key, and the place of that
    segments: Segments
    nodes: Nodes
    paths: Paths


class Compacted(NamedTuple):
    superkmers: I64
    runs: Runs


@inline
def _key_of_row(summer: Summer, run_starts: I64) -> tuple[int, int, int]:
    """As `key_of`. With many columns: the columns of its one run, or else NO_KEY; and that run's value."""
    if summer.field_bits:
        return key_of(summer, run_starts)
    span = run_start_of(column_of(run_starts[0]), column_of(run_starts[1]))
    return span | -int(len(run_starts) != ONE_VALUE_RUN), value_of(run_starts[0]), 0


@inline
def _load_members(bucket: Pieces, rows: Rows, shape: Shape, summer: Summer, scratch: BucketScratch) -> None:
    for member in range(len(bucket.rows)):
        _, scratch.members.left[member], scratch.members.right[member] = superkmer_at(
            bucket.superkmers, member, shape
        )
        key = scratch.keys[KEY_WORDS * member :]
        key[0], key[1], key[2] = _key_of_row(summer, row_at(rows, bucket.rows[member]))


@inline
def _key_of_segment(holders: I32, summer: Summer, keys: I64) -> tuple[int, int]:
    first = second = most = other_spans = 0
    span = keys[KEY_WORDS * holders[0]]
    for i in range(len(holders)):
        key = keys[KEY_WORDS * holders[i] :]
        first += key[0]
        second += key[1]
        most += key[2]
        other_spans |= key[0] ^ span
    if summer.field_bits:
        return choose(most >> summer.field_bits == 0, first, NO_KEY), second
    return choose(other_spans == 0, span, NO_KEY), second


@inline
def _sum_of_segment(holders: I32, key: I64, bucket: Pieces, rows: Rows, summer: Summer) -> int:
    """Its ticket, or FULL."""
    ticket = known_ticket(summer, key[2], key[0], key[1])
    if ticket == NO_KEY:
        for i in range(0 if spells_sum(summer, key[0]) else len(holders)):
            add_row(summer, row_at(rows, bucket.rows[holders[i]]))
        ticket = close_sum(summer, key[0], key[1])
        remember(summer, key[2], key[0], key[1], ticket)
    return ticket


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
    _load_members(bucket, rows, shape, summer, scratch)
    n_segments, may_touch = cut_segments(scratch.members, len(bucket.rows), shape, scratch.nodes, segments)
    if not _has_room(n_segments, summer, result, count):
        return FULL
    for segment in range(n_segments):
        holders = segments.holders[segments.starts[segment] : segments.starts[segment + 1]]
        key = scratch.segment_keys[KEY_WORDS * segment :]
        key[0], key[1] = _key_of_segment(holders, summer, scratch.keys)
        key[2] = place_of(summer, key[0], key[1])
        prefetch(summer.known, key[2])
    for segment in range(n_segments):
        holders = segments.holders[segments.starts[segment] : segments.starts[segment + 1]]
        ticket = _sum_of_segment(holders, scratch.segment_keys[KEY_WORDS * segment :], bucket, rows, summer)
        if ticket == FULL:
            return FULL
        summer.weights[ticket] += _count_kmers(
            Superkmer(0, segments.left[segment], segments.right[segment]), shape
        )
        paths.rows[segment], paths.totals[segment] = ticket, summer.kept[ticket]
    n_paths = join_segments(segments, n_segments, may_touch, shape, scratch.nodes, paths)
    own_key = key_at(bucket.superkmers, 0, shape)
    for i in range(n_paths):
        write_path(segments, paths, paths.order[i], own_key, shape, result.superkmers, result.runs, count + i)
    return count + n_paths


@inline
def _prefetch_rows(pieces: Pieces, rows: Rows, piece: int) -> None:
    prefetch(rows.starts, ahead(pieces.rows, piece, FAR))
    prefetch_row(rows, ahead(pieces.rows, piece, NEAR))


@inline
def _keep_whole(lone: Pieces, rows: Rows, shape: Shape, summer: Summer, result: Compacted, count: int) -> int:
    """`_compact_bucket` for a single superkmer, which is a string as it is."""
    runs = result.runs
    if not _has_room(1, summer, result, count):
        return FULL
    first, second, most = _key_of_row(summer, row_at(rows, lone.rows[0]))
    first = choose(most >> summer.field_bits == 0, first, NO_KEY)
    place = place_of(summer, first, second)
    ticket = known_ticket(summer, place, first, second)
    if ticket == NO_KEY:
        if not spells_sum(summer, first):
            add_row(summer, row_at(rows, lone.rows[0]))
        ticket = close_sum(summer, first, second)
        remember(summer, place, first, second, ticket)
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
