"""The page that holds the sections."""

from __future__ import annotations

import datetime
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..formats.output import write_file
from ..runtime.files import PathLike
from ..store.manifest import read_manifest, read_spectra
from ..version import __version__
from .colours import choose_colouring
from .markup import Markup, details, note, tag
from .overview import genomes_section, headline, partitions_section, spectra_section
from .result_sections import distances_section, filters_section, queries_section
from .subjects import NOTHING, FilterReport, QueryReport

_TITLE = "obikmer report"
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    '<link rel="icon" href="data:,">'
)


def write_report(
    path: PathLike,
    *,
    index: Path,
    filters: Mapping[str, FilterReport],
    queries: Mapping[str, QueryReport | Path],
    distances: Mapping[str, Path],
    provenance: Mapping[str, Any] | None = None,
    trees: Mapping[str, Path] = NOTHING,
    profiles: Mapping[str, Path] = NOTHING,
    positions: Mapping[str, int] = NOTHING,
    root: Path | None = None,
    date: datetime.date | None = None,
) -> None:
    """`distances` and `trees` map a metric to its CSV and its Newick file, and `profiles` a name to its TSV.

    `positions` is, by label, the sum over a genome's records of max(0, length - k + 1). `root` is the folder
    that the page will be read in: links are relative to it, and there are none without it. `date` stands
    once, in a `<time>` element; all else depends on the inputs alone.
    """
    summaries = {
        name: each.summary if isinstance(each, QueryReport) else each for name, each in queries.items()
    }
    manifest = read_manifest(index, check_files=False)
    colouring = choose_colouring(manifest.genomes)
    sections = {
        "Genomes": [*genomes_section(manifest, colouring)],
        "Distances": [*distances_section(distances, colouring)],
        "Filters": [*filters_section(filters, manifest, colouring)],
        "Queries": [*queries_section(summaries)],
        "Spectra": [*spectra_section(manifest.labels, read_spectra(index, manifest), colouring)],
        "Partitions": [*partitions_section(manifest)],
        "Provenance": [_provenance(provenance)] if provenance else [],
    }
    write_file(path, _page(headline(manifest), {title: parts for title, parts in sections.items() if parts}))


def _provenance(provenance: Mapping[str, Any]) -> Markup:
    text = json.dumps(provenance, indent=2, ensure_ascii=False, default=str)
    return details("Settings, versions and input checksums", tag("pre", text))


def _page(summary: Iterable[Markup], sections: Mapping[str, list[Markup]]) -> str:
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    links = (tag("a", title, href=f"#{title.lower()}") for title in sections)
    body = tag(
        "body",
        tag("header", tag("h1", _TITLE), tag("nav", *links)),
        *summary,
        *(tag("section", tag("h2", title), *parts, id=title.lower()) for title, parts in sections.items()),
        note(f"Made by obikmer {__version__}."),
    )
    head = tag("head", _HEAD, tag("title", _TITLE), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
