"""The section about queries: which reads, against which index, and their classes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ..runtime.messages import counted
from .colours import ACCENT, GREY
from .links import Links
from .markup import Markup, bar, clipped, note, percent, table, tag
from .subjects import QueryReport
from .tsv_rows import read_rows

_MAX_CLASSES, _MAX_FILES = 20, 6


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
        header = ("class", "sequences", "fraction")
        classes = read_rows(
            query.summary, header, _Class.parse, what="a query summary", command="query --summary", least=2
        )
        total = tag("b", counted(sum(row.sequences for row in classes), "sequence"))
        yield tag("h3", name)
        yield tag("p", total, *(_origin(query, sizes) if query is given else ()), ".")
        if query.n_read and query.n_written is not None:
            n_removed = query.n_read - query.n_written
            share = percent(n_removed / query.n_read)
            yield tag(
                "p",
                f"Its lists kept {query.n_written:,} and removed ",
                tag("b", f"{n_removed:,}"),
                f" ({share}).",
            )
        yield from _classes(classes)
        yield links.to([query.summary, *query.files])


def _origin(query: QueryReport, sizes: Mapping[str | None, int]) -> Iterator[str]:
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
