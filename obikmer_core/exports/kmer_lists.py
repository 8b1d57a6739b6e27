"""List the k-mers of an index."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..builder.passing_kmers import Sieve, passing_pieces
from ..errors import UsageError
from ..genomes.quorums import Quorum
from ..jit import I64, U8, U32
from ..kernels.common.text import SLACK
from ..kernels.layer import kmer_text
from ..kernels.rows.steps import Rows
from ..partition.assembly import shape_of
from ..partition.records import kmer_counts
from ..partition.row_tables import seats_and_values, spread_rows, take_rows
from ..partition.seating import Seating
from ..runtime.messages import progress
from ..store.source import Source

_CELLS_AT_ONCE = 1 << 21  # k-mers times columns


class KmerBlock(NamedTuple):
    kmers: I64  # canonical, packed
    row_numbers: I64
    rows: Rows
    highest: int  # of their values
    seating: Seating


def check_head(head: int | None) -> None:
    if head is not None and not (isinstance(head, numbers.Integral) and head >= 0):
        raise UsageError(f"--head is {head!r}", remedy="give an integer, 0 or more")


def kmer_blocks(source: Source, quorum: Quorum, head: int | None = None) -> Iterator[KmerBlock]:
    """The passing k-mers. With `head`, no partition is read beyond the one that has the last of them."""
    shape, wanted = shape_of(source.params), source.manifest.n_kmers if head is None else head
    sieve = Sieve(quorum, source.manifest)
    step = _CELLS_AT_ONCE // ((len(source.genomes) + shape.k) * (shape.w + 1)) + 1
    with progress("listing", source.params.n_partitions, "partitions") as advance:
        for number in range(source.params.n_partitions):
            if not wanted:
                return
            pieces, rows = passing_pieces(source.partition(number), source.params, sieve)
            highest = int(seats_and_values(rows.steps)[1].max(initial=0))
            for start in range(0, len(pieces.rows), step):
                records = pieces.records[2 * start : 2 * (start + step)]
                counts, total = kmer_counts(records, shape)
                kmers = np.empty(total, np.int64)
                kmer_text.list_kmers(records, number, shape, kmers)
                row_numbers = np.repeat(pieces.rows[start : start + step], counts)
                yield KmerBlock(kmers[:wanted], row_numbers[:wanted], rows, highest, sieve.seating)
                wanted -= min(total, wanted)
                if not wanted:
                    break
            advance(1)


def csv_lines(block: KmerBlock, k: int) -> U8:
    kmers, row_numbers, rows, _, seating = block
    digits = len(str(block.highest))
    out = np.empty(len(kmers) * (k + (digits + 1) * len(seating.seats) + 1) + SLACK, np.uint8)
    values = np.zeros_like(seating.seats)
    return out[: kmer_text.write_csv(kmers, row_numbers, rows, k, seating.genome_at, values, out)]


def as_arrays(block: KmerBlock, k: int) -> tuple[NDArray[np.str_], U32]:
    letters = np.empty(len(block.kmers) * k, np.uint8)
    kmer_text.spell_kmers(block.kmers, k, letters)
    values = spread_rows(take_rows(block.rows, block.row_numbers), block.seating.seats)
    return letters.astype(np.uint32).view(f"U{k}"), values
