"""List the k-mers of an index."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..builder.passing_kmers import Sifting
from ..formats.output import Output
from ..formats.table import format_row
from ..jit import I64, U8, U32
from ..kernels.common.text import SLACK
from ..kernels.layer import kmer_text
from ..kernels.rows.run_length import Rows
from ..partition.column_order import ColumnOrder
from ..partition.row_tables import columns_and_values, spread_rows, take_rows
from ..partition.superkmer_arrays import kmer_counts, shape_of
from ..runtime.files import Bytes
from ..runtime.messages import progress
from ..runtime.threads import ordered_map

_CELLS_AT_ONCE = 1 << 21  # k-mers times columns


class KmerBlock(NamedTuple):
    kmers: I64  # canonical, packed
    row_numbers: I64
    rows: Rows
    highest: int  # of their values
    column_order: ColumnOrder


def sifted_blocks(
    sifting: Sifting, head: int | None, *, whole_partitions: bool = False
) -> Iterator[KmerBlock]:
    """The passing k-mers. With `head`, no partition is read beyond the one that has the last of them."""
    source, kmer_filter = sifting.source, sifting.kmer_filter
    shape, wanted = shape_of(source.params), source.manifest.n_kmers if head is None else head
    usual_run_start = _CELLS_AT_ONCE // ((len(source.genomes) + shape.k) * (shape.w + 1)) + 1
    with progress("listing", source.params.n_partitions, "partitions") as advance:
        for number in range(source.params.n_partitions):
            if not wanted:
                return
            pieces, (_, rows, _, _) = sifting.pieces(number)
            run_start = max(len(pieces.rows), 1) if whole_partitions else usual_run_start
            highest = int(columns_and_values(rows.run_starts)[1].max(initial=0))
            for start in range(0, len(pieces.rows), run_start):
                superkmers = pieces.superkmers[2 * start : 2 * (start + run_start)]
                counts, total = kmer_counts(superkmers, shape)
                kmers = np.empty(total, np.int64)
                kmer_text.list_kmers(superkmers, number, shape, kmers)
                row_numbers = np.repeat(pieces.rows[start : start + run_start], counts)
                yield KmerBlock(kmers[:wanted], row_numbers[:wanted], rows, highest, kmer_filter.column_order)
                wanted -= min(total, wanted)
                if not wanted:
                    break
            advance(1)


def csv_lines(block: KmerBlock, k: int) -> U8:
    kmers, row_numbers, rows, _, column_order = block
    digits = len(str(block.highest))
    out = np.empty(len(kmers) * (k + (digits + 1) * len(column_order.columns) + 1) + SLACK, np.uint8)
    values = np.zeros_like(column_order.columns)
    return out[: kmer_text.write_csv(kmers, row_numbers, rows, k, column_order.genome_at, values, out)]


def write_table(sifting: Sifting, head: int | None, output: Output, delimiter: str, threads: int) -> None:
    def spell(block: KmerBlock) -> Bytes:
        lines = csv_lines(block, sifting.source.params.stored_kmer_size)
        return output.encode(lines if delimiter == "," else bytes(lines).replace(b",", delimiter.encode()))

    output.write(format_row(["kmer", *sifting.source.manifest.labels], delimiter))
    with closing(ordered_map(spell, sifted_blocks(sifting, head), threads)) as texts:
        for text in texts:
            output.write_encoded(text)


def as_arrays(block: KmerBlock, k: int) -> tuple[NDArray[np.str_], U32]:
    letters = np.empty(len(block.kmers) * k, np.uint8)
    kmer_text.spell_kmers(block.kmers, k, letters)
    values = spread_rows(take_rows(block.rows, block.row_numbers), block.column_order.columns)
    return letters.astype(np.uint32).view(f"U{k}"), values
