"""From the hits of a batch to the figures of each sequence."""

from __future__ import annotations

from typing import NamedTuple

from ..jit import I32, I64, U8, U32, inline, kernel
from ..jit.ops import choose, greater, lesser
from .dna import low_bits
from .lookup import LENGTH_BITS
from .rows import COUNT, Rows, read_row, row_at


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


class Figures(NamedTuple):
    """All zeroed, but `missing` is the number of positions. The last three may be empty, and are then not computed."""

    confirmed: I64  # by sequence
    missing: I64
    totals: I64  # by sequence and column
    scores: I64  # by sequence and set: positions
    coverage: U32  # by column and position in the batch


class Tracker(NamedTuple):
    cells: I64  # by column, like the next two
    begins: I64  # going backwards, where the stretch in which the column is present begins, and where it ends
    ends: I64
    credited: I64  # by set: the start of its latest hit << 6 | the positions counted there


@inline
def _span(hits: Hits, hit: int) -> tuple[int, int]:
    start = hits.spans[hit] >> LENGTH_BITS
    return start, start + low_bits(hits.spans[hit], LENGTH_BITS)


@inline
def _confirmed_until(tracker: Tracker, column: int, start: int, stop: int, z: int) -> int:
    """Findere: a hit's positions are confirmed up to z - 1 before the column's presence ends."""
    end = choose(tracker.begins[column] == stop, tracker.ends[column], stop)
    tracker.begins[column], tracker.ends[column] = start, end
    return greater(lesser(stop, end - z + 1), start)


@inline
def _credit_sets(sets: I64, start: int, stop: int, credited: I64, scores: I64) -> None:
    """Count a position once for each set, however many of its genomes have it."""
    for i in range(len(sets)):
        mark = credited[sets[i]]
        done = choose(mark >> 6 == start, start + (mark & 63), start)
        scores[sets[i]] += greater(stop - done, 0)
        credited[sets[i]] = start << 6 | (greater(stop, done) - start)


@inline
def _score_hit(hits: Hits, hit: int, sequence: int, rules: Rules, tracker: Tracker, figures: Figures) -> int:
    """Returns where the positions confirmed for any genome end."""
    start, stop = _span(hits, hit)
    n_cells = read_row(hits.pool, hits.rows[hit], rules.n_columns, rules.with_counts, tracker.cells)
    furthest = start
    for i in range(n_cells):
        column, value = tracker.cells[i] >> 32, tracker.cells[i] & COUNT
        until = stop if rules.z == 1 else _confirmed_until(tracker, column, start, stop, rules.z)
        furthest = greater(furthest, until)
        contribution = choose(rules.adds_counts, value, value >= rules.threshold)
        if len(figures.totals):
            figures.totals[sequence * rules.n_columns + column] += contribution * (until - start)
        if rules.n_sets and value >= rules.threshold:
            scores = figures.scores[sequence * rules.n_sets :]
            _credit_sets(row_at(rules.sets, column), start, until, tracker.credited, scores)
        if len(figures.coverage):
            track = figures.coverage[column * (len(figures.coverage) // rules.n_columns) :]
            for position in range(start, until):
                track[position] = contribution
    return furthest


@kernel
def score(starts: I64, hits: Hits, rules: Rules, tracker: Tracker, figures: Figures) -> None:
    """Add the hits of one window of a batch. The windows come last first, with one `tracker` that starts as -1."""
    needs_rows = rules.z > 1 or rules.n_sets + len(figures.totals) + len(figures.coverage) > 0
    hit = len(hits.spans) - 1
    for sequence in range(len(starts) - 2, -1, -1):
        end = starts[sequence + 1] - rules.stored_length - rules.z + 1  # of the positions
        confirmed = found = 0
        while hit >= 0 and hits.spans[hit] >> LENGTH_BITS >= starts[sequence]:
            start, stop = _span(hits, hit)
            found += greater(lesser(stop, end) - start, 0)
            furthest = _score_hit(hits, hit, sequence, rules, tracker, figures) if needs_rows else stop
            confirmed += (stop if rules.z == 1 else furthest) - start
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
