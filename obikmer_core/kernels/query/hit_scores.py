"""From the hits of a batch to the figures of each sequence."""

from typing import NamedTuple

from ...jit import I64, U8, U32, helper, inline, kernel
from ...jit.ops import choose, fill, greater, lesser, prefetch
from ..common.dna import low_bits
from ..rows.adder import Adder, add_change, add_value_run
from ..rows.bit_codes import MOST_BITS, peek
from ..rows.projection import ColumnGroups, groups_on
from ..rows.row_codec import BITMAP, Head, read_body, read_head, read_row
from ..rows.run_length import column_of, value_of, value_run_at
from .byte_sums import MOST_IN_BYTE, ByteSums, add_bitmap, add_lone_bit, hand_over
from .column_sums import ColumnSums, clear_column_sums, close_sums, is_wanted
from .findere import Findere, confirm
from .hit_search import span_length, span_position

NO_SEQUENCE = -1
_AHEAD = 16  # hits, for prefetching their rows


class Hits(NamedTuple):
    """In order of position."""

    spans: I64  # as `hit_search.py` lays them out
    rows: I64  # where each hit's row is in `pool`
    pool: U8  # encoded rows, and 8 spare bytes


class Rules(NamedTuple):
    stored_length: int
    z: int
    mates: int  # sequences in a *fragment*, which shares its scores: 1 or 2
    n_columns: int  # of the rows in the pool
    with_counts: bool  # in those rows
    adds_counts: bool  # whether a position contributes its value, or 1
    threshold: int
    classes: ColumnGroups  # if there are none, the classes are the first columns themselves
    n_lists: int  # the whitelist and the blacklist, where given
    listed_before: I64  # by list, and by column and for the end: the list's members that sit before it


class BatchFigures(NamedTuple):
    """Those that are empty are not computed."""

    confirmed: I64  # by sequence, like the next two
    missing: I64  # it counts down from 0, and the positions are added at the end
    totals: ColumnSums  # of the genomes
    scores: ColumnSums  # by fragment: the positions of each class
    listed: I64  # by fragment and list: its positions
    coverage: U32  # by genome and position in the batch


class Tracker(NamedTuple):
    """What lasts from one hit, and one window, to the next."""

    row: I64  # scratch, with an item per column and one more
    findere: Findere
    totals: ByteSums
    scores: ByteSums
    ones_by_byte: I64  # for `add_bitmap`
    credited_starts: I64  # by class, all -1: the start of its latest hit
    credited: I64  # by class: the positions counted there
    open_sequence: I64  # one item, at first NO_SEQUENCE: the one that the adders are about


class Confirmed(NamedTuple):
    """A hit's row, and how many of the hit's first positions count for each run."""

    run_starts: I64
    start: int
    length: int  # the most
    lengths: I64  # by run start; empty if all have the same


@inline
def _length_at(hit: Confirmed, run_start: int) -> int:
    return hit.lengths[run_start] if len(hit.lengths) else hit.length


@inline
def _contribution(value: int, adds_counts: bool, threshold: int) -> int:
    return choose(adds_counts, value, value >= threshold)


@inline
def _add_columns(hit: Confirmed, adds_counts: bool, threshold: int, adder: Adder) -> None:
    """Columns beyond those of `adder` are left out."""
    regions = before = 0
    for i in range(len(hit.run_starts)):
        amount = _length_at(hit, i) * _contribution(value_of(hit.run_starts[i]), adds_counts, threshold)
        regions |= add_change(
            adder, lesser(column_of(hit.run_starts[i]), len(adder.changes) - 1), amount - before
        )
        before = amount
    adder.regions[0] |= regions


@helper
def _credit_classes(
    hit: Confirmed, classes: ColumnGroups, threshold: int, starts: I64, credited: I64, adder: Adder
) -> None:
    """Count a position once for each class, however many of its genomes have it."""
    for i in range(len(hit.run_starts) - 1):
        first, stop, value = value_run_at(hit.run_starts, i)
        if value < threshold:
            continue
        for group_run in range(classes.group_run_of[first], classes.group_run_of[stop - 1] + 1):
            numbers = groups_on(classes, group_run)
            for j in range(len(numbers)):
                number, length = numbers[j], _length_at(hit, i)
                done = choose(starts[number] == hit.start, credited[number], 0)
                if length > done:
                    add_value_run(adder, number, number + 1, length - done)
                    starts[number], credited[number] = hit.start, length


