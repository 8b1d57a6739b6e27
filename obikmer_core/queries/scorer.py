"""The figures of each sequence of a batch, from its hits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import I64
from ..kernels.query import hit_scores
from ..kernels.query.answers import UNCLASSIFIED, Answers
from ..kernels.query.hit_scores import Figures, Hits, Rules, Tracker
from ..partition.row_tables import sets_by_column
from .finder import join_hits
from .query_plan import QueryPlan


class Verdicts(NamedTuple):
    """By sequence."""

    answers: Answers
    is_counted: NDArray[np.bool_]  # false for a short sequence that is left out
    is_kept: NDArray[np.bool_]  # by the whitelist and the blacklist


class Scorer:
    def __init__(self, plan: QueryPlan) -> None:
        self._plan = plan
        params, options, n_sets = plan.params, plan.options, len(plan.sets)
        rules = Rules(
            stored_length=params.stored_kmer_size,
            z=plan.z,
            n_columns=len(plan.labels),
            with_counts=params.with_counts,
            adds_counts=params.with_counts and not options.force_presence,
            threshold=options.presence_threshold,
            n_sets=n_sets,
            sets=sets_by_column(plan.sets, len(plan.labels)),
            columns_are_sets=plan.is_projected or plan.columns_are_sets,
        )
        if plan.is_projected:
            rules = rules._replace(n_columns=n_sets, with_counts=False, threshold=1)
        self._rules = rules

    def sheet(self, starts: I64) -> Scoresheet:
        return Scoresheet(starts, self._plan, self._rules)


class Scoresheet:
    """The figures of one batch, to which the hits of its windows are added from the last to the first."""

    def __init__(self, starts: I64, plan: QueryPlan, rules: Rules) -> None:
        self._starts, self._plan, self._rules = starts, plan, rules
        self._positions = np.maximum(np.diff(starts) - plan.k, 0)
        count = len(starts) - 1
        # Without counts, the total of a genome is its score too, and need not be added up twice.
        self._totals_are_scores = plan.columns_are_sets and not (rules.adds_counts or plan.options.no_matches)
        self._figures = Figures(
            confirmed=np.zeros(count, np.int64),
            missing=self._positions.copy(),
            totals=np.zeros(count * rules.n_columns * (not plan.options.no_matches), np.int64),
            scores=np.zeros(count * len(plan.sets) * (not self._totals_are_scores), np.int64),
            coverage=np.zeros(int(starts[-1]) * rules.n_columns * plan.options.detail, np.uint32),
        )
        self._mismatches = np.zeros(count * rules.n_columns * plan.has_mismatches, np.int64)
        self._tracker = self._new_tracker()

    def _new_tracker(self) -> Tracker:
        cells, lengths, begins, ends = np.full((4, self._rules.n_columns), -1)
        return Tracker(cells, lengths, begins, ends, np.full(self._rules.n_sets, -1))

    def _covered(self, hits: Hits) -> I64:
        covered = np.zeros_like(self._mismatches)
        hit_scores.count_covered(self._starts, hits, self._rules, self._new_tracker(), covered)
        return covered

    def add(self, hits: Hits, near: Hits) -> None:
        hit_scores.score(self._starts, hits, self._rules, self._tracker, self._figures)
        if self._plan.has_mismatches:
            self._mismatches += self._covered(join_hits([hits, near])) - self._covered(hits)

    def verdicts(self) -> Verdicts:
        plan, positions = self._plan, self._positions
        confirmed, missing, totals, scores, coverage = self._figures
        is_counted = (positions > 0) | plan.keeps_short
        scores = (totals if self._totals_are_scores else scores).reshape(len(positions), len(plan.sets))
        if plan.mates == 2:
            scores, positions = scores[0::2] + scores[1::2], positions[0::2] + positions[1::2]
        positions = np.maximum(positions, 1)
        best, winners = np.empty(len(scores), np.int64), np.empty(len(scores), np.int32)
        hit_scores.find_best(scores, len(plan.sets), len(plan.classes), best, winners)
        winners[~self._reaches(best, positions)] = UNCLASSIFIED
        is_kept = np.ones(len(scores), bool)
        if plan.whitelist is not None:
            is_kept &= self._reaches(scores[:, plan.whitelist], positions)
        if plan.blacklist is not None:
            is_kept &= ~self._reaches(scores[:, plan.blacklist], positions)
        answers = Answers(
            confirmed, missing, totals, self._mismatches, coverage, scores, best, best / positions, winners
        )
        return Verdicts(answers, is_counted, np.repeat(is_kept, plan.mates))

    def _reaches(self, scores: I64, positions: I64) -> NDArray[np.bool_]:
        options = self._plan.options
        return (scores >= options.min_kmers) & (scores / positions >= options.min_score)
