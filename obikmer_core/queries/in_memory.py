"""Query sequences that a Python program holds, and give arrays back."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..jit import F64, I64, U8, U32
from ..kernels.query.common_taxa import NO_TAXON
from ..kernels.query.judgement import REJECTED
from ..kernels.query.tallies import UNCLASSIFIED, Tallies, spread_tallies
from ..options import QueryOptions
from ..runtime.threads import ordered_map
from ..store.source import Source
from .finder import Finder
from .query_plan import QueryPlan
from .scorer import Scorer, Verdicts

_BYTES_PER_PAIR = 1024  # as a file would have them. A batch holds whole pairs


class QueryResult(NamedTuple):
    """The keys of `obikmer query`, each with an entry per sequence; None where the option was not given."""

    kmer_count: I64
    kmer_missing: I64
    kmer_strict_matches: I64 | None  # by sequence and genome, like the next
    kmer_mismatch_matches: I64 | None
    coverage: list[U32] | None  # each by genome and position
    classification: list[list[str]] | None
    classification_score: F64 | None
    kept: NDArray[np.bool_]  # by the whitelist and the blacklist
    lineage: list[str] | None = None  # empty if unclassified


def _batches(sequences: Iterable[str | bytes], at_once: int) -> Iterator[tuple[U8, I64]]:
    """Bases and starts, as in a Batch. There is at least one, though it may be empty."""
    remaining = iter(sequences)
    while True:
        texts = list(itertools.islice(remaining, at_once))
        try:
            encoded = [text.encode("ascii", "replace") if isinstance(text, str) else text for text in texts]
            bases = np.frombuffer(b"\n".join([*encoded, b""]), np.uint8)
        except TypeError:
            raise UsageError("a sequence is not text", remedy="give str or bytes") from None
        yield bases, np.cumsum([0, *map(len, encoded)]) + np.arange(len(texts) + 1)
        if len(texts) < at_once:
            return


class MemoryQuery:
    """Keeps the partitions that it has opened, for the next call."""

    def __init__(self, source: Source, options: QueryOptions) -> None:
        self.options = options
        self._plan = QueryPlan(source.manifest, options)
        self._finder, self._scorer = Finder(source, self._plan), Scorer(self._plan)

    def run(self, sequences: Iterable[str | bytes], threads: int) -> QueryResult:
        at_once = self._plan.block_bytes // _BYTES_PER_PAIR * 2
        parts = list(ordered_map(self._answer, _batches(sequences, at_once), threads))
        return QueryResult(*(_concatenated(values) for values in zip(*parts, strict=True)))

    def _answer(self, batch: tuple[U8, I64]) -> QueryResult:
        bases, starts = batch
        if (len(starts) - 1) % self._plan.mates:
            raise UsageError("the last sequence has no mate", remedy="give each pair's mates in a row")
        sheet = self._scorer.sheet(starts)
        for search in reversed(self._finder.searches(bases)):
            sheet.add(*search())
        verdicts = sheet.verdicts()
        answers, plan, n_columns = verdicts.answers, self._plan, len(self._plan.labels)
        tracks = None
        if self.options.detail:
            coverage = answers.coverage.reshape(n_columns, len(bases))
            tracks = [
                coverage[:, start : max(stop - plan.k, start)] for start, stop in itertools.pairwise(starts)
            ]
        return QueryResult(
            answers.confirmed,
            answers.missing,
            None if plan.options.no_matches else _matrix(answers.totals),
            answers.mismatches.reshape(-1, n_columns) if plan.has_mismatches else None,
            tracks,
            self._classes(verdicts) if self.options.classifies else None,
            np.repeat(answers.shares, plan.mates) if self.options.classifies else None,
            verdicts.fates != REJECTED,
            self._lineages(answers.taxa),
        )

    def _lineages(self, taxa: I64) -> list[str] | None:
        if (taxonomy := self._plan.taxonomy) is None:
            return None
        by_sequence = np.repeat(taxa, self._plan.mates).tolist()
        return ["" if taxon == NO_TAXON else taxonomy.lineages[taxon] for taxon in by_sequence]

    def _classes(self, verdicts: Verdicts) -> list[list[str]]:
        answers, names = verdicts.answers, self._plan.classes
        is_best = _matrix(answers.scores) == answers.best[:, None]
        is_best[answers.winners == UNCLASSIFIED] = False
        by_sequence = np.repeat(is_best, self._plan.mates, axis=0)
        return [list(itertools.compress(names, flags)) for flags in by_sequence.tolist()]


def _matrix(tallies: Tallies) -> I64:
    matrix = np.zeros((len(tallies.firsts), len(tallies.column_at)), np.int64)
    spread_tallies(tallies, matrix)
    return matrix


def _concatenated(parts: tuple[Any, ...]) -> Any:
    if parts[0] is None:
        return None
    return list(itertools.chain(*parts)) if isinstance(parts[0], list) else np.concatenate(parts)
