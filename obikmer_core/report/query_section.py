"""The sections about queries and searches: the classes of reads, and the carriers of sequences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..queries.search_tables import Carriers
from ..runtime.messages import counted
from .colours import ACCENT, GREY
from .hidden_folders import without_folders
from .markup import Markup, bar, clipped, details, join, note, percent, shortened, table, tag
from .page import Report

_MAX_CLASSES = 20
_MAX_FILES = 6
_CARRIERS_SHOWN = 6
_MAX_SAMPLES = 200


class _Class(NamedTuple):
    name: str
    sequences: int
    fraction: float


def add_query(
    report: Report,
    name: str,
    rows: Sequence[tuple[str, Sequence[int]]],
    *,
    labels: Sequence[str] = (),
    reads: Sequence[str] = (),
    filter: str | None = None,
    n_read: int = 0,
    n_written: int | None = None,
    files: Sequence[str] = (),
) -> None:
    """`rows` are those of its summary: a class, and its sequences in each sample. A sheet gives these `labels`.

    `reads` are its input files, and `filter` has the index that it asked. With `n_written`, it chose among them.
    """
    names, counts = zip(*rows, strict=True)
    by_sample = [_with_shares(names, column) for column in zip(*counts, strict=True)]
    total = tag("b", counted(sum(map(sum, counts)), "sequence"))
    parts = [tag("p", total, *_inputs(report, reads, filter), ".")]
    if n_read and n_written is not None:
        n_removed = n_read - n_written
        share = percent(n_removed / n_read)
        parts.append(
            tag("p", f"It kept {n_written:,} and removed ", tag("b", f"{n_removed:,}"), f" ({share}).")
        )
    parts += _samples(labels, by_sample) if labels else _classes(by_sample[0])
    report.add("Queries", name, parts, files)


def _with_shares(names: Sequence[str], counts: Sequence[int]) -> list[_Class]:
    total = max(sum(counts), 1)
    return [_Class(name, count, count / total) for name, count in zip(names, counts, strict=True)]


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


def _inputs(report: Report, reads: Sequence[str], filter: str | None) -> Iterator[str]:
    for number, path in enumerate(reads[:_MAX_FILES]):
        yield ", " if number else " from "
        yield tag("code", clipped(without_folders(path, report.base), 80))
    if others := reads[_MAX_FILES:]:
        yield f" and {len(others):,} more"
    yield ", against " + ("the whole index" if filter is None else f"the filter {filter}")
    yield f" ({counted(report.n_kmers[filter], 'k-mer')})"


def _classes(summary: list[_Class]) -> Iterator[Markup]:
    *classes, ambiguous, unclassified = summary
    found = sorted((row for row in classes if row.sequences), key=lambda row: -row.sequences)
    shown = found[:_MAX_CLASSES]
    others = found[_MAX_CLASSES:]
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


def carrier_table(totals: str, sequences: Sequence[Carriers], n_owners: int) -> Iterator[Markup]:
    """`n_owners` counts the genomes, or the groups, that could carry one."""
    rows = []
    for sequence, n_carriers, shares in sequences:
        names = [shortened(name, 60) + f" ({percent(share)})" * (share < 1) for name, share in shares]
        listed = [tag("div", ", ".join(names[:_CARRIERS_SHOWN]), class_="wrapped")]
        if others := names[_CARRIERS_SHOWN:]:
            text = ", ".join(others) + ", …" * (n_carriers > len(names))
            listed.append(details(f"{n_carriers - _CARRIERS_SHOWN:,} more", text))
        rows.append([clipped(sequence, 44), f"{n_carriers:,}", bar(n_carriers / n_owners), join(listed)])
    yield tag("p", totals, ".")
    yield table(["Sequence", "Carriers", "", "Which, with its share if it is not whole"], rows, (1,))
