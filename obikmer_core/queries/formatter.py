"""The text of a query's answers: as FASTA, FASTQ or a table, or as Kraken's lines and report."""

from __future__ import annotations

import json
from typing import NamedTuple

import numpy as np

from ..errors import one_line
from ..formats.phrases import phrases_of
from ..formats.table import format_cell, format_row
from ..genomes.lineages import RANK_CODES, ROOT, Taxonomy
from ..jit import I64, U8
from ..kernels.common.batch import Batch, Heads
from ..kernels.common.text import SLACK
from ..kernels.parse.record_text import FRAME_BYTES, write_records
from ..kernels.query import answers as kernels
from ..kernels.query.answers import Answers, Style
from ..kernels.query.column_sums import FLAGS_AT_ONCE, Lineup
from ..kernels.query.common_taxa import TaxonRuns
from ..kernels.query.kraken_lines import Layout, write_lines
from ..options.choices import QUERY_FORMATS
from .query_plan import QueryPlan

# In the order of the kernel's keys, each with the bracket that opens its value.
_KEYS = {
    "kmer_count": "",
    "kmer_missing": "",
    "classification": "[",
    "classification_score": "",
    "lineage": "",
    "kmer_strict_matches": "{",
    "kmer_mismatch_matches": "{",
    "coverage": "{",
}
_NUMBER_BYTES = 21
_RUN_BYTES = 40  # two numbers and their marks
_LINE_BYTES = 80  # without the name and the runs


def _json(text: str) -> str:
    """With a quote written by its code, since OBITools4 looks for an object's end without regard to escapes."""
    pieces = (json.dumps(piece, ensure_ascii=not text.isprintable())[1:-1] for piece in text.split('"'))
    return '"' + "\\u0022".join(pieces) + '"'


def answer_keys(plan: QueryPlan) -> list[str]:
    is_wanted = {
        "kmer_count": True,
        "kmer_missing": plan.options.count_missing,
        "classification": plan.options.classifies,
        "classification_score": plan.options.classifies,
        "lineage": plan.taxonomy is not None,
        "kmer_strict_matches": not plan.options.no_matches,
        "kmer_mismatch_matches": plan.has_mismatches,
        "coverage": plan.options.detail,
    }
    return [key for key in _KEYS if is_wanted[key]]


def _is_by_genome(key: str) -> bool:
    return _KEYS[key] == "{"


class _Words(NamedTuple):
    """The texts that the kernel puts between the figures, in the order of `Style`."""

    keys: list[str]  # what comes before each key's value; empty if it is not wanted
    columns: list[str]  # what comes before each genome's figure
    zeros: list[str]  # the same, with the figure 0
    classes: list[str]
    tied_classes: list[str]  # as one of a list
    lineages: list[str]


def _tsv_words(plan: QueryPlan, classes: list[str], lineages: list[str]) -> _Words:
    scalars = [key for key in answer_keys(plan) if not _is_by_genome(key)]
    cells = [format_cell(name, "\t") for name in classes]
    return _Words(
        keys=["\t" if key in scalars else "" for key in _KEYS],
        columns=[],
        zeros=["\t0"] * len(plan.labels),
        classes=cells,
        tied_classes=[f"{_within_quotes(cell)}," for cell in cells],
        lineages=[format_cell(lineage, "\t") for lineage in lineages],
    )


def _json_words(plan: QueryPlan, classes: list[str], lineages: list[str]) -> _Words:
    wanted = answer_keys(plan)
    first, *others = (f'"{key}":{bracket}' if key in wanted else "" for key, bracket in _KEYS.items())
    columns = [f"{_json(label)}:" for label in plan.labels] if plan.reports_genomes else []
    names = [_json(name) for name in classes]
    return _Words(
        keys=[first, *(f",{opening}" if opening else "" for opening in others)],
        columns=columns,
        zeros=[f"{column}0," for column in columns],
        classes=names,
        tied_classes=[f"{name}," for name in names],
        lineages=[_json(lineage) for lineage in lineages],
    )


class Formatter:
    def __init__(self, plan: QueryPlan, format: str) -> None:
        self._plan = plan
        self._format = format
        self._keys = answer_keys(plan)
        classes = plan.classes if plan.options.classifies else []
        lineages = [] if plan.taxonomy is None else ["", *plan.taxonomy.lineages]
        words_of = _tsv_words if format == "tsv" else _json_words
        self._style = Style(
            QUERY_FORMATS.index(format),
            plan.options.sparse,
            plan.k,
            len(plan.labels),
            plan.mates,
            *map(phrases_of, words_of(plan, classes, lineages)),
        )
        n_maps = sum(map(_is_by_genome, self._keys))
        map_bytes = len(self._style.columns.text) + _NUMBER_BYTES * len(plan.labels)
        longest_lineage = int(np.diff(self._style.lineages.starts).max(initial=0))
        self._most_per_answer = (
            256 + n_maps * map_bytes + len(self._style.tied_classes.text) + longest_lineage
        )

    def header(self) -> str:
        if self._format != "tsv":
            return ""
        names = ["id", *(key for key in self._keys if not _is_by_genome(key))]
        if "kmer_strict_matches" in self._keys:
            names += self._plan.labels
        if "kmer_mismatch_matches" in self._keys:
            names += [f"mismatch:{label}" for label in self._plan.labels]
        return format_row(names, "\t")

    def text(self, batch: Batch, heads: Heads, answers: Answers, chosen: I64) -> U8:
        style = self._style
        size = len(chosen) * self._most_per_answer + 2 * (len(batch.bases) + len(heads.text))
        if len(answers.coverage):
            size += (len(str(answers.coverage.max())) + 1) * len(answers.coverage)
        out = np.empty(size + SLACK, np.uint8)
        lineup = Lineup(
            np.zeros(style.n_columns + FLAGS_AT_ONCE, np.uint8), np.zeros(style.n_columns, np.int64)
        )
        used = kernels.write_answers(batch, heads, answers, chosen, style, lineup, out)
        out.resize(used, refcheck=False)  # unlike a slice, this frees the rest while the text waits its turn
        return out


def unchanged_records(batch: Batch, chosen: I64, format: str) -> U8:
    out = np.empty(len(batch.titles) + 2 * len(batch.bases) + FRAME_BYTES * len(chosen), np.uint8)
    return out[: write_records(batch, chosen, format == "fastq", out)]


def _within_quotes(cell: str) -> str:
    return cell[1:-1] if cell.startswith('"') else cell


class KrakenLines:
    def __init__(self, plan: QueryPlan) -> None:
        assert plan.taxonomy is not None
        self._layout = Layout(plan.k, 1, 1, phrases_of(["A", "0", *map(str, plan.taxonomy.numbers)]))

    def text(self, batch: Batch, taxa: I64, runs: TaxonRuns, chosen: I64, mates: int, are_pairs: bool) -> U8:
        """`chosen` are sequences: both mates of pairs, or else single reads. A fragment has `mates` sequences."""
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
