"""`obikmer dump`: list k-mers and their values."""

from __future__ import annotations

from typing import Any

from ..exports.kff_writer import write_kff
from ..exports.kmer_lists import check_head, write_table
from ..formats.export_formats import DUMP_FORMATS
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..options import check_choice
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..store.source import Source
from .common import reporting_errors
from .kmer_choice import choosing_kmers


@reporting_errors
def dump(
    index: PathLike,
    output: PathLike | None = None,
    *,
    format: str | None = None,
    head: int | None = None,
    explain: PathLike | None = None,
    threads: int | None = None,
    **options: Any,
) -> None:
    """`obikmer dump`. `options` are the fields of `FilterOptions`."""
    check_head(head)
    if format is not None:
        check_choice("--format", format, DUMP_FORMATS)
    format = choose_format(output, DUMP_FORMATS, format)
    source, threads = Source(index), thread_count(threads)
    source.require_sequences("a dump")
    check_outputs(["-" if output is None else output, explain], [index])
    with choosing_kmers(source, options, explain, threads) as sifting, open_output(output) as out:
        if format == "kff":
            write_kff(sifting, head, out, threads)
        else:
            write_table(sifting, head, out, "\t" if format == "tsv" else ",", threads)
