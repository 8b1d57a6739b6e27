"""The sections about queries and searches: which reads, against which index, and their classes."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..runtime.messages import counted
from .colours import ACCENT, GREY
from .links import Links
from .markup import Markup, bar, clipped, note, percent, table, tag
from .subjects import QueryReport, SearchReport
from .tsv_rows import read_rows

_MAX_CLASSES, _MAX_FILES, _MAX_SAMPLES = 20, 6, 200


class _Class(NamedTuple):
    name: str
    sequences: int
    fraction: float

    @classmethod
    def parse(cls, name: str, sequences: str, fraction: str) -> _Class:
        return cls(name, int(sequences), float(fraction))


def queries_section(
    queries: Mapping[str, QueryReport | Path], sizes: Mapping[str | None, int], links: Links
) -> Iterator[Markup]:
    """`sizes` has the k-mers of each filter's index, and under None those of the whole index."""
    for name, given in queries.items():
        query = given if isinstance(given, QueryReport) else QueryReport(given)
        by_sample = _read_summary(query)
        total = tag("b", counted(sum(row.sequences for rows in by_sample for row in rows), "sequence"))
        yield tag("h3", name)
        yield tag("p", total, *(_input_facts(query, sizes) if query is given else ()), ".")
        if query.n_read and query.n_written is not None:
            n_removed = query.n_read - query.n_written
            share = percent(n_removed / query.n_read)
            yield tag(
                "p",
                f"It kept {query.n_written:,} and removed ",
                tag("b", f"{n_removed:,}"),
                f" ({share}).",
            )
        yield from _samples(query.samples, by_sample) if query.samples else _classes(by_sample[0])
        yield links.to([query.summary, *query.files])


def searches_section(searches: Mapping[str, SearchReport], links: Links) -> Iterator[Markup]:
    for name, search in searches.items():
        yield tag("h3", name)
        yield tag("p", search.headline)
        yield links.to([search.table])


def _read_summary(query: QueryReport) -> list[list[_Class]]:
    """By sample."""
    read = functools.partial(
        read_rows, query.summary, what="a query summary", command="query --summary", least=2
    )
    if not query.samples:
        return [read(("class", "sequences", "fraction"), _Class.parse)]
    names, *columns = zip(*read(("class", *query.samples), _name_and_counts), strict=True)
    return [_with_shares(names, counts) for counts in columns]


def _with_shares(names: Sequence[str], counts: Sequence[int]) -> list[_Class]:
    total = max(sum(counts), 1)
    return [_Class(name, count, count / total) for name, count in zip(names, counts, strict=True)]


def _name_and_counts(name: str, *counts: str) -> tuple[Any, ...]:
    return name, *map(int, counts)


def _samples(labels: Sequence[str], by_sample: list[list[_Class]]) -> Iterator[Markup]:
    rows = []
    for label, summary in zip(labels[:_MAX_SAMPLES], by_sample, strict=False):
        *classes, ambiguous, unclassified = summary
        top = max(classes, key=lambda row: row.sequences, default=None)
        most = [clipped(top.name, 60), percent(top.fraction)] if top and top.sequences else ["", ""]
        total = sum(row.sequences for row in summary)
        shares = percent(ambiguous.fraction), percent(unclassified.fraction)
        rows.append([clipped(label, 44), f"{total:,}", *most, *shares])
    header = ["Sample", "Sequences", "Largest class", "Its share", "Ambiguous", "Unclassified"]
    yield table(header, rows, (1, 3, 4, 5))
    if len(labels) > _MAX_SAMPLES:
        yield note(f"The first {_MAX_SAMPLES} of {len(labels):,} samples are shown.")


def _input_facts(query: QueryReport, sizes: Mapping[str | None, int]) -> Iterator[str]:
    for number, path in enumerate(query.reads[:_MAX_FILES]):
        yield ", " if number else " from "
        yield tag("code", clipped(str(path), 80))
    if others := query.reads[_MAX_FILES:]:
        yield f" and {len(others):,} more"
    yield ", against " + ("the whole index" if query.filter is None else f"the filter {query.filter}")
    if query.filter in sizes:
        yield f" ({counted(sizes[query.filter], 'k-mer')})"


def _classes(summary: list[_Class]) -> Iterator[Markup]:
    *classes, ambiguous, unclassified = summary
    found = sorted((row for row in classes if row.sequences), key=lambda row: -row.sequences)
    shown, others = found[:_MAX_CLASSES], found[_MAX_CLASSES:]
    if others:
        totals = sum(row.sequences for row in others), sum(row.fraction for row in others)
        shown.append(_Class(f"{len(others):,} more", *totals))
    cells = (
        [clipped(row.name, 60), f"{row.sequences:,}", percent(row.fraction), bar(row.fraction, colour)]
        for rows, colour in ((shown, ACCENT), ((ambiguous, unclassified), GREY))
        for row in rows
    )
    yield table(["Class", "Sequences", "Share", ""], cells, (1, 2))
    if len(found) < len(classes):
        yield note(f"Classes that got none are left out: {len(classes) - len(found):,} of {len(classes):,}.")
