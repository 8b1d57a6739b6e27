"""`obikmer stats`."""

from __future__ import annotations

import gc
import json as json_text
from argparse import ArgumentParser
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from json.encoder import encode_basestring_ascii as quoted
from typing import Any

import obikmer_core

from ...errors import one_line
from ...formats.output import check_outputs, write_file
from ...formats.output_names import choose_format
from ...formats.table import format_cell, format_row
from ...options import catalogue
from ...runtime.machine import thread_count
from ...store.manifest import READS
from ..flags import add_flags
from ..handlers import aligned_figures

Stats = dict[str, Any]
_FORMATS = ("text", "json", "csv", "tsv")
_DELIMITERS = {"csv": ",", "tsv": "\t"}
_OF_READ_SETS = ("depth", "completeness", "adapter_share", "duplicate_share")

EXAMPLES = {
    "Show the settings and the genomes": "obikmer stats genomes.idx",
    "Write one read set's spectrum for GenomeScope, from an index made with --theta 0": (
        "obikmer stats reads.idx --spectrum --genome run1 -o run1.histo"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.STATS)
    parser.epilog = "An output named .json is JSON; .csv or .tsv gives a table of the genomes or spectra."


def _printable(text: str) -> str:
    return text if text.isprintable() else one_line(text)


def _figure(estimate: float | None, unknown: str) -> str:
    return unknown if estimate is None else repr(estimate)


def _genome_table(genomes: list[Stats]) -> str:
    """The estimates have columns only if there are read sets."""
    has_reads = any(genome["kind"] == READS for genome in genomes)
    labels = [_printable(genome["label"]) for genome in genomes]
    width = max(map(len, ["genome", *labels]))
    heading = "  kind    " + "".join(f"  {key:>6}" for key in _OF_READ_SETS) if has_reads else ""
    lines = [f"\n{'genome':<{width}}  {'n_kmers':>14}  {'total_count':>14}{heading}  meta\n"]
    for label, genome in zip(labels, genomes, strict=True):
        line = f"{label:<{width}}  {genome['n_kmers']:>14}  {genome['total_count']:>14}"
        if has_reads:
            line += f"  {genome['kind']:<8}"
            line += "".join(f"  {_figure(genome[key], 'NA'):>{max(len(key), 6)}}" for key in _OF_READ_SETS)
        meta = _printable(" ".join(map("=".join, genome["meta"].items())))
        lines.append(f"{line}  {meta}".rstrip() + "\n")
    return "".join(lines)


def _sizes_table(genomes: list[Stats], delimiter: str) -> str:
    keys = ["n_kmers", "total_count"]
    if any(genome["kind"] == READS for genome in genomes):
        keys += ["kind", *_OF_READ_SETS]
    rows = [
        [genome["label"], *("NA" if genome[key] is None else genome[key] for key in keys)]
        for genome in genomes
    ]
    return "".join(format_row(row, delimiter) for row in [["genome", *keys], *rows])


def _spectra_table(genomes: list[Stats], delimiter: str) -> str:
    lines = [format_row(("genome", "abundance", "n_kmers"), delimiter)]
    for genome in genomes:
        label = format_cell(genome["label"], delimiter)
        lines += [f"{label}{delimiter}{abundance}{delimiter}{n}\n" for abundance, n in genome["spectrum"]]
    return "".join(lines)


def _nested(items: Iterable[str], brackets: str, depth: int) -> str:
    indent = "\n" + "  " * depth
    inside = f",{indent}  ".join(items)
    return f"{brackets[0]}{indent}  {inside}{indent}{brackets[1]}" if inside else brackets


def _genome_json(genome: Stats) -> str:
    meta = [f"{quoted(key)}: {quoted(value)}" for key, value in genome["meta"].items()]
    members = [
        f'"label": {quoted(genome["label"])}',
        f'"meta": {_nested(meta, "{}", 3)}',
        f'"n_kmers": {genome["n_kmers"]}',
        f'"total_count": {genome["total_count"]}',
        f'"kind": "{genome["kind"]}"',
        *(f'"{key}": {_figure(genome[key], "null")}' for key in _OF_READ_SETS),
    ]
    if "spectrum" in genome:
        pairs = [
            f"[\n          {abundance},\n          {n}\n        ]" for abundance, n in genome["spectrum"]
        ]
        members.append(f'"spectrum": {_nested(pairs, "[]", 3)}')
    return _nested(members, "{}", 2)


def _as_json(figures: Stats, genomes: list[Stats]) -> str:
    """As `json.dumps` with an indent of 2, which is several times slower."""
    members = [
        f"{quoted(key)}: {_nested(map(quoted, value), '[]', 1) if key == 'filters' else json_text.dumps(value)}"
        for key, value in figures.items()
    ]
    return _nested([*members, f'"genomes": {_nested(map(_genome_json, genomes), "[]", 1)}'], "{}", 0) + "\n"


@contextmanager
def _without_collections() -> Iterator[None]:
    """The collector would walk millions of small objects again and again, and find no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _text(index: str, format: str, spectrum: bool, genome: str | None) -> str:
    figures = obikmer_core.stats(index, spectrum=spectrum, genome=genome)
    genomes = figures.pop("genomes")
    if format == "json":
        return _as_json(figures, genomes)
    delimiter = _DELIMITERS.get(format)
    if delimiter and not spectrum:
        return _sizes_table(genomes, delimiter)
    if not spectrum:
        filters = "".join(
            aligned_figures({"filter": _printable(options)}) for options in figures.pop("filters")
        )
        return aligned_figures(figures) + filters + _genome_table(genomes)
    if genome is None:
        return _spectra_table(genomes, delimiter or ",")
    return "".join(f"{abundance}{delimiter or ' '}{n}\n" for abundance, n in genomes[0]["spectrum"])


def run(
    index: str,
    output: str | None = None,
    json: bool = False,
    spectrum: bool = False,
    genome: str | None = None,
    threads: int | None = None,
) -> None:
    thread_count(threads)
    check_outputs([output], [index])
    format = choose_format(output, _FORMATS, "json" if json else None)
    with _without_collections():
        write_file(output, _text(index, format, spectrum, genome))
