"""Turn overlapping superkmers into strings that hold each k-mer once, with the sum of its rows.

The superkmers of one minimizer are cut into segments (`segments.py`), whose rows are added up here, and which are
then joined into paths (`paths.py`). The result depends on the k-mers and their stored values alone, not on the
order of the superkmers or on where they were cut.
"""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline, kernel
from ...jit.ops import fill, greater, prefetch
from ..rows.row_sums import (
    KEY_WORDS,
    N_TICKETS,
    NO_TICKET,
    SumKey,
    Summer,
    add_key,
    add_row,
    close_sum,
    key_of,
    known_ticket,
    place_of,
    settle,
    spells_sum,
)
from ..rows.run_length import FULL, Rows, prefetch_row, row_at
from ..superkmers.flanks import Shape, copy_superkmer, key_at, superkmer_at, superkmers_between
from .crowded_buckets import Crowd, cut_crowd
from .paths import NONE, Nodes, Paths, join_segments, sort_paths, write_path
from .segments import BLOCK, GROUP, Comparisons, Members, Segments, cut_segments, levels_of_member
from .strings import Pieces, Runs

_NO_KEY = -1


class SumScratch(NamedTuple):
    running: I64  # KEY_WORDS by holder, and one more: the keys of those before it, added up.
    keys: I64  # KEY_WORDS by segment
    places: I64  # by segment: of its key
    unknown: I64  # a list of segments


class BlockScratch(NamedTuple):
    members: Members
    pairs: Comparisons
    crowd: Crowd
    segments: Segments
    sums: SumScratch
    nodes: Nodes
    paths: Paths


class Addends(NamedTuple):
    rows: Rows
    keys: I64  # KEY_WORDS by row


class Compacted(NamedTuple):
    superkmers: I64
    runs: Runs


@inline
def _key_in(keys: I64, index: int) -> SumKey:
    return SumKey(keys[KEY_WORDS * index], keys[KEY_WORDS * index + 1], keys[KEY_WORDS * index + 2])


@inline
def _put_key(keys: I64, index: int, key: SumKey) -> None:
    keys[KEY_WORDS * index], keys[KEY_WORDS * index + 1], keys[KEY_WORDS * index + 2] = key


@helper
def _find_keys(summer: Summer, addends: Addends) -> None:
    for row in range(len(addends.rows.starts) - 1):
        _put_key(addends.keys, row, key_of(summer, row_at(addends.rows, row)))


@inline
def _block_stop(pieces: Pieces, start: int, shape: Shape) -> int:
    """After the last whole bucket among BLOCK pieces, or else after the first."""
    stop = start + BLOCK
    if stop >= len(pieces.rows):
        return len(pieces.rows)
    key = key_at(pieces.superkmers, stop, shape)
    if key == key_at(pieces.superkmers, start, shape):
        while stop < len(pieces.rows) and key_at(pieces.superkmers, stop, shape) == key:
            stop += 1
        return stop
    while key_at(pieces.superkmers, stop - 1, shape) == key:
        stop -= 1
    return stop


@helper
def _load_members(block: Pieces, keys: I64, shape: Shape, members: Members) -> int:
    """Returns the number of buckets."""
    n_buckets, previous = 0, _NO_KEY
    for member in range(len(block.rows)):
        prefetch(keys, KEY_WORDS * block.rows[member] + 1)
        key, members.left[member], members.right[member] = superkmer_at(block.superkmers, member, shape)
        members.bucket_starts[n_buckets] = member
        n_buckets += key != previous
        members.buckets[member] = n_buckets - 1
        previous = key
    members.bucket_starts[n_buckets] = len(block.rows)
    fill(members.buckets[len(block.rows) :][:GROUP], NONE)
    return n_buckets


@inline
def _holders_of(segments: Segments, segment: int) -> I32:
    return segments.holders[segments.starts[segment] : segments.starts[segment + 1]]


