"""From the hits of a batch to the figures of each sequence."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, U32, inline, kernel
from ...jit.ops import choose, greater, lesser
from ..common.dna import low_bits
from ..rows.row_codec import COUNT, Rows, read_row, row_at
from .hit_search import LENGTH_BITS


class Hits(NamedTuple):
    """In order of position."""

    spans: I64  # position << LENGTH_BITS | length
    rows: I64  # where each hit's row is in `pool`
    pool: U8  # encoded rows, and 8 spare bytes


class Rules(NamedTuple):
    stored_length: int
    z: int
    n_columns: int  # of the rows in the pool
    with_counts: bool  # in those rows
    adds_counts: bool  # whether a position contributes its value, or 1
    threshold: int
    n_sets: int  # sets of genomes that get a score
    sets: Rows  # by column: the sets that it is in
    columns_are_sets: bool  # each alone, and in the same order


class Figures(NamedTuple):
    """All zeroed, but `missing` is the number of positions. The last three may be empty, and are then not computed."""

    confirmed: I64  # by sequence
    missing: I64
    totals: I64  # by sequence and column
    scores: I64  # by sequence and set: positions
    coverage: U32  # by column and position in the batch


class Tracker(NamedTuple):
    cells: I64  # of the current hit. This and the next three have an item per column
    lengths: I64  # by cell, if z > 1: its confirmed positions
    begins: I64  # going backwards, where the stretch in which the column is present begins, and where it ends
    ends: I64
    credited: I64  # by set: the start of its latest hit << LENGTH_BITS | the positions counted there


@inline
def _span(hits: Hits, hit: int) -> tuple[int, int]:
    start = hits.spans[hit] >> LENGTH_BITS
    return start, start + low_bits(hits.spans[hit], LENGTH_BITS)


@inline
def _confirm(cells: I64, start: int, stop: int, z: int, tracker: Tracker) -> int:
    """Findere: a column's positions are confirmed up to z - 1 before its presence ends. Returns the most."""
    most = 0
    for i in range(len(cells)):
        column = cells[i] >> 32
        end = choose(tracker.begins[column] == stop, tracker.ends[column], stop)
        tracker.begins[column], tracker.ends[column] = start, end
        tracker.lengths[i] = greater(lesser(stop, end - z + 1) - start, 0)
        most = greater(most, tracker.lengths[i])
    return most


@inline
def _contribution(cell: int, adds_counts: bool, threshold: int) -> int:
    return choose(adds_counts, cell & COUNT, cell & COUNT >= threshold)


@inline
def _add_columns(cells: I64, length: int, lengths: I64, adds_counts: bool, rules: Rules, totals: I64) -> None:
    for i in range(len(cells)):
        confirmed = length if rules.z == 1 else lengths[i]
        totals[cells[i] >> 32] += confirmed * _contribution(cells[i], adds_counts, rules.threshold)


@inline
def _credit_sets(cells: I64, start: int, length: int, rules: Rules, tracker: Tracker, scores: I64) -> None:
    """Count a position once for each set, however many of its genomes have it."""
    for i in range(len(cells)):
        confirmed = (length if rules.z == 1 else tracker.lengths[i]) * (cells[i] & COUNT >= rules.threshold)
        sets = row_at(rules.sets, cells[i] >> 32)
        for j in range(len(sets)):
            mark = tracker.credited[sets[j]]
            done = choose(mark >> LENGTH_BITS == start, low_bits(mark, LENGTH_BITS), 0)
            scores[sets[j]] += greater(confirmed - done, 0)
            tracker.credited[sets[j]] = start << LENGTH_BITS | greater(confirmed, done)


@inline
def _cover(cells: I64, start: int, length: int, lengths: I64, rules: Rules, coverage: U32) -> None:
    for i in range(len(cells)):
        track = coverage[(cells[i] >> 32) * (len(coverage) // rules.n_columns) + start :]
        for offset in range(length if rules.z == 1 else lengths[i]):
            track[offset] = _contribution(cells[i], rules.adds_counts, rules.threshold)


@inline
def _score_hit(hits: Hits, hit: int, sequence: int, rules: Rules, tracker: Tracker, figures: Figures) -> int:
    """Returns the number of its positions that are confirmed for any genome."""
    start, stop = _span(hits, hit)
    cells = tracker.cells[
        : read_row(hits.pool, hits.rows[hit], rules.n_columns, rules.with_counts, tracker.cells)
    ]
    length = stop - start if rules.z == 1 else _confirm(cells, start, stop, rules.z, tracker)
    if len(figures.totals):
        totals = figures.totals[sequence * rules.n_columns :]
        _add_columns(cells, length, tracker.lengths, rules.adds_counts, rules, totals)
    if len(figures.scores):
        scores = figures.scores[sequence * rules.n_sets :]
        if rules.columns_are_sets:
            _add_columns(cells, length, tracker.lengths, False, rules, scores)
        else:
            _credit_sets(cells, start, length, rules, tracker, scores)
    if len(figures.coverage):
        _cover(cells, start, length, tracker.lengths, rules, figures.coverage)
    return length


@kernel
def score(starts: I64, hits: Hits, rules: Rules, tracker: Tracker, figures: Figures) -> None:
    """Add the hits of one window of a batch. The windows come last first, with one `tracker` that starts as -1."""
    needs_rows = rules.z > 1 or len(figures.scores) + len(figures.totals) + len(figures.coverage) > 0
    hit = len(hits.spans) - 1
    for sequence in range(len(starts) - 2, -1, -1):
        end = starts[sequence + 1] - rules.stored_length - rules.z + 1  # of the positions
        confirmed = found = 0
        while hit >= 0 and hits.spans[hit] >> LENGTH_BITS >= starts[sequence]:
            start, stop = _span(hits, hit)
            found += greater(lesser(stop, end) - start, 0)
            confirmed += (
                _score_hit(hits, hit, sequence, rules, tracker, figures) if needs_rows else stop - start
            )
            hit -= 1
        figures.confirmed[sequence] += confirmed
        figures.missing[sequence] -= found


@kernel
def count_covered(starts: I64, hits: Hits, rules: Rules, tracker: Tracker, covered: I64) -> None:
    """Add, by sequence and column, the positions under at least one of the hits, which may overlap."""
    sequence = 0
    for hit in range(len(hits.spans)):
        start, stop = _span(hits, hit)
        while starts[sequence + 1] <= start:
            sequence += 1
        for i in range(
            read_row(hits.pool, hits.rows[hit], rules.n_columns, rules.with_counts, tracker.cells)
        ):
            column = tracker.cells[i] >> 32
            covered[sequence * rules.n_columns + column] += greater(
                stop - greater(start, tracker.ends[column]), 0
            )
            tracker.ends[column] = greater(tracker.ends[column], stop)


@kernel
def find_best(scores: I64, n_sets: int, n_classes: int, best: I64, winners: I32) -> None:
    """For each row of `scores`, the best among its first `n_classes`, and who has it: -1 for a tie."""
    for i in range(len(best)):
        top, winner = -1, -1
        for column in range(n_classes):
            value = scores[i * n_sets + column]
            winner = choose(value > top, column, choose(value == top, -1, winner))
            top = greater(top, value)
        best[i], winners[i] = greater(top, 0), winner
