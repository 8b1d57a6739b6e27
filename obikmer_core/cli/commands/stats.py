"""`obikmer stats`."""

from __future__ import annotations

import json as json_text
from argparse import ArgumentParser
from typing import Any

import obikmer_core

from ...errors import one_line
from ...formats.csv_cells import format_row
from ...formats.output import check_outputs, write_file
from ...runtime.machine import thread_count
from ...store.manifest import read_manifest, read_spectra
from .. import flags
from ..handlers import aligned_figures


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_file(parser)
    flags.switch(parser, "--json", "print JSON")
    flags.switch(parser, "--spectrum", "print each genome's abundance spectrum")


def _genome_table(genomes: list[dict[str, Any]]) -> str:
    labels = [one_line(genome["label"]) for genome in genomes]
    width = max(map(len, ["genome", *labels]))
    lines = [f"\n{'genome':<{width}}  {'n_kmers':>14}  {'total_count':>14}  meta\n"]
    for label, genome in zip(labels, genomes, strict=True):
        meta = one_line(" ".join(f"{key}={value}" for key, value in genome["meta"].items()))
        lines.append(
            f"{label:<{width}}  {genome['n_kmers']:>14}  {genome['total_count']:>14}  {meta}".rstrip() + "\n"
        )
    return "".join(lines)


def run(
    index: str,
    output: str | None = None,
    json: bool = False,
    spectrum: bool = False,
    threads: int | None = None,
) -> None:
    thread_count(threads)
    check_outputs([output], [index])
    figures = obikmer_core.stats(index)
    if spectrum:
        for genome, pairs in zip(figures["genomes"], read_spectra(index, read_manifest(index)), strict=True):
            genome["spectrum"] = pairs
    if json:
        text = json_text.dumps(figures, indent=2) + "\n"
    elif spectrum:
        rows = [(genome["label"], *pair) for genome in figures["genomes"] for pair in genome["spectrum"]]
        text = "".join(map(format_row, [("genome", "abundance", "n_kmers"), *rows]))
    else:
        genomes = figures.pop("genomes")
        text = aligned_figures(figures) + _genome_table(genomes)
    write_file(output, text)
