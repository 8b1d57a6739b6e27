"""What a query adds up over its batches, and the text of `--summary` and `--stats`."""

from __future__ import annotations

import json
from typing import NamedTuple

import numpy as np

from ..formats.csv_cells import format_row
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.query.judgement import KEPT, LEFT_OUT
from ..kernels.query.tallies import TIED
from ..partition.packed_arrays import NOTHING
from ..runtime.messages import counted
from .query_plan import QueryPlan
from .scorer import Verdicts

_UNASSIGNED = ("ambiguous", "unclassified")


class Totals(NamedTuple):
    seqs_in: int
    seqs_out: int
    bp_in: int
    bp_out: int
    by_class: I64  # sequences: of each class, or else taxon, and then the unassigned. Empty without classes
    by_taxon: I64  # reads or pairs: the unclassified, and then those of each taxon. Empty without taxa

    @classmethod
    def zero(cls, plan: QueryPlan) -> Totals:
        n_classes = len(_class_names(plan)) + len(_UNASSIGNED) if plan.classes else 0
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
        """Of the taxa, only those that have sequences are listed."""
        total = max(int(self.by_class.sum()), 1)
        *assigned, ambiguous, unclassified = zip(
            [*_class_names(plan), *_UNASSIGNED], self.by_class.tolist(), strict=True
        )
        if plan.taxonomy is not None:
            assigned = [(name, count) for name, count in assigned if count]
        rows = [
            (name, count, round(count / total, 10)) for name, count in (*assigned, ambiguous, unclassified)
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


def _class_names(plan: QueryPlan) -> list[str]:
    return plan.classes if plan.taxonomy is None else plan.taxonomy.lineages


def _count_taxa(taxa: I64, plan: QueryPlan) -> I64:
    return np.bincount(taxa + 1, minlength=len(_class_names(plan)) + 1)


def _count_classes(verdicts: Verdicts, plan: QueryPlan) -> I64:
    is_counted = verdicts.fates != LEFT_OUT
    if plan.taxonomy is not None:
        counts = _count_taxa(np.repeat(verdicts.answers.taxa, plan.mates)[is_counted], plan)
        return np.append(counts[1:], [0, counts[0]])  # a tie has a taxon, and is never ambiguous
    winners = np.repeat(verdicts.answers.winners, plan.mates)[is_counted]
    places = np.where(winners >= 0, winners, len(plan.classes) + (winners != TIED))
    return np.bincount(places, minlength=len(plan.classes) + len(_UNASSIGNED))
