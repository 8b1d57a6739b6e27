"""The figures of each sequence of a batch, from its hits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import I64, U8
from ..kernels.query import findere, hit_scores
from ..kernels.query.answers import Answers
from ..kernels.query.byte_sums import SUMS_PER_WORD, ByteSums
from ..kernels.query.column_sums import TIED, ColumnSums
from ..kernels.query.common_taxa import NO_TAXON, TaxonRuns
from ..kernels.query.hit_scores import NO_SEQUENCE, BatchFigures, Hits, Rules, Tracker
from ..kernels.query.judgement import NO_LIST, REJECTED, Demands, Judged, judge
from ..options.choices import AUTO
from ..params import MAX_KMER_SIZE
from ..partition.column_order import ColumnOrder, column_groups
from ..partition.packed_arrays import NOTHING, starts_of
from ..partition.row_tables import new_adder
from ..store.manifest import Manifest
from .batch_taxa import BatchTaxa, tree_of
from .chance import Chance
from .class_rows import Projection
from .finder import NO_HITS, Lookup, join_hits
from .query_plan import QueryPlan

_ONES_BY_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little").view(np.int64)


class Verdicts(NamedTuple):
    answers: Answers
    fates: U8  # by sequence: LEFT_OUT, KEPT or REJECTED
    taxon_runs: TaxonRuns | None  # for Kraken's lines
    hits: list[Hits]  # by window, from the last to the first; only if the scorer `keeps_hits`
    n_undecided: int  # sequences so short that even a whole match could be chance


def assigned_classes(answers: Answers, plan: QueryPlan) -> I64:
    """By read or pair: its place among the plan's `class_names`, which `ambiguous` and `unclassified` follow."""
    ambiguous = len(plan.class_names)
    if plan.taxonomy is not None:  # a tie has a taxon
        return np.where(answers.taxa == NO_TAXON, ambiguous + 1, answers.taxa)
    return np.where(answers.winners >= 0, answers.winners, ambiguous + (answers.winners != TIED))


def _class_column_order(plan: QueryPlan, column_order: ColumnOrder) -> ColumnOrder:
    if plan.taxonomy is not None:
        taxa = [plan.taxonomy.taxon_of[name] for name in plan.classes]
        return ColumnOrder.of(sorted(range(len(taxa)), key=taxa.__getitem__))
    return column_order if plan.classes_are_genomes else column_order.for_groups(plan.groups)


def _lookup_of(plan: QueryPlan, column_order: ColumnOrder, ordered_groups: list[list[int]]) -> Lookup:
    projection = None
    if plan.is_projected and plan.needs_rows:
        sets = column_groups([*ordered_groups, *plan.lists], column_order)
        projection = Projection(sets, plan.options.presence_threshold)
    return Lookup(plan.is_exact, plan.needs_rows, plan.has_mismatches, projection)


def _rules_of(plan: QueryPlan, column_order: ColumnOrder, ordered_groups: list[list[int]]) -> Rules:
    params, options = plan.params, plan.options
    if plan.is_projected:  # the columns are then the classes and the lists
        n_columns = len(plan.classes) + len(plan.lists)
        groups = []
        lists = [np.arange(n_columns) == column for column in range(len(plan.classes), n_columns)]
    else:
        n_columns = len(plan.labels)
        groups = ordered_groups
        lists = [column_order.flags(members) for members in plan.lists]
    lists = lists if plan.needs_rows else []
    with_counts = params.with_counts and not plan.is_projected
    return Rules(
        stored_length=params.stored_kmer_size,
        z=plan.z,
        mates=plan.mates,
        n_columns=n_columns,
        with_counts=with_counts,
        adds_counts=with_counts and not options.force_presence,
        threshold=1 if plan.is_projected else options.presence_threshold,
        classes=column_groups(groups, column_order),
        n_lists=len(lists),
        listed_before=np.concatenate([NOTHING, *map(starts_of, lists)]),
    )


def _demands_of(plan: QueryPlan) -> Demands:
    lists = (NO_LIST if number is None else number for number in (plan.whitelist, plan.blacklist))
    return Demands(plan.k, plan.keeps_short, plan.options.min_score, plan.options.margin, *lists)