@inline
def _listed_positions(hit: Confirmed, members_before: I64, threshold: int) -> int:
    most = 0
    for i in range(len(hit.run_starts) - 1):
        first, stop, value = value_run_at(hit.run_starts, i)
        counts = (value >= threshold) & (members_before[stop] > members_before[first])
        most = greater(most, _length_at(hit, i) * counts)
    return most


@helper
def _cover(hit: Confirmed, adds_counts: bool, threshold: int, genome_at: I64, coverage: U32) -> None:
    track_length = len(coverage) // len(genome_at)
    for i in range(len(hit.run_starts) - 1):
        first, stop, value = value_run_at(hit.run_starts, i)
        for column in range(first, stop if value else first):
            track = coverage[genome_at[column] * track_length + hit.start :]
            for offset in range(_length_at(hit, i)):
                track[offset] = _contribution(value, adds_counts, threshold)


@inline
def _has_row(pool: U8, at: int, other: int, n_bits: int) -> bool:
    """Whether the row at `at` is the one of `n_bits` at `other`."""
    for done in range(0, n_bits, MOST_BITS):
        difference = peek(pool, 8 * at + done) ^ peek(pool, 8 * other + done)
        if low_bits(difference, lesser(n_bits - done, MOST_BITS)):
            return False
    return True


@inline
def _take_hits(
    hits: Hits, hit: int, head: Head, first: int, may_join: bool, rules: Rules, tracker: Tracker
) -> tuple[Confirmed, int]:
    """A hit and, if they `may_join`, those before it with the same row, from `first` on. Also gives the next hit."""
    start, length, findere = span_position(hits.spans[hit]), span_length(hits.spans[hit]), tracker.findere
    at = hits.rows[hit]
    row, end = read_body(hits.pool, head, rules.n_columns, tracker.row)
    if rules.z > 1:
        count, most = confirm(row, start, start + length, rules.z, findere)
        return Confirmed(findere.run_starts[:count], start, most, findere.lengths[:count]), hit - 1
    while may_join and hit > first and _has_row(hits.pool, hits.rows[hit - 1], at, end - 8 * at):
        hit -= 1
        length += span_length(hits.spans[hit])
    return Confirmed(row, start, length, findere.lengths[:0]), hit - 1


@inline
def _score_hit(hit: Confirmed, fragment: int, rules: Rules, tracker: Tracker, figures: BatchFigures) -> None:
    if is_wanted(figures.totals):
        _add_columns(hit, rules.adds_counts, rules.threshold, tracker.totals.adder)
    if len(rules.classes.sizes):
        _credit_classes(
            hit,
            rules.classes,
            rules.threshold,
            tracker.credited_starts,
            tracker.credited,
            tracker.scores.adder,
        )
    elif is_wanted(figures.scores):
        _add_columns(hit, False, rules.threshold, tracker.scores.adder)
    for number in range(rules.n_lists):
        members_before = rules.listed_before[number * (rules.n_columns + 1) :]
        figures.listed[fragment * rules.n_lists + number] += _listed_positions(
            hit, members_before, rules.threshold
        )
    if len(figures.coverage):
        _cover(hit, rules.adds_counts, rules.threshold, figures.totals.owner_at, figures.coverage)


@inline
def _score_sequence(
    hits: Hits, first: int, stop: int, fragment: int, rules: Rules, tracker: Tracker, figures: BatchFigures
) -> int:
    """Its hits are `first` to `stop`. Returns the number of its positions that are confirmed for any genome."""
    only_sums = rules.z == 1 and not len(figures.coverage)
    takes_bitmaps = only_sums and rules.n_lists == 0 and not len(rules.classes.sizes)
    is_lone_count = (
        rules.adds_counts and rules.n_columns == 1
    )  # in repeats, it would overflow a byte at random
    hit, n_confirmed = stop - 1, 0
    while hit >= first:
        head, length = read_head(hits.pool, hits.rows[hit], rules.with_counts), span_length(hits.spans[hit])
        amount = length * _contribution(head.common, rules.adds_counts, rules.threshold)
        if takes_bitmaps and head.kind == BITMAP and (is_lone_count | (amount <= MOST_IN_BYTE)):
            if is_wanted(figures.totals) and is_lone_count:
                add_lone_bit(tracker.totals, hits.pool, head.body, amount)
            elif is_wanted(figures.totals):
                add_bitmap(tracker.totals, hits.pool, head.body, amount, tracker.ones_by_byte)
            if is_wanted(figures.scores):
                amount = length * _contribution(head.common, False, rules.threshold)
                add_bitmap(tracker.scores, hits.pool, head.body, amount, tracker.ones_by_byte)
            hit -= 1
        else:
            confirmed, hit = _take_hits(hits, hit, head, first, only_sums, rules, tracker)
            _score_hit(confirmed, fragment, rules, tracker, figures)
            length = confirmed.length
        n_confirmed += length
    return n_confirmed


