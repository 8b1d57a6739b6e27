"""From the verdicts on a batch to the genomes, or groups, that hold each of its sequences."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..genomes.earlier_filters import filters_of, tell_of_filters
from ..genomes.genome_stats import named
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.query.column_sums import ColumnSums
from ..kernels.query.hit_scores import Hits
from ..kernels.query.holders import Holders, MedianScratch, ValueSpans, find_medians, list_holders, list_spans
from ..kernels.rows.run_length import VALUE_BITS
from ..partition.assembly import sum_by
from ..partition.packed_arrays import NOTHING, starts_of
from ..partition.row_tables import new_adder
from ..runtime.messages import counted, listed, warn
from ..store.source import Source
from ..superkmers.scan import count_fit_positions
from .batch_taxa import fewest_reaching
from .scorer import Scorer, Verdicts
from .search_plan import SearchPlan
from .share_correction import Findings, FoundRuns, ShareCorrection

_NO_HOLDERS = Holders(*[NOTHING] * len(Holders._fields))
_NO_SPANS = ValueSpans(*[NOTHING] * len(ValueSpans._fields))
_NO_GROUP = -1
_SPANS_AT_ONCE = 1 << 16
MOST_NAMED = 3


class Doubts(NamedTuple):
    """By genome: the sequences that do not pass there, although it may hold them."""

    in_gaps: I64  # of a read set
    by_chance: I64  # which could give as many k-mers as were found
    around: I64  # they hold the genome, which is too small a part of them

    @classmethod
    def none(cls, plan: SearchPlan) -> Doubts:
        return cls(*np.zeros((len(cls._fields), len(plan.query.labels)), np.int64))

    def plus(self, other: Doubts) -> Doubts:
        return Doubts(*np.add(self, other))

    def warn(self, plan: SearchPlan) -> None:
        thin, crowded, inside = (named(itertools.compress(plan.query.labels, counts)) for counts in self)
        if thin:
            warn(
                f"the reads of {thin} are too thin, or of too unclear a depth, to rule out up to "
                f"{counted(int(self.in_gaps.max()), 'sequence')} with a low share; sequence deeper, or pool read sets "
                "with `obikmer select`"
            )
        if crowded:
            warn(
                f"at k = {plan.query.k}, chance could give all that {crowded} hold of up to "
                f"{counted(int(self.by_chance.max()), 'sequence')}, so that counts for nothing; index with a larger -k"
            )
        if inside:
            warn(
                f"the sequences hold {inside}, but these are too small a part of them to be listed. `search` seeks "
                "short sequences in long ones: index the long ones and search for the short, or use `obikmer profile`"
            )


class SearchedBatch(NamedTuple):
    n_kmers: I64  # by sequence: its positions that could be in the index
    holders: Holders  # by sequence, then by falling corrected share, and then by owner
    doubts: Doubts


def _chosen(holders: Holders, places: I64) -> Holders:
    return Holders._make(field[places] if len(field) else field for field in holders)


class HolderFinder:
    """Serves any number of threads. Its `scorer` gives the verdicts that it takes."""

    def __init__(self, plan: SearchPlan, source: Source) -> None:
        source.require_sequences("search")
        tell_of_filters(source, "a genome's share of a sequence may be too low")
        plan.query.check_counts(source)
        manifest = source.manifest
        self.plan = plan
        # By genome: the k-mers of it that a sequence needs to hold it. A filter's genomes are not whole.
        sizes = np.array([genome.n_kmers for genome in manifest.genomes]) * (not filters_of(manifest))
        self._to_hold = np.where(sizes, np.ceil(plan.options.min_share * sizes), np.inf)
        self._correction = ShareCorrection(source, plan.options.presence_threshold)
        self.scorer = Scorer(plan.query, manifest, keeps_hits=plan.has_medians or self._correction.has_gaps)
        self._incomplete_columns = np.flatnonzero(
            self._correction.is_incomplete[self.scorer.column_order.genome_at]
        )
        self.group_sizes = np.array([len(members) for members in plan.groups], np.int64)
        self._group_of = np.full(len(manifest.genomes), _NO_GROUP)
        members = np.fromiter(itertools.chain.from_iterable(plan.groups), np.int64)
        self._group_of[members] = np.repeat(np.arange(len(plan.groups)), self.group_sizes)

    def of(self, batch: Batch, verdicts: Verdicts) -> SearchedBatch:
        plan = self.plan
        n_kmers = count_fit_positions(batch, plan.query.params)
        # A sequence without k-mers is asked for one, which no genome has.
        needed = np.ones_like(n_kmers)
        needed[n_kmers > 0] = fewest_reaching(plan.options.min_share, n_kmers[n_kmers > 0])
        lists_all = plan.is_wide or self._correction.has_gaps
        holders = _listed(verdicts.answers.totals, np.minimum(needed, 1) if lists_all else needed)
        summed, all_runs = _NO_SPANS, [FoundRuns(NOTHING, NOTHING, NOTHING)]
        has_medians = self.scorer.keeps_hits and self.scorer.rules.with_counts
        for spans in self._spans(holders, batch.starts, verdicts.hits):
            all_runs.append(self._runs(holders, spans))
            if has_medians:
                summed = ValueSpans._make(map(np.append, _summed(summed), spans._replace(positions=NOTHING)))
        if has_medians:
            holders = self._with_medians(holders, summed)
        runs = FoundRuns._make(map(np.concatenate, zip(*all_runs, strict=True)))
        order = np.lexsort(runs[1::-1])
        runs = FoundRuns._make(each[order] for each in runs)
        holders = holders._replace(owners=self.scorer.column_order.genome_at[holders.owners])
        doubts = Doubts.none(plan)
        if self._correction.is_needed:
            holders, doubts = self._corrected(holders, runs, batch, n_kmers, needed)
        if not plan.is_wide and needed.max(initial=0) > self._to_hold.min():
            doubts = doubts._replace(around=self._held_inside(verdicts.answers.totals, needed))
        holders = _in_order(holders, batch)
        if plan.groups:
            holders = _in_order(self._best_of_groups(holders), batch)
        return SearchedBatch(n_kmers, holders, doubts)

    def _held_inside(self, totals: ColumnSums, needed: I64) -> I64:
        """By genome: the sequences that hold it, of which it could not have the share that is `needed`."""
        met = _listed(totals, np.full_like(needed, max(self._to_hold.min(), 1)))
        genomes = self.scorer.column_order.genome_at[met.owners]
        is_inside = (met.found >= self._to_hold[genomes]) & (met.found < needed[met.sequences])
        return np.bincount(genomes[is_inside], minlength=len(self._to_hold))

    def _corrected(
        self, holders: Holders, runs: FoundRuns, batch: Batch, n_kmers: I64, needed: I64
    ) -> tuple[Holders, Doubts]:
        """Those that then pass, or all for a wide table."""
        genomes = holders.owners
        lengths = n_kmers[holders.sequences]
        least = needed[holders.sequences]
        n_positions = np.diff(batch.starts)[holders.sequences] - self.plan.query.k
        medians = holders.twice_medians / 2 if len(holders.twice_medians) else np.zeros(len(genomes))
        corrected = self._correction.of(Findings(genomes, n_positions, lengths, holders.found, medians, runs))
        fails = corrected.n_kmers < least

        def by_genome(flags: NDArray[np.bool_]) -> I64:
            return np.bincount(genomes[flags], minlength=len(self._group_of))

        shortest = self._correction.shortest_met()
        n_unmet = np.searchsorted(np.sort(n_kmers[n_kmers > 0]), shortest) - by_genome(
            lengths < shortest[genomes]
        )
        doubts = Doubts.none(self.plan)._replace(
            in_gaps=by_genome(fails & corrected.may_be_whole) + n_unmet,
            by_chance=by_genome(fails & (corrected.unproven >= least)),
        )
        holders = holders._replace(corrected=corrected.n_kmers)
        return holders if self.plan.is_wide else _chosen(holders, np.flatnonzero(~fails)), doubts

    def _spans(self, holders: Holders, starts: I64, windows: Sequence[Hits]) -> Iterator[ValueSpans]:
        """Of the sequences that are held, a few at a time. There are none unless the scorer keeps its hits."""
        rules = self.scorer.rules
        is_held = np.zeros(len(starts) - 1, np.uint8)
        is_held[holders.sequences] = True
        row = np.empty(rules.n_columns + 1, np.int64)
        waiting = list(windows)
        while waiting:
            hits = waiting.pop()
            count = list_spans(starts, hits, is_held, rules, row, _NO_SPANS)
            if count > _SPANS_AT_ONCE and len(hits.spans) > 1:
                n_parts = min(2 * count // _SPANS_AT_ONCE, len(hits.spans))
                parts = zip(*(np.array_split(each, n_parts) for each in (hits.spans, hits.rows)), strict=True)
                waiting += [Hits(spans, rows, hits.pool) for spans, rows in parts]
            else:
                found = ValueSpans(*np.empty((len(ValueSpans._fields), count), np.int64))
                list_spans(starts, hits, is_held, rules, row, found)
                yield found

    def _runs(self, holders: Holders, spans: ValueSpans) -> FoundRuns:
        """A run for each span and each incomplete read set among its columns. The holders are as they were listed."""
        if not len(self._incomplete_columns):
            return FoundRuns(NOTHING, NOTHING, NOTHING)
        firsts, stops = np.searchsorted(self._incomplete_columns, [spans.firsts, spans.stops])
        numbers = np.repeat(np.arange(len(firsts)), stops - firsts)
        columns = self._incomplete_columns[
            np.arange(len(numbers)) + (firsts - starts_of(stops - firsts)[:-1])[numbers]
        ]
        n_columns = self.scorer.rules.n_columns
        keys = (spans.keys[numbers] >> VALUE_BITS) * n_columns + columns
        pairs = np.searchsorted(holders.sequences * n_columns + holders.owners, keys)
        positions = spans.positions[numbers]
        return FoundRuns(pairs, positions, positions + spans.lengths[numbers])

    def _with_medians(self, holders: Holders, spans: ValueSpans) -> Holders:
        rules = self.scorer.rules
        columns, sums, n_passed = np.empty((3, rules.n_columns + 1), np.int64)
        scratch = MedianScratch(
            new_adder(rules.n_columns), columns, sums, np.full_like(columns, -1), n_passed
        )
        holders = holders._replace(twice_medians=np.zeros_like(holders.found))
        find_medians(spans, np.argsort(spans.keys), scratch, holders)
        return holders

    def _best_of_groups(self, holders: Holders) -> Holders:
        """The holders are in order, so a group's first is its best."""
        groups = self._group_of[holders.owners]
        holders = _chosen(holders._replace(owners=groups), np.flatnonzero(groups != _NO_GROUP))
        keys = holders.sequences * len(self.group_sizes) + holders.owners
        _, firsts, n_genomes = np.unique(keys, return_index=True, return_counts=True)
        return _chosen(holders, firsts)._replace(n_genomes=n_genomes)


