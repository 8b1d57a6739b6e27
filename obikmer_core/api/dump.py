"""`obikmer dump`: list k-mers and their values."""

from __future__ import annotations

from contextlib import closing
from typing import Any

from ..exports.kmer_lists import KmerBlock, check_head, csv_lines, kmer_blocks
from ..formats.csv_cells import format_row
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_delimiter
from ..runtime.files import Bytes, PathLike
from ..runtime.machine import thread_count
from ..runtime.threads import ordered_map
from ..store.source import Source
from .common import reporting_errors
from .index import quorum_of


@reporting_errors
def dump(
    index: PathLike,
    output: PathLike | None = None,
    *,
    head: int | None = None,
    threads: int | None = None,
    **options: Any,
) -> None:
    """`obikmer dump`. `options` are the fields of `FilterOptions`."""
    check_head(head)
    delimiter = choose_delimiter(output, "csv")
    source, threads = Source(index), thread_count(threads)
    source.require_sequences("a dump")
    check_outputs([output], [index])
    blocks = kmer_blocks(source, quorum_of(source, options), head)
    with open_output(output) as out:

        def spell(block: KmerBlock) -> Bytes:
            lines = csv_lines(block, source.params.stored_kmer_size)
            return out.encode(lines if delimiter == "," else bytes(lines).replace(b",", delimiter.encode()))

        out.write(format_row(["kmer", *source.manifest.labels], delimiter))
        with closing(ordered_map(spell, blocks, threads)) as texts:
            for text in texts:
                out.write_encoded(text)
