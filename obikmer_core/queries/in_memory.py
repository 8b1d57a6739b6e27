"""Query sequences that a Python program holds, and give arrays back."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..jit import F64, I64, U32
from ..kernels.common.batch import Batch
from ..kernels.query.column_sums import UNCLASSIFIED, ColumnSums, spread_column_sums
from ..kernels.query.common_taxa import NO_TAXON
from ..kernels.query.judgement import REJECTED
from ..options.query_options import QueryOptions
from ..seqio.batches import ReadBatch
from ..store.source import Source
from .finder import Finder
from .holder_finder import HolderFinder, warn_of_unsearchable
from .query_plan import QueryPlan
from .runner import run_query
from .scorer import Scorer, Verdicts
from .search_plan import SearchOptions, SearchPlan
from .search_tables import SearchRow, SearchRows
from .totals import Totals, warn_of_totals

_NO_TEXT = np.empty(0, np.uint8)
_BYTES_PER_PAIR = 1024  # as a file would have them. A batch holds whole pairs


class _QueryFields(NamedTuple):
    kmer_count: I64
    kmer_missing: I64
    kmer_strict_matches: I64 | None  # by sequence and genome, like the next
    kmer_mismatch_matches: I64 | None
    coverage: list[U32] | None  # each by genome and position
    classification: list[list[str]] | None
    classification_score: F64 | None
    kept: NDArray[np.bool_]  # by the lists, and by the classes to keep or drop
    lineage: list[str] | None = None  # empty if unclassified


class QueryResult(_QueryFields):
    """The keys of `obikmer query`, each with an entry per sequence; None where the option was not given."""

    labels: Sequence[str] = ()  # of the genomes. It is no field, so the result unpacks as it always has

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each sequence, and the columns of `--format tsv`. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise UsageError(
                "to_pandas needs pandas", remedy="install it with `pip install pandas`"
            ) from None
        matrices = {"": self.kmer_strict_matches, "mismatch:": self.kmer_mismatch_matches}
        names = "kmer_count", "kmer_missing", "classification", "classification_score", "lineage", "kept"
        tables = [
            pandas.DataFrame({name: getattr(self, name) for name in names if getattr(self, name) is not None})
        ]
        tables += [
            pandas.DataFrame(matrix, columns=[prefix + label for label in self.labels])
            for prefix, matrix in matrices.items()
            if matrix is not None
        ]
        return pandas.concat(tables, axis=1)


def _batches(sequences: Iterable[bytes], plan: QueryPlan) -> Iterator[ReadBatch]:
    """They have no titles. There is at least one, though it may be empty."""
    at_once = plan.block_bytes // _BYTES_PER_PAIR * 2
    remaining = iter(sequences)
    while True:
        texts = list(itertools.islice(remaining, at_once))
        bases = np.frombuffer(b"\n".join([*texts, b""]), np.uint8)
        if len(texts) % plan.mates:
            raise UsageError("the last sequence has no mate", remedy="give each pair's mates in a row")
        starts = np.cumsum([0, *map(len, texts)]) + np.arange(len(texts) + 1)
        yield ReadBatch(
            Batch(bases, starts, _NO_TEXT, _NO_TEXT, np.zeros_like(starts)), Path(), 0, mates=plan.mates
        )
        if len(texts) < at_once:
            return


class MemoryQuery:
    """Keeps the partitions that it has opened, for the next call."""

    def __init__(self, source: Source, options: QueryOptions) -> None:
        self.options = options
        self._has_warned = False
        plan = QueryPlan(source.params, source.genomes, options)
        plan.check_counts(source)
        self._scorer = Scorer(plan, source.manifest)
        self._finder = Finder(source.manifest, source.open_partition, self._scorer.lookup)

    def run(self, sequences: Iterable[bytes], threads: int) -> QueryResult:
        plan = self._scorer.plan
        arrays = _AnswerArrays(plan)
        run_query(_batches(sequences, plan), self._finder, self._scorer, arrays, threads)
        if arrays.totals.seqs_in and not self._has_warned:  # a loop may call this for each read
            self._has_warned = warn_of_totals({"": arrays.totals}, self._scorer)
        return arrays.result()


class MemorySearch:
    """Likewise, for `Index.search`."""

    def __init__(self, source: Source, options: SearchOptions) -> None:
        self.options = options
        self._holders = HolderFinder(SearchPlan(source.params, source.genomes, options), source)
        self._finder = Finder(source.manifest, source.open_partition, self._holders.scorer.lookup)

    def run(self, sequences: Iterable[bytes], threads: int) -> list[SearchRow]:
        scorer, rows = self._holders.scorer, SearchRows(self._holders)
        run_query(_batches(sequences, scorer.plan), self._finder, scorer, rows, threads)
        names = [f"number {place}" for place in rows.unsearchable]
        warn_of_unsearchable(len(names), names, self._holders.plan)
        rows.doubts.warn(self._holders.plan)
        return rows.rows


class _AnswerArrays:
    """A `Recipient`, which keeps each batch's answers until they are joined."""

    def __init__(self, plan: QueryPlan) -> None:
        self._plan = plan
        self._parts: list[QueryResult] = []
        self.totals = Totals.zero(plan)

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> tuple[QueryResult, Totals]:
        return self._result_of(reads, verdicts), Totals.of(reads, verdicts, self._plan)

    def _result_of(self, reads: ReadBatch, verdicts: Verdicts) -> QueryResult:
        plan = self._plan
        answers = verdicts.answers
        classifies = plan.options.classifies
        return QueryResult(
            kmer_count=answers.confirmed,
            kmer_missing=answers.missing,
            kmer_strict_matches=None if plan.options.no_matches else _matrix(answers.totals),
            kmer_mismatch_matches=answers.mismatches.reshape(-1, len(plan.labels))
            if plan.has_mismatches
            else None,
            coverage=self._tracks(reads.batch, answers.coverage) if plan.options.detail else None,
            classification=self._classes(verdicts) if classifies else None,
            classification_score=np.repeat(answers.shares, plan.mates) if classifies else None,
            kept=verdicts.fates != REJECTED,
            lineage=self._lineages(answers.taxa),
        )

    def take(self, prepared: tuple[QueryResult, Totals]) -> None:
        self._parts.append(prepared[0])
        self.totals = self.totals.plus(prepared[1])

    def result(self) -> QueryResult:
        result = QueryResult(*(_concatenated(values) for values in zip(*self._parts, strict=True)))
        result.labels = list(self._plan.labels)
        return result

    def _tracks(self, batch: Batch, coverage: U32) -> list[U32]:
        by_genome = coverage.reshape(len(self._plan.labels), len(batch.bases))
        spans = itertools.pairwise(batch.starts)
        return [by_genome[:, start : max(stop - self._plan.k, start)] for start, stop in spans]

    def _lineages(self, taxa: I64) -> list[str] | None:
        if (taxonomy := self._plan.taxonomy) is None:
            return None
        by_sequence = np.repeat(taxa, self._plan.mates).tolist()
        return ["" if taxon == NO_TAXON else taxonomy.lineages[taxon] for taxon in by_sequence]

    def _classes(self, verdicts: Verdicts) -> list[list[str]]:
        answers, names = verdicts.answers, self._plan.classes
        is_best = _matrix(answers.scores) >= answers.least_tied[:, None]
        is_best[answers.winners == UNCLASSIFIED] = False
        by_sequence = np.repeat(is_best, self._plan.mates, axis=0)
        return [list(itertools.compress(names, flags)) for flags in by_sequence.tolist()]


def _matrix(column_sums: ColumnSums) -> I64:
    matrix = np.zeros((len(column_sums.firsts), len(column_sums.owner_at)), np.int64)
    spread_column_sums(column_sums, matrix)
    return matrix


def _concatenated(parts: tuple[Any, ...]) -> Any:
    if parts[0] is None:
        return None
    return list(itertools.chain(*parts)) if isinstance(parts[0], list) else np.concatenate(parts)