@helper
def _add_keys(segments: Segments, count: int, rows: I64, keys: I64, sums: SumScratch) -> None:
    """With few columns. One running sum serves all segments, so that no loop depends on the size of one."""
    first = second = check = 0
    for holder in range(segments.starts[count]):
        key = _key_in(keys, rows[segments.holders[holder]])
        first += key.first
        second += key.second
        check += key.check
        _put_key(sums.running, holder + 1, SumKey(first, second, check))
    before = SumKey(0, 0, 0)
    for segment in range(count):
        after = _key_in(sums.running, segments.starts[segment + 1])
        key = SumKey(after.first - before.first, after.second - before.second, after.check - before.check)
        _put_key(sums.keys, segment, key)
        before = after


@helper
def _add_runs(segments: Segments, count: int, rows: I64, keys: I64, sums: SumScratch) -> None:
    """With many columns."""
    for segment in range(count):
        holders = _holders_of(segments, segment)
        columns, value, check = _key_in(keys, rows[holders[0]])
        for i in range(1, len(holders)):
            key = _key_in(keys, rows[holders[i]])
            value += key.second
            check |= key.check | key.first ^ columns
        _put_key(sums.keys, segment, SumKey(columns, value, check))


@helper
def _find_known(summer: Summer, count: int, sums: SumScratch, tickets: I32) -> int:
    """Lists the other segments, and returns their number."""
    for segment in range(count):
        place = sums.places[segment] = place_of(summer, _key_in(sums.keys, segment))
        prefetch(summer.known, place + 1)
    n_unknown = 0
    for segment in range(count):
        ticket = tickets[segment] = known_ticket(summer, sums.places[segment], _key_in(sums.keys, segment))
        sums.unknown[n_unknown] = segment
        n_unknown += ticket == NO_TICKET
    return n_unknown


@inline
def _add_holders(holders: I32, block: Pieces, addends: Addends, summer: Summer) -> None:
    """With few columns most rows are small, and many of their keys add up before a field can overflow."""
    most = (1 << summer.field_bits) - 1
    first = second = check = 0
    for i in range(len(holders)):
        key = _key_in(addends.keys, block.rows[holders[i]])
        if key.check > most or not most:
            add_row(summer, row_at(addends.rows, block.rows[holders[i]]))
            continue
        if check + key.check > most:
            add_key(summer, SumKey(first, second, check))
            first = second = check = 0
        first += key.first
        second += key.second
        check += key.check
    if check:
        add_key(summer, SumKey(first, second, check))


@helper
def _new_ticket(
    key: SumKey, place: int, holders: I32, block: Pieces, addends: Addends, summer: Summer
) -> int:
    """Or FULL."""
    is_spelt = spells_sum(summer, key)
    if not is_spelt:
        _add_holders(holders, block, addends, summer)
    return close_sum(summer, key, is_spelt, place)


@helper
def _sum_unknown(
    block: Pieces,
    addends: Addends,
    segments: Segments,
    n_unknown: int,
    sums: SumScratch,
    summer: Summer,
    tickets: I32,
) -> bool:
    """False if there is no room."""
    for i in range(n_unknown):
        segment = sums.unknown[i]
        key, place = _key_in(sums.keys, segment), sums.places[segment]
        ticket = known_ticket(summer, place, key)  # an earlier segment may have had this sum
        if ticket == NO_TICKET:
            ticket = _new_ticket(key, place, _holders_of(segments, segment), block, addends, summer)
            if ticket == FULL:
                return False
        tickets[segment] = ticket
    return True


@helper
def _weigh(segments: Segments, count: int, summer: Summer, paths: Paths) -> None:
    for segment in range(count):
        ticket = paths.rows[segment]
        summer.weights[ticket] += segments.stops[segment] - segments.firsts[segment]
        paths.totals[segment] = summer.kept[ticket]


@helper
def _write_paths(
    first_path: int,
    n_paths: int,
    key: int,
    shape: Shape,
    segments: Segments,
    paths: Paths,
    result: Compacted,
    count: int,
) -> None:
    """Of one bucket."""
    sort_paths(paths, first_path, n_paths)
    for i in range(n_paths):
        write_path(segments, paths, paths.order[i], key, shape, result.superkmers, result.runs, count + i)


