"""The figures of each sequence of a batch, from its hits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import I64
from ..kernels import scoring
from ..kernels.answers import UNCLASSIFIED, Answers
from ..kernels.scoring import Figures, Hits, Rules, Tracker
from .finding import join_hits, sets_by_column
from .plan import QueryPlan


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
        )
        if plan.is_projected:
            themselves = sets_by_column([[number] for number in range(n_sets)], n_sets)
            rules = rules._replace(n_columns=n_sets, with_counts=False, threshold=1, sets=themselves)
        self._rules = rules

    def _tracker(self) -> Tracker:
        return Tracker(*np.full((3, self._rules.n_columns), -1), np.full(self._rules.n_sets, -1))  # type: ignore[call-arg]

    def _mismatches(self, starts: I64, hits: Hits, near: Hits) -> I64:
        exact, either = np.zeros((2, (len(starts) - 1) * self._rules.n_columns), np.int64)
        scoring.count_covered(starts, hits, self._rules, self._tracker(), exact)
        scoring.count_covered(
            starts, join_hits([hits, near], in_order=False), self._rules, self._tracker(), either
        )
        return either - exact

    def score(self, starts: I64, hits: Hits, near: Hits) -> Verdicts:
        plan, options, n_columns = self._plan, self._plan.options, self._rules.n_columns
        count = len(starts) - 1
        figures = Figures(
            confirmed=np.zeros(count, np.int64),
            missing=np.zeros(count, np.int64),
            totals=np.zeros(count * n_columns * (not options.no_matches), np.int64),
            scores=np.zeros(count * len(plan.sets), np.int64),
            coverage=np.zeros(int(starts[-1]) * n_columns * options.detail, np.uint32),
        )
        scoring.score(starts, hits, self._rules, self._tracker(), figures)
        mismatches = self._mismatches(starts, hits, near) if plan.has_mismatches else np.empty(0, np.int64)

        positions = np.maximum(np.diff(starts) - plan.k, 0)
        is_counted = (positions > 0) | plan.keeps_short
        scores = figures.scores.reshape(count, len(plan.sets))
        if plan.mates == 2:
            scores, positions = scores[0::2] + scores[1::2], positions[0::2] + positions[1::2]
        positions = np.maximum(positions, 1)
        best, winners = np.empty(len(scores), np.int64), np.empty(len(scores), np.int32)
        scoring.find_best(scores, len(plan.sets), len(plan.classes), best, winners)
        winners[~self._reaches(best, positions)] = UNCLASSIFIED
        is_kept = np.ones(len(scores), bool)
        if plan.whitelist is not None:
            is_kept &= self._reaches(scores[:, plan.whitelist], positions)
        if plan.blacklist is not None:
            is_kept &= ~self._reaches(scores[:, plan.blacklist], positions)
        answers = Answers(*figures[:3], mismatches, figures.coverage, scores, best, best / positions, winners)
        return Verdicts(answers, is_counted, np.repeat(is_kept, plan.mates))

    def _reaches(self, scores: I64, positions: I64) -> NDArray[np.bool_]:
        return (scores > 0) & (scores / positions >= self._plan.options.min_score)