def _summed(spans: ValueSpans) -> ValueSpans:
    """With the same length for each key and column, in spans that do not overlap. They have no positions."""
    keys, ranks = np.unique(spans.keys, return_inverse=True)
    limit = int(spans.stops.max(initial=0)) + 1
    borders = np.append(ranks * limit + spans.firsts, ranks * limit + spans.stops)
    borders, places = np.unique(borders, return_inverse=True)
    lengths = sum_by(places, np.append(spans.lengths, -spans.lengths), len(borders)).cumsum()
    kept = np.flatnonzero(lengths)
    return ValueSpans(
        keys[borders[kept] // limit], borders[kept] % limit, borders[kept + 1] % limit, NOTHING, lengths[kept]
    )


def _listed(totals: ColumnSums, needed: I64) -> Holders:
    count = list_holders(totals, needed, _NO_HOLDERS)
    sequences, columns, found, corrected = np.empty((4, count), np.int64)
    holders = Holders(sequences, columns, found, corrected, NOTHING, NOTHING)
    list_holders(totals, needed, holders)
    return holders


def _in_order(holders: Holders, batch: Batch) -> Holders:
    """They come by sequence, and may be changed in place."""
    # Fewer positions are found than a sequence has letters, so the ranks of two sequences never mingle.
    ranks = batch.starts[holders.sequences + 1] - holders.corrected
    if (holders.corrected != holders.found).any():
        return _chosen(holders, np.lexsort((holders.owners, -holders.found, ranks)))
    bits = int(holders.owners.max(initial=0)).bit_length()
    keys = np.left_shift(ranks, bits, out=ranks)
    keys |= holders.owners
    if len(holders.twice_medians) or len(holders.n_genomes):
        return _chosen(holders, np.argsort(keys))
    keys.sort()  # they hold all that moves, and this is several times as fast
    np.bitwise_and(keys, (1 << bits) - 1, out=holders.owners)
    keys >>= bits
    holders.corrected[:] = np.subtract(batch.starts[1:][holders.sequences], keys, out=holders.found)
    return holders


def warn_of_unsearchable(count: int, names: Sequence[str], plan: SearchPlan) -> None:
    """`names` are those of the first few."""
    if count:
        warn(
            f"{counted(count, 'sequence')} could not be searched, which says nothing of whether a genome holds "
            f"{'them' if count > 1 else 'it'}: {listed(names, MOST_NAMED)}. A sequence needs {plan.query.k} bases "
            "in a row, with no N and not of low complexity; extend it, or index with a smaller -k or --theta"
        )