@helper
def _write_strings(
    block: Pieces,
    n_buckets: int,
    addends: Addends,
    shape: Shape,
    summer: Summer,
    scratch: BlockScratch,
    result: Compacted,
    count: int,
) -> int:
    """A member that is alone in its bucket has not been cut, and is a string as it is."""
    members, paths, runs = scratch.members, scratch.paths, result.runs
    first_path, run = 0, runs.starts[count]
    for bucket in range(n_buckets):
        member = members.bucket_starts[bucket]
        if members.bucket_starts[bucket + 1] > member + 1:
            n_paths, minimizer = paths.counts[bucket], key_at(block.superkmers, member, shape)
            _write_paths(first_path, n_paths, minimizer, shape, scratch.segments, paths, result, count)
            count += n_paths
            first_path += n_paths
            run = runs.starts[count]
            continue
        key = _key_in(addends.keys, block.rows[member])
        place = place_of(summer, key)
        ticket = known_ticket(summer, place, key)
        if ticket == NO_TICKET:
            ticket = _new_ticket(
                key, place, members.bucket_starts[bucket : bucket + 1], block, addends, summer
            )
            if ticket == FULL:
                return FULL
        first, stop = levels_of_member(members, member, shape)
        summer.weights[ticket] += stop - first
        copy_superkmer(result.superkmers, count, block.superkmers, member)
        runs.rows[run], runs.starts[count + 1] = ticket, run + 1
        is_kept = summer.kept[ticket] > 0
        count += is_kept
        run += is_kept
    return count


@inline
def _has_room(n_segments: int, summer: Summer, result: Compacted, n_strings: int) -> bool:
    """Each may take a ticket, a run and a string. The arrays of these have one length."""
    return greater(summer.counts[N_TICKETS], result.runs.starts[n_strings]) + n_segments < len(summer.weights)


@inline
def _compact_block(
    block: Pieces,
    addends: Addends,
    shape: Shape,
    summer: Summer,
    scratch: BlockScratch,
    result: Compacted,
    count: int,
) -> int:
    """Append to `count` strings, and return their new number or FULL."""
    members, pairs, crowd, segments, sums, nodes, paths = scratch
    n_buckets = _load_members(block, addends.keys, shape, members)
    if len(block.rows) > BLOCK:
        n_segments, n_nodes = cut_crowd(members, len(block.rows), shape, crowd, segments)
    else:
        n_segments, n_nodes = cut_segments(members, len(block.rows), shape, pairs, segments)
    if summer.field_bits:
        _add_keys(segments, n_segments, block.rows, addends.keys, sums)
    else:
        _add_runs(segments, n_segments, block.rows, addends.keys, sums)
    if not _has_room(n_segments + n_buckets, summer, result, count):
        return FULL
    n_unknown = _find_known(summer, n_segments, sums, paths.rows)
    for member in range(0 if summer.field_bits else len(block.rows)):
        prefetch_row(addends.rows, block.rows[member])
    if not _sum_unknown(block, addends, segments, n_unknown, sums, summer, paths.rows):
        return FULL
    _weigh(segments, n_segments, summer, paths)
    fill(paths.counts[:n_buckets], 0)
    join_segments(members, segments, n_segments, n_nodes, shape.w, nodes, paths)
    return _write_strings(block, n_buckets, addends, shape, summer, scratch, result, count)


@kernel
def compact(
    pieces: Pieces, addends: Addends, shape: Shape, summer: Summer, scratch: BlockScratch, result: Compacted
) -> int:
    """`pieces` are sorted by key. Returns the number of strings, whose runs have tickets for rows; or FULL."""
    _find_keys(summer, addends)
    count = start = result.runs.starts[0] = 0
    while start < len(pieces.rows):
        stop = _block_stop(pieces, start, shape)
        block = Pieces(superkmers_between(pieces.superkmers, start, stop), pieces.rows[start:stop])
        count = _compact_block(block, addends, shape, summer, scratch, result, count)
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
