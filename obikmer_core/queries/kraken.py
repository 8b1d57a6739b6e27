"""Kraken's two outputs: a line for each read or pair, and the report on a sample."""

from __future__ import annotations

import numpy as np

from ..errors import one_line
from ..formats.phrases import phrases_of
from ..genomes.lineages import RANK_CODES, ROOT, Taxonomy
from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.common.text import SLACK
from ..kernels.query.common_taxa import TaxonRuns
from ..kernels.query.kraken_lines import Layout, write_lines
from .query_plan import QueryPlan

_RUN_BYTES = 40  # two numbers and their marks
_LINE_BYTES = 80  # without the name and the runs


class KrakenLines:
    def __init__(self, plan: QueryPlan) -> None:
        assert plan.taxonomy is not None
        self._layout = Layout(plan.k, 1, 1, phrases_of(["A", "0", *map(str, plan.taxonomy.numbers)]))

    def text(self, batch: Batch, taxa: I64, runs: TaxonRuns, chosen: I64, mates: int, are_pairs: bool) -> U8:
        """`chosen` are sequences: both mates of pairs, or else single reads. The batch has `mates` for each unit."""
        layout = self._layout._replace(mates=mates, n_written=1 + are_pairs)
        k = layout.k
        most_ambiguous = len(batch.bases) // k + len(chosen)
        most_runs = 2 * (len(runs.starts) + most_ambiguous) + len(chosen)  # each may have a gap before it
        out = np.empty(
            len(batch.titles) + _LINE_BYTES * len(chosen) + _RUN_BYTES * most_runs + SLACK, np.uint8
        )
        first_runs = np.searchsorted(runs.starts, batch.starts)
        return out[
            : write_lines(batch, taxa, runs, first_runs, chosen[:: layout.n_written] // mates, layout, out)
        ]


def report_text(counts: I64, taxonomy: Taxonomy) -> str:
    """`counts` has the unclassified reads or pairs, and then those of each taxon."""
    unclassified, *own = counts.tolist()
    clades = taxonomy.clade_sums(own)
    total = unclassified + clades[ROOT]
    children: dict[int, list[int]] = {}
    for taxon in sorted(np.flatnonzero(clades)[1:].tolist(), key=lambda taxon: -clades[taxon]):
        children.setdefault(taxonomy.parents[taxon], []).append(taxon)

    def line(clade: float, direct: int, code: str, number: int, name: str) -> str:
        return f"{100 * clade / total:6.2f}\t{clade}\t{direct}\t{code}\t{number}\t{name}\n"

    lines = [line(unclassified, unclassified, "U", 0, "unclassified")] if unclassified else []
    waiting = [(ROOT, 0, "R", 0)] if clades[ROOT] else []
    while waiting:
        taxon, depth, letter, below_letter = waiting.pop()
        if taxonomy.ranks[taxon] in RANK_CODES:
            letter, below_letter = RANK_CODES[taxonomy.ranks[taxon]], 0
        code, name = f"{letter}{below_letter or ''}", "  " * depth + one_line(taxonomy.names[taxon])
        lines.append(line(clades[taxon], own[taxon], code, taxonomy.numbers[taxon], name))
        waiting += [(child, depth + 1, letter, below_letter + 1) for child in children.get(taxon, [])[::-1]]
    return "".join(lines)