@helper
def _close(byte_sums: ByteSums, column_sums: ColumnSums, entry: int) -> None:
    if byte_sums.load[0]:
        hand_over(byte_sums)
    close_sums(byte_sums.adder, column_sums, entry)


@inline
def _fragment_of(sequence: int, mates: int) -> int:
    return sequence >> 1 if mates == 2 else sequence


@inline
def _turn_to(sequence: int, mates: int, tracker: Tracker, figures: BatchFigures) -> None:
    """Close the sums that do not go on with `sequence`."""
    last, tracker.open_sequence[0] = tracker.open_sequence[0], sequence
    if last == NO_SEQUENCE or last == sequence:
        return
    if is_wanted(figures.totals):
        _close(tracker.totals, figures.totals, last)
    if is_wanted(figures.scores) and _fragment_of(last, mates) != _fragment_of(sequence, mates):
        _close(tracker.scores, figures.scores, _fragment_of(last, mates))


@inline
def _clear(figures: BatchFigures) -> None:
    fill(figures.confirmed, 0)
    fill(figures.missing, 0)
    fill(figures.listed, 0)
    fill(figures.coverage, 0)
    clear_column_sums(figures.totals)
    clear_column_sums(figures.scores)


@kernel
def score(
    starts: I64, hits: Hits, is_new: bool, rules: Rules, tracker: Tracker, figures: BatchFigures
) -> None:
    """Add the hits of one window of a batch. The windows come last first, and only that one `is_new`."""
    if is_new:
        _clear(figures)
    has_sums = is_wanted(figures.totals) or is_wanted(figures.scores)
    needs_rows = has_sums or rules.z > 1 or rules.n_lists > 0 or len(figures.coverage) > 0
    first = len(hits.spans)
    for sequence in range(len(starts) - 2, -1, -1):
        end = starts[sequence + 1] - rules.stored_length - rules.z + 1  # of the positions
        stop, n_found = first, 0
        while first and span_position(hits.spans[first - 1]) >= starts[sequence]:
            first -= 1
            prefetch(hits.pool, hits.rows[greater(first - _AHEAD, 0)])
            n_found += greater(
                lesser(span_length(hits.spans[first]), end - span_position(hits.spans[first])), 0
            )
        figures.missing[sequence] -= n_found
        if not needs_rows:
            figures.confirmed[sequence] += n_found
        elif first < stop:
            _turn_to(sequence, rules.mates, tracker, figures)
            fragment = _fragment_of(sequence, rules.mates)
            figures.confirmed[sequence] += _score_sequence(
                hits, first, stop, fragment, rules, tracker, figures
            )


@helper
def close_figures(rules: Rules, tracker: Tracker, figures: BatchFigures) -> None:
    """After the last window. The tracker is then as new."""
    _turn_to(NO_SEQUENCE, rules.mates, tracker, figures)
    fill(tracker.credited_starts, 255)
    fill(tracker.findere.state, 0)


@kernel
def count_covered(
    starts: I64, hits: Hits, rules: Rules, genome_at: I64, row: I64, ends: I64, covered: I64
) -> None:
    """Add, by sequence and genome, the positions under at least one of the hits, which may overlap.

    `row` is scratch. `ends`, by column, comes zeroed, and follows where the positions counted so far end.
    """
    sequence = 0
    for hit in range(len(hits.spans)):
        start = span_position(hits.spans[hit])
        end = start + span_length(hits.spans[hit])
        while starts[sequence + 1] <= start:
            sequence += 1
        run_starts = read_row(hits.pool, hits.rows[hit], rules.n_columns, rules.with_counts, row)
        for i in range(len(run_starts) - 1):
            first, stop, value = value_run_at(run_starts, i)
            for column in range(first, stop if value else first):
                gained = greater(end - greater(start, ends[column]), 0)
                covered[sequence * rules.n_columns + genome_at[column]] += gained
                ends[column] = greater(ends[column], end)
