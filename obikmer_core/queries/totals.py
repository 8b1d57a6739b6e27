"""What a query adds up over its batches, and the text of `--summary` and `--stats`."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..formats.csv_cells import format_row
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.query.judgement import KEPT, LEFT_OUT
from ..partition.packed_arrays import NOTHING
from ..runtime.messages import counted
from .class_choice import UNASSIGNED_CLASSES
from .query_plan import QueryPlan
from .scorer import Verdicts, assigned_classes


class Totals(NamedTuple):
    seqs_in: int
    seqs_out: int
    bp_in: int
    bp_out: int
    by_class: I64  # sequences: of each class, or else taxon, and then the unassigned. Empty without classes
    by_taxon: I64  # reads or pairs: the unclassified, and then those of each taxon. Empty without taxa

    @classmethod
    def zero(cls, plan: QueryPlan) -> Totals:
        n_classes = len(plan.class_names) + len(UNASSIGNED_CLASSES) if plan.classes else 0
        n_taxa = 0 if plan.taxonomy is None else 1 + len(plan.taxonomy)
        return cls(0, 0, 0, 0, np.zeros(n_classes, np.int64), np.zeros(n_taxa, np.int64))

    @classmethod
    def of(cls, batch: Batch, verdicts: Verdicts, plan: QueryPlan) -> Totals:
        n_sequences = len(verdicts.fates)
        n_letters = int(batch.starts[-1]) - n_sequences  # a newline ends each
        others = np.flatnonzero(verdicts.fates != KEPT)
        n_other_letters = int((batch.starts[others + 1] - batch.starts[others]).sum()) - len(others)
        return cls(
            seqs_in=n_sequences,
            seqs_out=n_sequences - len(others),
            bp_in=n_letters,
            bp_out=n_letters - n_other_letters,
            by_class=_count_classes(verdicts, plan) if plan.classes else NOTHING,
            by_taxon=NOTHING if plan.taxonomy is None else _count_taxa(verdicts.answers.taxa, plan),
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
        return ", ".join(parts)

    def summary_text(self, plan: QueryPlan, delimiter: str) -> str:
        total = max(int(self.by_class.sum()), 1)
        rows = [
            (name, count, round(count / total, 10)) for name, (count,) in _class_rows([self.by_class], plan)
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
    rows = [(name, *counts) for name, counts in _class_rows(list(by_sample.values()), plan)]
    return "".join(format_row(row, delimiter) for row in [("class", *by_sample), *rows])


def _class_rows(columns: Sequence[I64], plan: QueryPlan) -> list[tuple[str, list[int]]]:
    """Of the taxa, only those that have sequences are listed."""
    names, table = [*plan.class_names, *UNASSIGNED_CLASSES], np.column_stack(columns)
    is_listed = np.logical_or(table.any(axis=1), plan.taxonomy is None)
    is_listed[len(plan.class_names) :] = True
    return [(names[place], table[place].tolist()) for place in np.flatnonzero(is_listed)]


def _count_taxa(taxa: I64, plan: QueryPlan) -> I64:
    return np.bincount(taxa + 1, minlength=len(plan.class_names) + 1)


def _count_classes(verdicts: Verdicts, plan: QueryPlan) -> I64:
    places = np.repeat(assigned_classes(verdicts.answers, plan), plan.mates)[verdicts.fates != LEFT_OUT]
    return np.bincount(places, minlength=len(plan.class_names) + len(UNASSIGNED_CLASSES))