def _chance_of(plan: QueryPlan, manifest: Manifest) -> Chance | None:
    """None if no score has to be told from chance."""
    is_sure = plan.is_exact and plan.params.stored_kmer_size == MAX_KMER_SIZE
    if is_sure or plan.options.min_kmers != AUTO or not (plan.classes or plan.lists):
        return None
    asked = range(len(plan.labels)) if plan.classes else set().union(*plan.lists)
    n_asked = min(sum(manifest.genomes[genome].n_kmers for genome in asked), manifest.n_kmers)
    chance = Chance(plan.params, plan.z, plan.is_exact, manifest.n_kmers, n_asked)
    chance.check_telling(plan.k)
    return chance


def _new_byte_sums(n_columns: int) -> ByteSums:
    return ByteSums(
        new_adder(n_columns), np.zeros(n_columns // SUMS_PER_WORD + 1, np.int64), np.zeros(1, np.int64)
    )


def _new_column_sums(owner_at: I64, count: int, most_filled: int) -> ColumnSums:
    """Only the room that is used takes up memory."""
    room = min(count, most_filled) * (len(owner_at) + 1)
    firsts, stops, used = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(1, np.int64)
    return ColumnSums(owner_at, firsts, stops, np.empty(room, np.int64), np.empty(room, np.int64), used)


class Scorer:
    """Judges batches by one plan. Serves any number of threads. `lookup` says what it needs of their hits."""

    def __init__(self, plan: QueryPlan, manifest: Manifest, *, keeps_hits: bool = False) -> None:
        self.plan = plan
        self.keeps_hits = keeps_hits
        self.drops_class = None if plan.kept_classes is None else ~np.array(plan.kept_classes)
        self.manifest = manifest
        self.chance = _chance_of(plan, manifest)
        self.column_order = ColumnOrder.of(manifest.column_order)
        self._class_column_order = _class_column_order(plan, self.column_order)
        ordered_groups = (
            [plan.groups[number] for number in self._class_column_order.genome_at] if plan.groups else []
        )
        self.lookup = _lookup_of(plan, self.column_order, ordered_groups)
        self.rules = _rules_of(plan, self.column_order, ordered_groups)
        self.demands = _demands_of(plan)
        self.tree = None if plan.taxonomy is None else tree_of(plan, self._class_column_order)
        self._has_totals = not plan.options.no_matches
        # Without counts, the total of a genome is its score too, and need not be added up twice.
        self.totals_are_scores = (
            self._has_totals and plan.classes_are_genomes and not self.rules.adds_counts and plan.mates == 1
        )
        self._has_scores = bool(plan.classes) and not self.totals_are_scores
        self._no_column_sums = _new_column_sums(self.column_order.genome_at, 0, 0)
        self.spare_trackers: list[Tracker] = []
        self._other: Scorer | None = None

    def for_mates(self, mates: int) -> Scorer:
        """The one for batches of single reads, or of pairs. It needs the same of the hits."""
        if mates == self.plan.mates:
            return self
        if self._other is None:  # two threads may each make one, which does no harm
            self._other = Scorer(self.plan.with_mates(mates), self.manifest, keeps_hits=self.keeps_hits)
        return self._other

    def fewest_kmers(self, starts: I64) -> I64:
        """By fragment: the positions that its score must rest on."""
        if self.chance:
            return self.chance.fewest_beyond(self._positions(starts))
        fewest = 1 if self.plan.options.min_kmers == AUTO else self.plan.options.min_kmers
        return np.full((len(starts) - 1) // self.plan.mates, fewest, np.int64)

    def count_undecided(self, starts: I64, fewest: I64) -> int:
        if not self.chance:
            return 0
        positions = self._positions(starts)
        return self.plan.mates * int(np.count_nonzero((positions > 0) & (positions < fewest)))

    def _positions(self, starts: I64) -> I64:
        """By fragment."""
        return np.maximum(np.diff(starts) - self.plan.k, 0).reshape(-1, self.plan.mates).sum(axis=1)

    def new_scores(self, starts: I64) -> BatchScores:
        """For the sequences of one batch."""
        try:
            tracker = self.spare_trackers.pop()
        except IndexError:
            tracker = self._new_tracker()
        return BatchScores(self, starts, self._new_figures(len(starts) - 1, int(starts[-1])), tracker)

    def _new_figures(self, count: int, n_letters: int) -> BatchFigures:
        plan, n_fragments, most_long = (
            self.plan,
            count // self.plan.mates,
            n_letters // self.rules.stored_length,
        )
        totals = scores = self._no_column_sums
        if self._has_totals:
            totals = _new_column_sums(self.column_order.genome_at, count, most_long)
        if self._has_scores:
            scores = _new_column_sums(self._class_column_order.genome_at, n_fragments, most_long)
        confirmed, missing = np.empty(count, np.int64), np.empty(count, np.int64)
        listed = np.empty(n_fragments * self.rules.n_lists, np.int64)
        coverage = np.empty(n_letters * len(plan.labels) * plan.options.detail, np.uint32)
        return BatchFigures(confirmed, missing, totals, scores, listed, coverage)

    def _new_tracker(self) -> Tracker:
        plan, rules = self.plan, self.rules
        return Tracker(
            row=np.empty(rules.n_columns + 1, np.int64),
            findere=findere.Findere(
                *np.empty((4, (rules.n_columns + 2) * (plan.z > 1)), np.int64),
                state=np.zeros(findere.N_STATES, np.int64),
            ),  # type: ignore[misc]
            totals=_new_byte_sums(len(plan.labels) * self._has_totals),
            scores=_new_byte_sums(len(plan.classes) * self._has_scores),
            ones_by_byte=_ONES_BY_BYTE,
            credited_starts=np.full(len(rules.classes.sizes), -1),
            credited=np.empty_like(rules.classes.sizes),
            open_sequence=np.array([NO_SEQUENCE]),
        )


class BatchScores:
    """The figures of one batch, to which the hits of its windows are added from the last to the first."""

    def __init__(self, scorer: Scorer, starts: I64, figures: BatchFigures, tracker: Tracker) -> None:
        self._scorer, self._starts, self._figures, self._tracker = scorer, starts, figures, tracker
        plan = self._plan = scorer.plan
        self._is_new = True
        self._kept_hits: list[Hits] = []
        self._taxa = None if scorer.tree is None else BatchTaxa(starts, scorer.rules, scorer.tree)
        self._mismatches = np.zeros((len(starts) - 1) * len(plan.labels) * plan.has_mismatches, np.int64)

    def _covered(self, hits: Hits) -> I64:
        covered, genome_at = np.zeros_like(self._mismatches), self._scorer.column_order.genome_at
        scratch = self._tracker.row, np.zeros_like(genome_at)
        hit_scores.count_covered(self._starts, hits, self._scorer.rules, genome_at, *scratch, covered)
        return covered

    def add(self, hits: Hits, near: Hits) -> None:
        hit_scores.score(self._starts, hits, self._is_new, self._scorer.rules, self._tracker, self._figures)
        self._is_new = False
        if self._scorer.keeps_hits:
            self._kept_hits.append(hits)
        if self._taxa:
            self._taxa.add(hits)
        if self._plan.has_mismatches:
            self._mismatches += self._covered(join_hits([hits, near])) - self._covered(hits)

    def verdicts(self) -> Verdicts:
        """Once, after the last `add`."""
        if self._is_new:
            self.add(NO_HITS, NO_HITS)
        scorer, figures, count = self._scorer, self._figures, len(self._starts) - 1
        n_fragments = count // self._plan.mates
        n_classified = n_fragments if self._plan.classes else 0
        best = np.empty(n_classified, np.int64)
        least_tied = np.empty_like(best)
        shares = np.empty(n_classified)
        winners = np.empty(n_classified, np.int32)
        fates, positions = np.empty(count, np.uint8), np.empty(n_fragments, np.int64)
        judged = Judged(
            scorer.fewest_kmers(self._starts), fates, positions, best, least_tied, shares, winners
        )
        confirmed, missing, totals, scores, _, coverage = figures
        scores = totals if scorer.totals_are_scores else scores
        judge(self._starts, scorer.rules, self._tracker, figures, scores, scorer.demands, judged)
        scorer.spare_trackers.append(self._tracker)
        taxa = self._taxa.taxa(scores, judged, self._plan.options) if self._taxa else NOTHING
        answers = Answers(
            confirmed, missing, totals, self._mismatches, coverage, scores, least_tied, shares, winners, taxa
        )
        runs = self._taxa.runs() if self._taxa and self._plan.options.format == "kraken" else None
        if scorer.drops_class is not None:
            is_dropped = scorer.drops_class[assigned_classes(answers, self._plan)]
            judged.fates[np.repeat(is_dropped, self._plan.mates)] = REJECTED
        n_undecided = scorer.count_undecided(self._starts, judged.fewest)
        return Verdicts(answers, judged.fates, runs, self._kept_hits, n_undecided)
