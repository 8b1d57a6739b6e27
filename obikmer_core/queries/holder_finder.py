"""From the verdicts on a batch to the genomes, or groups, that hold each of its sequences."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..genomes.earlier_filters import tell_of_filters
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.query import holders
from ..kernels.query.hit_scores import Hits
from ..kernels.query.holders import Holdings, MedianScratch, ValueSpans
from ..kernels.query.tallies import Tallies
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import new_adder
from ..runtime.messages import counted, listed, warn
from ..store.source import Source
from ..superkmers.scan import count_fit_positions
from .scorer import Scorer, Verdicts
from .search_plan import SearchPlan
from .taxon_sheet import fewest_reaching

_NO_HOLDINGS = Holdings(*[NOTHING] * len(Holdings._fields))
_NO_GROUP = -1
MOST_NAMED = 3


class SearchedBatch(NamedTuple):
    n_kmers: I64  # by sequence: its positions that could be in the index
    holdings: Holdings  # by sequence, then by falling share, and then by column


def _chosen(holdings: Holdings, places: I64) -> Holdings:
    return Holdings._make(field[places] if len(field) else field for field in holdings)


class HolderFinder:
    """Serves any number of threads. Its `scorer` gives the verdicts that it takes."""

    def __init__(self, plan: SearchPlan, source: Source) -> None:
        source.require_sequences("search")
        tell_of_filters(source, "a genome's share of a sequence may be too low")
        plan.query.check_counts(source)
        manifest = source.manifest
        self.plan = plan
        self.scorer = Scorer(plan.query, manifest, keeps_hits=plan.has_medians)
        self.group_sizes = np.array([len(members) for members in plan.groups], np.int64)
        self._group_of = np.full(len(manifest.genomes), _NO_GROUP)
        members = np.fromiter(itertools.chain.from_iterable(plan.groups), np.int64)
        self._group_of[members] = np.repeat(np.arange(len(plan.groups)), self.group_sizes)

    def of(self, batch: Batch, verdicts: Verdicts) -> SearchedBatch:
        plan = self.plan
        n_kmers = count_fit_positions(batch, plan.query.params)
        # A sequence without k-mers is asked for one, which no genome has.
        needed = np.ones_like(n_kmers)
        if not plan.is_wide:
            needed[n_kmers > 0] = fewest_reaching(plan.options.min_share, n_kmers[n_kmers > 0])
        holdings = _listed(verdicts.answers.totals, needed)
        if plan.has_medians:
            holdings = self._with_medians(holdings, batch.starts, verdicts.hits)
        holdings = _in_order(
            holdings._replace(columns=self.scorer.seating.genome_at[holdings.columns]), batch
        )
        if plan.groups:
            holdings = _in_order(self._best_of_groups(holdings), batch)
        return SearchedBatch(n_kmers, holdings)

    def _with_medians(self, holdings: Holdings, starts: I64, windows: Sequence[Hits]) -> Holdings:
        rules = self.scorer.rules
        is_held = np.zeros(len(starts) - 1, np.uint8)
        is_held[holdings.sequences] = True
        row, seats, sums, n_passed = np.empty((4, rules.n_seats + 1), np.int64)

        def list_spans(spans: ValueSpans) -> int:
            count = 0
            for hits in windows:
                count = holders.list_spans(starts, hits, is_held, rules, row, count, spans)
            return count

        n_spans = list_spans(ValueSpans(NOTHING, NOTHING, NOTHING, NOTHING))
        spans = ValueSpans(*np.empty((len(ValueSpans._fields), n_spans), np.int64))
        list_spans(spans)
        scratch = MedianScratch(new_adder(rules.n_seats), seats, sums, np.full_like(seats, -1), n_passed)
        holdings = holdings._replace(twice_medians=np.zeros_like(holdings.found))
        holders.find_medians(spans, np.argsort(spans.keys), scratch, holdings)
        return holdings

    def _best_of_groups(self, holdings: Holdings) -> Holdings:
        """The holdings are in order, so a group's first is its best."""
        groups = self._group_of[holdings.columns]
        holdings = _chosen(holdings._replace(columns=groups), np.flatnonzero(groups != _NO_GROUP))
        keys = holdings.sequences * len(self.group_sizes) + holdings.columns
        _, firsts, n_genomes = np.unique(keys, return_index=True, return_counts=True)
        return _chosen(holdings, firsts)._replace(n_genomes=n_genomes)


def _listed(totals: Tallies, needed: I64) -> Holdings:
    sequences, seats, found = np.empty((3, holders.list_holdings(totals, needed, _NO_HOLDINGS)), np.int64)
    holdings = Holdings(sequences, seats, found, NOTHING, NOTHING)
    holders.list_holdings(totals, needed, holdings)
    return holdings


def _in_order(holdings: Holdings, batch: Batch) -> Holdings:
    # Fewer positions are found than a sequence has letters, so the ranks of two sequences never mingle.
    ranks = batch.starts[holdings.sequences + 1] - holdings.found
    n_columns = holdings.columns.max(initial=0) + 1
    return _chosen(holdings, np.argsort(ranks * n_columns + holdings.columns))


def warn_of_unsearchable(count: int, names: Sequence[str], plan: SearchPlan) -> None:
    """`names` are those of the first few."""
    if count:
        warn(
            f"{counted(count, 'sequence')} could not be searched, which says nothing of whether a genome holds "
            f"{'them' if count > 1 else 'it'}: {listed(names, MOST_NAMED)}. A sequence needs {plan.query.k} bases "
            "in a row, with no N and not of low complexity; extend it, or index with a smaller -k or --theta"
        )
