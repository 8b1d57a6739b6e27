"""The taxon of each read or pair of a batch, and of each of its positions."""

from __future__ import annotations

import numpy as np

from ..jit import I64
from ..kernels.query import common_taxa, findere
from ..kernels.query.column_sums import ColumnSums
from ..kernels.query.common_taxa import NO_FOCUS, SETTLED, Claims, TaxonRuns, TaxonTree, Tracer
from ..kernels.query.hit_scores import Hits, Rules
from ..kernels.query.judgement import Judged
from ..options.query_options import QueryOptions
from ..partition.column_order import ColumnOrder
from .query_plan import QueryPlan


def tree_of(plan: QueryPlan, class_column_order: ColumnOrder) -> TaxonTree:
    assert plan.taxonomy is not None
    taxa = np.array([plan.taxonomy.taxon_of[name] for name in plan.classes], np.int32)
    return TaxonTree(np.array(plan.taxonomy.parents, np.int32), taxa[class_column_order.genome_at])


def fewest_reaching(share: float, positions: I64) -> I64:
    """The fewest of them that reach this share. The product may be rounded either way, so the quotient decides."""
    needed = np.floor(positions * share).astype(np.int64)
    return needed + (needed / positions < share)


class BatchTaxa:
    """Keeps the hits of a batch's windows, which come from the last to the first."""

    def __init__(self, starts: I64, rules: Rules, tree: TaxonTree) -> None:
        self._starts, self._rules, self._tree = starts, rules, tree
        self._windows: list[Hits] = []

    def add(self, hits: Hits) -> None:
        self._windows.append(hits)

    def taxa(self, scores: ColumnSums, judged: Judged, options: QueryOptions) -> I64:
        """By fragment. A taxon scores no less than its best class, so only the others climb."""
        best = judged.best
        taxa, foci = np.empty((2, len(best)), np.int64)
        common_taxa.join_best(scores, judged.least_tied, self._tree, taxa, foci)
        needed = np.maximum(fewest_reaching(options.min_score, judged.positions), judged.fewest)
        foci[(best == 0) | (best >= needed)] = SETTLED
        if (foci != SETTLED).any():
            runs = self._trace(foci)
            first_runs = np.searchsorted(runs.starts, self._starts[:: self._rules.mates])
            common_taxa.climb(runs, first_runs, needed, self._tree, foci, taxa)
        return taxa

    def runs(self) -> TaxonRuns:
        return self._trace(np.full((len(self._starts) - 1) // self._rules.mates, NO_FOCUS))

    def _trace(self, foci: I64) -> TaxonRuns:
        rules, room = self._rules, self._rules.n_columns + 2
        reach = np.empty((4, room * (rules.z > 1)), np.int64)
        tracer = Tracer(
            row=np.empty(room, np.int64),
            findere=findere.Findere(*reach, state=np.zeros(findere.N_STATES, np.int64)),  # type: ignore[misc]
            claims=Claims(*np.empty((3, room), np.int64)),
            foci=foci,
        )
        free = rules.z * sum(len(hits.spans) for hits in self._windows)
        table = np.empty((3, free), np.int64)  # only the room that is used takes up memory
        for hits in self._windows:
            free = common_taxa.trace(
                self._starts, hits, rules, self._tree, tracer, TaxonRuns(*table[:, :free])
            )
        return TaxonRuns(*table[:, free:])
