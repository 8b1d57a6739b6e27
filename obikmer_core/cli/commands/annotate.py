"""`obikmer annotate`."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Sequence

import obikmer_core

from ...errors import UsageError
from ...formats.output import check_outputs, write_file
from ...formats.output_names import choose_delimiter
from ...formats.table import format_row
from ...genomes.taxdump import dump_files
from ...options import catalogue
from ...runtime.machine import thread_count
from ...store.manifest import read_manifest
from ..flags import add_flags
from ..handlers import assignments

EXAMPLES = {
    "Set metadata from a sheet, and print the result": (
        "obikmer annotate genomes.idx --csv metadata.csv --dump"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.ANNOTATE)


def run(
    index: str,
    csv: str | None = None,
    rename: Sequence[str] = (),
    taxdump: str | None = None,
    dump: bool = False,
    output: str | None = None,
    threads: int | None = None,
) -> None:
    thread_count(threads)
    if not (csv or rename or taxdump or dump):
        raise UsageError("nothing to do", remedy="give --csv, --taxdump, --rename or --dump")
    if output and not dump:
        raise UsageError("`annotate` changes the index in place", remedy="give --output only with --dump")
    check_outputs([output], [index, csv, *(dump_files(taxdump) if taxdump else ())])
    delimiter = choose_delimiter(output, "csv")
    manifest = read_manifest(index)
    genomes = manifest.genomes
    if csv or rename or taxdump:
        genomes = obikmer_core.annotate(
            index, csv=csv, taxdump=taxdump, rename=assignments(rename, "--rename", manifest.labels)
        )
    if dump:
        keys = list({key: None for genome in genomes for key in genome.meta})
        rows = [[genome.label, *(genome.meta.get(key, "") for key in keys)] for genome in genomes]
        write_file(output, "".join(format_row(row, delimiter) for row in [["label", *keys], *rows]))
