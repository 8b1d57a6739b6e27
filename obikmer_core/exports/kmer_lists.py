"""List the k-mers of an index."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..builder.passing_kmers import passing_pieces
from ..errors import UsageError
from ..genomes.quorums import Quorum
from ..jit import I64, U8, U32
from ..kernels.common.text import SLACK
from ..kernels.layer import kmer_text
from ..kernels.rows.row_codec import COUNT, Rows
from ..partition.assembly import shape_of
from ..partition.records import kmer_counts
from ..partition.row_tables import take_rows
from ..runtime.messages import progress
from ..store.source import Source

_CELLS_AT_ONCE = 1 << 21  # k-mers times columns


class KmerBlock(NamedTuple):
    kmers: I64  # canonical, packed
    row_numbers: I64
    rows: Rows


def check_head(head: int | None) -> None:
    if head is not None and not (isinstance(head, numbers.Integral) and head >= 0):
        raise UsageError(f"--head is {head!r}", remedy="give an integer, 0 or more")


def kmer_blocks(source: Source, quorum: Quorum, head: int | None = None) -> Iterator[KmerBlock]:
    """The passing k-mers. With `head`, no partition is read beyond the one that has the last of them."""
    shape, wanted = shape_of(source.params), source.manifest.n_kmers if head is None else head
    step = _CELLS_AT_ONCE // ((len(source.genomes) + shape.k) * (shape.w + 1)) + 1
    with progress("listing", source.params.n_partitions, "partitions") as advance:
        for number in range(source.params.n_partitions):
            if not wanted:
                return
            pieces, rows = passing_pieces(source.partition(number), source.params, quorum)
            for start in range(0, len(pieces.rows), step):
                records = pieces.records[2 * start : 2 * (start + step)]
                counts, total = kmer_counts(records, shape)
                kmers = np.empty(total, np.int64)
                kmer_text.list_kmers(records, number, shape, kmers)
                yield KmerBlock(
                    kmers[:wanted], np.repeat(pieces.rows[start : start + step], counts)[:wanted], rows
                )
                wanted -= min(total, wanted)
                if not wanted:
                    break
            advance(1)


def csv_lines(block: KmerBlock, k: int, n_columns: int) -> U8:
    n_cells = int((block.rows.starts[block.row_numbers + 1] - block.rows.starts[block.row_numbers]).sum())
    out = np.empty(len(block.kmers) * (k + 2 * n_columns + 1) + 9 * n_cells + SLACK, np.uint8)
    return out[: kmer_text.write_csv(*block, k, n_columns, out)]


def as_arrays(block: KmerBlock, k: int, n_columns: int) -> tuple[NDArray[np.str_], U32]:
    letters = np.empty(len(block.kmers) * k, np.uint8)
    kmer_text.spell_kmers(block.kmers, k, letters)
    starts, cells = take_rows(block.rows, block.row_numbers)
    values = np.zeros((len(block.kmers), n_columns), np.uint32)
    values[np.repeat(np.arange(len(values)), np.diff(starts)), cells >> 32] = cells & COUNT
    return letters.astype(np.uint32).view(f"U{k}"), values
