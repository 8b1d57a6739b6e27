"""The sections about what was made from the index: distances, filters and queries."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..distances.trees import upgma_tree
from ..errors import ObikmerError
from ..formats.csv_cells import unguard
from ..formats.matrices import read_matrix
from ..runtime.files import naming
from ..store.manifest import Manifest, read_manifest
from .colours import ACCENT, GREY, Colouring
from .heatmap import MAX_LABELLED, heat_map
from .markup import Markup, bar, clipped, counted, details, note, percent, table, tag
from .overview import MAX_ROWS
from .subjects import FilterReport

_MAX_CLASSES = 20
_MAX_FILTER_ROWS = 1000


class _Class(NamedTuple):
    name: str
    sequences: int
    fraction: float


def distances_section(distances: Mapping[str, Path], colouring: Colouring) -> Iterator[Markup]:
    for metric, path in distances.items():
        labels, matrix = read_matrix(path)
        has_tree = metric != "containment"
        tree = upgma_tree(matrix if has_tree else (matrix + matrix.T) / 2)
        yield tag("h3", metric)
        yield note(
            "Genomes are ordered by the tree at the left, a UPGMA clustering of these distances."
            if has_tree
            else "The share of the row's k-mers that the column lacks. Being asymmetric, it has no tree."
        )
        yield heat_map(metric, matrix, labels, tree, colouring, show_tree=has_tree)
        if colouring.by_value != colouring.by_label:
            yield colouring.legend()
        if len(labels) > MAX_LABELLED:
            order = (tag("li", colouring.labelled(labels[row])) for row in tree.leaves()[:MAX_ROWS])
            yield details("Only some rows are labelled: all genomes, from the top down", tag("ol", *order))


def filters_section(
    filters: Mapping[str, FilterReport], whole: Manifest, colouring: Colouring
) -> Iterator[Markup]:
    for name, (index, options, *_) in filters.items():
        kept = read_manifest(index, check_files=False)
        share = kept.n_kmers / max(1, whole.n_kmers)
        yield tag("h3", name)
        yield tag("p", *(tag("code", text) for text in _option_texts(options)), class_="options")
        yield tag(
            "p", "Kept ", tag("b", f"{kept.n_kmers:,}"), f" of {whole.n_kmers:,} k-mers ({percent(share)})."
        )
        yield bar(share)
        if kept.n_kmers:
            yield _kept_by_genome(kept, whole, colouring)


def _option_texts(options: Mapping[str, Any]) -> Iterator[str]:
    for key, given in options.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None:
                yield f"{key}: {str(value).lower() if isinstance(value, bool) else value}"


def _kept_by_genome(kept: Manifest, whole: Manifest, colouring: Colouring) -> Markup:
    before = {genome.label: genome.n_kmers for genome in whole.genomes}
    holders = sorted(
        (genome for genome in kept.genomes if genome.n_kmers), key=lambda genome: -genome.n_kmers
    )
    rows = []
    for label, _, n_kmers, _ in holders[:_MAX_FILTER_ROWS]:
        share = n_kmers / max(n_kmers, before.get(label, 0))
        rows.append(
            [colouring.labelled(label), f"{n_kmers:,}", percent(share), bar(share, colouring.of(label))]
        )
    summary = f"Found in {len(holders):,} of {counted(len(kept.genomes), 'genome')}"
    if len(rows) < len(holders):
        summary += f"; the {len(rows):,} with the most are listed"
    return details(summary, table(["Genome", "K-mers kept", "Share of its k-mers", ""], rows, (1, 2)))


def queries_section(queries: Mapping[str, Path]) -> Iterator[Markup]:
    for name, path in queries.items():
        *classes, ambiguous, unclassified = _read_summary(path)
        found = sorted((row for row in classes if row.sequences), key=lambda row: -row.sequences)
        shown, others = found[:_MAX_CLASSES], found[_MAX_CLASSES:]
        if others:
            totals = sum(row.sequences for row in others), sum(row.fraction for row in others)
            shown.append(_Class(f"{len(others):,} more", *totals))
        rows = [(row, ACCENT) for row in shown]
        rows += [(ambiguous, GREY), (unclassified, GREY)]
        text = counted(sum(row.sequences for row, _ in rows), "sequence") + "."
        if len(found) < len(classes):
            text += f" Classes that got none are left out: {len(classes) - len(found):,} of {len(classes):,}."
        yield tag("h3", name)
        yield note(text)
        cells = (
            [clipped(row.name, 60), f"{row.sequences:,}", percent(row.fraction), bar(row.fraction, colour)]
            for row, colour in rows
        )
        yield table(["Class", "Sequences", "Share", ""], cells, (1, 2))


def _read_summary(path: Path) -> list[_Class]:
    with naming(path), open(path, encoding="utf-8", errors="replace", newline="") as stream:
        try:
            header, *lines = csv.reader(stream, delimiter="\t")
            rows = [_Class(unguard(name), int(count), float(fraction)) for name, count, fraction in lines]
        except (ValueError, csv.Error):
            rows = []
    if len(rows) < 2 or header != ["class", "sequences", "fraction"]:
        raise ObikmerError("not a query summary", path=path, remedy="give a file made by `query --summary`")
    return rows
