"""What a query adds up over its batches: the text of `--summary` and `--stats`, and what is said at its end."""

from __future__ import annotations

import functools
import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..formats.table import format_row
from ..jit import I64
from ..kernels.query.judgement import KEPT
from ..partition.assembly import sum_by
from ..partition.packed_arrays import NOTHING
from ..runtime.messages import counted, listed, warn
from ..seqio.batches import ReadBatch
from .query_plan import UNASSIGNED_CLASSES, QueryPlan
from .scorer import Scorer, Verdicts, assigned_classes

_SWAYING = 0.01  # of the sequences


class Totals(NamedTuple):
    seqs_in: int
    seqs_out: int
    bp_in: int
    bp_out: int
    n_short: int  # sequences that are shorter than k
    n_undecided: int  # as `Verdicts` has it
    by_class: I64  # sequences: of each class, or else taxon, and then the unassigned. Empty without classes
    by_taxon: I64  # reads or pairs: the unclassified, and then those of each taxon. Empty without taxa

    @classmethod
    def zero(cls, plan: QueryPlan) -> Totals:
        n_classes = len(plan.class_names) + len(UNASSIGNED_CLASSES) if plan.classes else 0
        n_taxa = 0 if plan.taxonomy is None else 1 + len(plan.taxonomy)
        return cls(0, 0, 0, 0, 0, 0, np.zeros(n_classes, np.int64), np.zeros(n_taxa, np.int64))

    @classmethod
    def of(cls, reads: ReadBatch, verdicts: Verdicts, plan: QueryPlan) -> Totals:
        lengths = np.diff(reads.batch.starts) - 1  # a newline ends each
        counts = reads.counts() if plan.options.uses_counts else None
        weights = reads.is_present() * (1 if counts is None else counts)
        of_fragments = weights[:: reads.mates]
        kept = weights * (verdicts.fates == KEPT)
        by_class = by_taxon = NOTHING
        if plan.classes:
            n_classes = len(plan.class_names) + len(UNASSIGNED_CLASSES)
            classes = np.repeat(assigned_classes(verdicts.answers, plan), reads.mates)
            by_class = sum_by(classes, weights, n_classes)
        if plan.taxonomy is not None:
            by_taxon = sum_by(verdicts.answers.taxa + 1, of_fragments, 1 + len(plan.taxonomy))
        n_sequences = int(weights.sum())
        return cls(
            seqs_in=n_sequences,
            seqs_out=int(kept.sum()),
            bp_in=int(weights @ lengths),
            bp_out=int(kept @ lengths),
            n_short=int(weights[lengths < plan.k].sum()),
            n_undecided=verdicts.n_undecided * n_sequences // max(len(lengths), 1),
            by_class=by_class,
            by_taxon=by_taxon,
        )

    def plus(self, other: Totals) -> Totals:
        return Totals._make(mine + theirs for mine, theirs in zip(self, other, strict=True))  # type: ignore[operator]

    def in_words(self, plan: QueryPlan) -> str:
        parts = [counted(self.seqs_in, "sequence")]
        if plan.options.classifies or plan.taxonomy is not None:
            parts.append(f"{int(self.by_class[:-1].sum()):,} classified")
        if plan.options.selects:
            parts.append(f"{self.seqs_in - self.seqs_out:,} removed")
        elif len(parts) == 1 and len(self.by_class):
            parts.append(f"{int(self.by_class[:-1].sum()):,} with a match")
        if self.n_short:
            parts.append(f"{self.n_short:,} {'' if plan.keeps_short else 'left out as '}shorter than k")
        return ", ".join(parts)

    def summary_text(self, plan: QueryPlan, delimiter: str) -> str:
        total = max(int(self.by_class.sum()), 1)
        rows = [
            (name, count, round(count / total, 10)) for name, (count,) in class_rows([self.by_class], plan)
        ]
        return "".join(format_row(row, delimiter) for row in [("class", "sequences", "fraction"), *rows])

    def stats_text(self) -> str:
        figures = {
            "seqs_in": self.seqs_in,
            "seqs_out": self.seqs_out,
            "seqs_removed": self.seqs_in - self.seqs_out,
            "bp_in": self.bp_in,
            "bp_out": self.bp_out,
            "bp_removed": self.bp_in - self.bp_out,
        }
        return json.dumps(figures, indent=2) + "\n"


def summary_of_samples(by_sample: Mapping[str, I64], plan: QueryPlan, delimiter: str) -> str:
    """From the `by_class` of each sample's totals."""
    rows = [(name, *counts) for name, counts in class_rows(list(by_sample.values()), plan)]
    return "".join(format_row(row, delimiter) for row in [("class", *by_sample), *rows])


def class_rows(columns: Sequence[I64 | Sequence[int]], plan: QueryPlan) -> list[tuple[str, list[int]]]:
    """Of the taxa, only those that have sequences are listed."""
    names, table = [*plan.class_names, *UNASSIGNED_CLASSES], np.column_stack(columns)
    is_listed = np.logical_or(table.any(axis=1), plan.taxonomy is None)
    is_listed[len(plan.class_names) :] = True
    return [(names[place], table[place].tolist()) for place in np.flatnonzero(is_listed)]


def warn_of_totals(by_sample: Mapping[str, Totals], scorer: Scorer) -> bool:
    """Returns whether there was anything to warn of. A query's only sample may have an empty name."""
    warnings = []
    if empty := [name for name, totals in by_sample.items() if not totals.seqs_in]:
        warnings.append(_about(empty, "the input holds no sequence; check the step that made it"))
    if short := {name: each for name, each in by_sample.items() if 0 < each.seqs_in == each.n_short}:
        count, k = sum(each.n_short for each in short.values()), scorer.plan.k
        fate = "cannot match" if scorer.plan.keeps_short else "were left out"
        text = (
            f"{count:,} of {counted(count, 'sequence')} are shorter than k = {k} and {fate}, which says nothing "
            "of whether a genome holds them; extend them, or index with a smaller -k"
        )
        warnings.append(_about(list(short), text))
    whole = functools.reduce(Totals.plus, by_sample.values())
    if scorer.chance and whole.n_undecided > _SWAYING * whole.seqs_in:
        text = (
            f"{whole.n_undecided:,} of {counted(whole.seqs_in, 'sequence')} are so short that even a whole match "
            f"could be chance, and count as matching nothing; {scorer.chance.remedy}"
        )
        warnings.append(_about([] if len(by_sample) > 1 else list(by_sample), text))
    for warning in warnings:
        warn(warning)
    return bool(warnings)


def _about(names: Sequence[str], text: str) -> str:
    return f"{listed(names, 5)}: {text}" if any(names) else text
