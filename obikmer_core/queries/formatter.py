"""The text of a query's answers and of its summary."""

from __future__ import annotations

import json

import numpy as np

from ..formats.csv_cells import format_cell, format_row
from ..formats.phrases import phrases_of
from ..genomes.lineages import Taxonomy
from ..jit import I64, U8
from ..kernels.common.batch import Batch, Heads
from ..kernels.common.text import SLACK
from ..kernels.parse.record_text import FRAME_BYTES, write_records
from ..kernels.query import answers as kernels
from ..kernels.query.answers import Answers, Style
from ..kernels.query.tallies import TIED
from ..kernels.query.tally_text import FLAGS_AT_ONCE, Lineup
from ..options import QUERY_FORMATS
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
N_AMOUNTS = 4  # that `count_amounts` gives


def _json(text: str) -> str:
    """With a quote written by its code, since OBITools4 looks for an object's end without regard to escapes."""
    pieces = (json.dumps(piece, ensure_ascii=not text.isprintable())[1:-1] for piece in text.split('"'))
    return '"' + "\\u0022".join(pieces) + '"'


class Formatter:
    def __init__(self, plan: QueryPlan, format: str) -> None:
        options = plan.options
        wanted = (True, options.count_missing, *[options.classifies] * 2, plan.taxonomy is not None)
        wanted += (not options.no_matches, plan.has_mismatches, options.detail)
        self.keys = [key for key, is_wanted in zip(_KEYS, wanted, strict=True) if is_wanted]
        self._plan, self._format = plan, format
        names = plan.classes if options.classifies else []
        lineages = [] if plan.taxonomy is None else ["", *plan.taxonomy.lineages]
        if format == "tsv":
            lineages = [format_cell(lineage, "\t") for lineage in lineages]
            keys = ["\t" * (key in self.keys and _KEYS[key] != "{") for key in _KEYS]
            classes = [format_cell(name, "\t") for name in names]
            tied, columns = [f"{_within_quotes(cell)}," for cell in classes], []
        else:
            keys = [f',"{key}":{bracket}' * (key in self.keys) for key, bracket in _KEYS.items()]
            keys[0] = keys[0].lstrip(",")
            classes, lineages = list(map(_json, names)), list(map(_json, lineages))
            tied = [f"{name}," for name in classes]
            columns = [f"{_json(name)}:" for name in plan.labels] if plan.reports_genomes else []
        zeros = ["\t0"] * len(plan.labels) if format == "tsv" else [f"{column}0," for column in columns]
        self._style = Style(
            QUERY_FORMATS.index(format),
            options.sparse,
            plan.k,
            len(plan.labels),
            plan.mates,
            *map(phrases_of, (keys, columns, zeros, classes, tied, lineages)),
        )
        n_maps = sum(_KEYS[key] == "{" for key in self.keys)
        map_bytes = len(self._style.columns.text) + _NUMBER_BYTES * len(plan.labels)
        longest_lineage = int(np.diff(self._style.lineages.starts).max(initial=0))
        self._most_per_answer = (
            256 + n_maps * map_bytes + len(self._style.tied_classes.text) + longest_lineage
        )

    def header(self) -> str:
        if self._format != "tsv":
            return ""
        names = ["id", *(key for key in self.keys if _KEYS[key] != "{")]
        for key, prefix in (("kmer_strict_matches", ""), ("kmer_mismatch_matches", "mismatch:")):
            names += [prefix + label for label in self._plan.labels if key in self.keys]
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


def count_taxa(taxa: I64, taxonomy: Taxonomy) -> I64:
    """The unclassified ones, then those of each taxon."""
    return np.bincount(taxa + 1, minlength=len(taxonomy) + 1)


def count_classes(answers: Answers, is_counted: np.ndarray, plan: QueryPlan) -> I64:
    """The sequences of each class, or else taxon, then the ambiguous and the unclassified ones."""
    if plan.taxonomy is not None:
        counts = count_taxa(np.repeat(answers.taxa, plan.mates)[is_counted], plan.taxonomy)
        return np.append(counts[1:], [0, counts[0]])
    winners = np.repeat(answers.winners, plan.mates)[is_counted]
    places = np.where(winners >= 0, winners, len(plan.classes) + (winners != TIED))
    return np.bincount(places, minlength=len(plan.classes) + 2)


def summary_text(counts: I64, plan: QueryPlan, delimiter: str) -> str:
    total = max(int(counts.sum()), 1)
    names = plan.classes if plan.taxonomy is None else plan.taxonomy.lineages
    rows = list(zip([*names, "ambiguous", "unclassified"], counts.tolist(), strict=True))
    if plan.taxonomy is not None:
        rows[:-2] = [(name, count) for name, count in rows[:-2] if count]
    lines = [format_row((name, count, round(count / total, 10)), delimiter) for name, count in rows]
    return format_row(("class", "sequences", "fraction"), delimiter) + "".join(lines)


def count_amounts(batch: Batch, is_written: np.ndarray) -> I64:
    """The sequences read and written, then their letters."""
    lengths = np.diff(batch.starts) - 1
    return np.array([len(lengths), np.count_nonzero(is_written), lengths.sum(), lengths[is_written].sum()])


def stats_text(amounts: I64) -> str:
    figures: dict[str, int] = {}
    for unit, (read, written) in zip(("seqs", "bp"), amounts.reshape(2, 2).tolist(), strict=True):
        figures |= {f"{unit}_in": read, f"{unit}_out": written, f"{unit}_removed": read - written}
    return json.dumps(figures, indent=2) + "\n"
