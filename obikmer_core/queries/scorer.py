"""The figures of each sequence of a batch, from its hits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import F64, I32, I64
from ..kernels.query import findere, hit_scores
from ..kernels.query.answers import Answers
from ..kernels.query.common_taxa import Runs, Tree
from ..kernels.query.hit_scores import NO_SEQUENCE, Figures, Hits, Rules, Tracker
from ..kernels.query.lanes import LANES, Lanes
from ..kernels.query.tallies import UNCLASSIFIED, Tallies, find_best
from ..partition.packed_arrays import NOTHING, starts_of
from ..partition.row_tables import new_adder
from ..partition.seating import seat_groups
from .finder import join_hits
from .query_plan import QueryPlan
from .taxon_sheet import TaxonSheet, tree_of

_ONES_BY_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little").view(np.int64)


class Verdicts(NamedTuple):
    """By sequence."""

    answers: Answers
    is_counted: NDArray[np.bool_]  # false for a short sequence that is left out
    is_kept: NDArray[np.bool_]  # by the whitelist and the blacklist


def _rules_of(plan: QueryPlan) -> Rules:
    params, options = plan.params, plan.options
    if plan.is_projected:  # the seats are then the classes and the lists
        n_seats, groups = len(plan.classes) + len(plan.lists), []
        lists = [np.arange(n_seats) == seat for seat in range(len(plan.classes), n_seats)]
    else:
        n_seats, groups = len(plan.labels), plan.seated_groups
        lists = [plan.seating.flags(members) for members in plan.lists]
    lists = lists if plan.needs_rows else []
    with_counts = params.with_counts and not plan.is_projected
    return Rules(
        stored_length=params.stored_kmer_size,
        z=plan.z,
        mates=plan.mates,
        n_seats=n_seats,
        with_counts=with_counts,
        adds_counts=with_counts and not options.force_presence,
        threshold=1 if plan.is_projected else options.presence_threshold,
        classes=seat_groups(groups, plan.seating),
        n_lists=len(lists),
        listed_before=np.concatenate([NOTHING, *map(starts_of, lists)]),
    )


class Scorer:
    def __init__(self, plan: QueryPlan) -> None:
        self._plan, self._rules = plan, _rules_of(plan)
        self._tree = None if plan.taxonomy is None else tree_of(plan)

    def sheet(self, starts: I64) -> Scoresheet:
        return Scoresheet(starts, self._plan, self._rules, self._tree)


def _new_lanes(n_seats: int) -> Lanes:
    return Lanes(new_adder(n_seats), np.zeros(n_seats // LANES + 1, np.int64), np.zeros(1, np.int64))


def _new_tallies(column_at: I64, count: int, most_filled: int) -> Tallies:
    """Only the room that is used takes up memory."""
    firsts, stops = np.zeros((2, count), np.int64)
    seats, sums = (np.empty(min(count, most_filled) * (len(column_at) + 1), np.int64) for _ in range(2))
    return Tallies(column_at, firsts, stops, seats, sums, np.zeros(1, np.int64))


class Scoresheet:
    """The figures of one batch, to which the hits of its windows are added from the last to the first."""

    def __init__(self, starts: I64, plan: QueryPlan, rules: Rules, tree: Tree | None) -> None:
        self._starts, self._plan, self._rules = starts, plan, rules
        self._taxa = None if tree is None else TaxonSheet(starts, rules, tree)
        sizes = starts[1:] - starts[:-1]
        self._positions = np.maximum(sizes - plan.k, 0)
        count, n_genomes, has_totals = len(starts) - 1, len(plan.labels), not plan.options.no_matches
        n_units, n_long = count // plan.mates, int(np.count_nonzero(sizes > rules.stored_length))
        # Without counts, the total of a genome is its score too, and need not be added up twice.
        self._totals_are_scores = (
            has_totals and plan.classes_are_genomes and not rules.adds_counts and plan.mates == 1
        )
        has_scores = bool(plan.classes) and not self._totals_are_scores
        self._figures = Figures(
            confirmed=np.zeros(count, np.int64),
            missing=self._positions.copy(),
            totals=_new_tallies(plan.seating.genome_at, count * has_totals, n_long),
            scores=_new_tallies(plan.class_seating.genome_at, n_units * has_scores, n_long),
            listed=np.zeros((n_units, rules.n_lists), np.int64),
            coverage=np.zeros(int(starts[-1]) * n_genomes * plan.options.detail, np.uint32),
        )
        self._mismatches = np.zeros(count * n_genomes * plan.has_mismatches, np.int64)
        self._tracker = Tracker(
            row=np.empty(rules.n_seats + 1, np.int64),
            findere=findere.Findere(
                *np.empty((4, (rules.n_seats + 2) * (plan.z > 1)), np.int64),
                state=np.zeros(findere.N_STATES, np.int64),
            ),  # type: ignore[misc]
            totals=_new_lanes(n_genomes * has_totals),
            scores=_new_lanes(len(plan.classes) * has_scores),
            ones_by_byte=_ONES_BY_BYTE,
            credited_starts=np.full(len(rules.classes.sizes), -1),
            credited=np.empty_like(rules.classes.sizes),
            open_sequence=np.array([NO_SEQUENCE]),
        )

    def _covered(self, hits: Hits) -> I64:
        covered, genome_at = np.zeros_like(self._mismatches), self._plan.seating.genome_at
        scratch = self._tracker.row, np.zeros_like(genome_at)
        hit_scores.count_covered(self._starts, hits, self._rules, genome_at, *scratch, covered)
        return covered

    def add(self, hits: Hits, near: Hits) -> None:
        hit_scores.score(self._starts, hits, self._rules, self._tracker, self._figures)
        if self._taxa:
            self._taxa.add(hits)
        if self._plan.has_mismatches:
            self._mismatches += self._covered(join_hits([hits, near])) - self._covered(hits)

    def verdicts(self) -> Verdicts:
        plan, positions = self._plan, self._positions
        hit_scores.close_figures(self._rules, self._tracker, self._figures)
        confirmed, missing, totals, scores, listed, coverage = self._figures
        is_counted = (positions > 0) | plan.keeps_short
        scores = totals if self._totals_are_scores else scores
        positions = np.maximum(self._by_unit(positions), 1)
        best, shares, winners = self._winners(scores, positions)
        taxa = self._taxa.taxa(scores, best, positions, plan.options) if self._taxa else NOTHING
        answers = Answers(
            confirmed, missing, totals, self._mismatches, coverage, scores, best, shares, winners, taxa
        )
        is_kept = self._is_kept(listed, self._by_unit(confirmed), positions)
        return Verdicts(answers, is_counted, is_kept if plan.mates == 1 else is_kept.repeat(plan.mates))

    def _winners(self, scores: Tallies, positions: I64) -> tuple[I64, F64, I32]:
        """By unit: the best score, its share of the positions, and the class that has it. Empty without classes."""
        count = len(positions) if self._plan.classes else 0
        best, winners = np.zeros(count, np.int64), np.empty(count, np.int32)
        if not count:
            return best, np.empty(0), winners
        find_best(scores, best, winners)
        winners[~self._reaches(best, positions)] = UNCLASSIFIED
        return best, best / positions, winners

    def _is_kept(self, listed: I64, confirmed: I64, positions: I64) -> NDArray[np.bool_]:
        plan, is_kept = self._plan, np.ones(len(positions), bool)
        for number, keeps in ((plan.whitelist, True), (plan.blacklist, False)):
            if number is not None:
                is_kept &= (
                    self._reaches(listed[:, number] if plan.needs_rows else confirmed, positions) == keeps
                )
        return is_kept

    def taxon_runs(self) -> Runs:
        assert self._taxa is not None
        return self._taxa.runs()

    def _by_unit(self, by_sequence: I64) -> I64:
        return by_sequence[0::2] + by_sequence[1::2] if self._plan.mates == 2 else by_sequence

    def _reaches(self, scores: I64, positions: I64) -> NDArray[np.bool_]:
        options = self._plan.options
        has_enough = scores >= options.min_kmers
        return has_enough & (scores / positions >= options.min_score) if options.min_score else has_enough
