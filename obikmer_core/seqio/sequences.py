"""Read sequences in any format and compression, from a file, a pipe or standard input (`-`)."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from typing import TypeAlias, TypeVar

import numpy as np

from ..errors import ObikmerError, UsageError
from ..formats.streams import input_name, is_stdin, open_raw
from ..jit import U8
from ..kernels.common.batch import Batch
from ..kernels.parse.alignments import parse_bam, parse_sam
from ..kernels.parse.fasta import parse_fasta
from ..kernels.parse.fastq import parse_fastq
from ..kernels.parse.genbank import parse_genbank
from ..kernels.parse.mates import interleave
from ..kernels.parse.parser_state import HALT, WAITING, Sink, Text
from ..runtime.files import PathLike
from .buffers import Collector, Window
from .problems import NEEDS_QUALITIES, parse_error, warn_of_oddities
from .signatures import BAM, CRAM, EMPTY, FASTA, FASTQ, GENBANK, SAM, recognise

DEFAULT_BLOCK_BYTES = 1 << 20

OnRead: TypeAlias = Callable[[int], None] | None
Block = TypeVar("Block")

_COMPLEMENTS = np.frombuffer(
    bytes.maketrans(b"ACGTURYKMBDHVacgturykmbdhv", b"TGCAAYRMKVHDBtgcaayrmkvhdb"), np.uint8
)
_BAM_LETTERS = np.frombuffer(b"=ACMGRSVTWYHKDBN", np.uint8)
_PARSERS: dict[str, Callable[[Text, Sink], int]] = {
    FASTA: parse_fasta,
    FASTQ: parse_fastq,
    GENBANK: parse_genbank,
    SAM: lambda text, sink: parse_sam(text, sink, _COMPLEMENTS),
    BAM: lambda text, sink: parse_bam(text, sink, _COMPLEMENTS, _BAM_LETTERS),
}


def read_bases(
    path: PathLike,
    *,
    overlap: int,
    block_bytes: int | None = None,
    reference: PathLike | None = None,
    on_read: OnRead = None,
) -> Generator[U8, None, None]:
    """The letters as given, with a newline after each record, in arrays of about a block at most.

    A record that is cut between two arrays repeats its last `overlap` letters at the start of the second.
    `on_read` is told how many bytes of the file itself each read has consumed.
    """
    collector = Collector(keeps_records=False, keeps_qualities=False)
    return _read(path, collector, lambda: collector.take_bases(overlap), block_bytes, reference, on_read)


def read_records(
    path: PathLike,
    *,
    qualities: bool = False,
    block_bytes: int | None = None,
    reference: PathLike | None = None,
    on_read: OnRead = None,
) -> Generator[Batch, None, None]:
    """Whole records, in batches that are never empty and depend only on the content and the block size."""
    collector = Collector(keeps_records=True, keeps_qualities=qualities)
    return _read(path, collector, collector.take_records, block_bytes, reference, on_read)


def read_pairs(
    path1: PathLike,
    path2: PathLike,
    *,
    qualities: bool = False,
    block_bytes: int | None = None,
    reference: PathLike | None = None,
    on_read: OnRead = None,
) -> Generator[Batch, None, None]:
    """Like `read_records`, with the mates of pair i as records 2i and 2i + 1."""
    if is_stdin(path1) and is_stdin(path2):
        raise UsageError("standard input cannot hold both mates", remedy="give a file for one of them")
    firsts, seconds = (
        read_records(path, qualities=qualities, block_bytes=block_bytes, reference=reference, on_read=on_read)
        for path in (path1, path2)
    )
    with closing(firsts), closing(seconds):
        first, second, n_pairs = next(firsts, None), next(seconds, None), 0
        while first and second:
            count = min(len(first.starts), len(second.starts)) - 1
            yield _interleaved(first, second, count)
            n_pairs += count
            first = _after(first, count) or next(firsts, None)
            second = _after(second, count) or next(seconds, None)
    if first or second:
        shorter, longer = (path2, path1) if first else (path1, path2)
        raise ObikmerError(
            f"ends after {n_pairs:,} records, but its mate file {input_name(longer)} has more",
            path=input_name(shorter),
            remedy="give two files with the same number of records, in the same order",
        )


def _interleaved(first: Batch, second: Batch, count: int) -> Batch:
    n_bases = sum(mate.starts[count] - mate.starts[0] for mate in (first, second))
    title_bytes = sum(mate.title_starts[count] - mate.title_starts[0] for mate in (first, second))
    pairs = Batch(
        bases=np.empty(n_bases, np.uint8),
        starts=np.empty(2 * count + 1, np.int64),
        qualities=np.empty(n_bases if len(first.qualities) else 0, np.uint8),
        titles=np.empty(title_bytes, np.uint8),
        title_starts=np.empty(2 * count + 1, np.int64),
    )
    interleave(first, second, pairs)
    return pairs


def _after(batch: Batch, count: int) -> Batch | None:
    if count == len(batch.starts) - 1:
        return None
    return batch._replace(starts=batch.starts[count:], title_starts=batch.title_starts[count:])


def default_block_bytes() -> int:
    chosen = os.environ.get("OBIKMER_BLOCK_BYTES") or str(DEFAULT_BLOCK_BYTES)
    if not chosen.isdecimal() or int(chosen) < 1:
        raise UsageError(f"OBIKMER_BLOCK_BYTES is {chosen!r}", remedy="give a number of bytes, or unset it")
    return int(chosen)


def _read(
    path: PathLike,
    collector: Collector,
    take: Callable[[], Block | None],
    block_bytes: int | None,
    reference: PathLike | None,
    on_read: OnRead,
) -> Generator[Block, None, None]:
    with ExitStack() as stack:
        file_format, stream = recognise(stack.enter_context(open_raw(path, on_read)))
        if file_format == EMPTY:
            return
        if collector.keeps_qualities and file_format in (FASTA, GENBANK):
            raise ObikmerError(f"{file_format} has no qualities", path=stream.name, remedy=NEEDS_QUALITIES)
        if file_format == CRAM:
            from .cram import as_bam

            file_format, stream = BAM, stack.enter_context(as_bam(stream, reference))
        window = Window(stream, block_bytes or default_block_bytes(), is_text=file_format != BAM)
        state, used, is_last = collector.state, 0, False
        while not is_last:
            text = window.advance(used)
            state[HALT], is_last = 0, text.is_last
            used = _PARSERS[file_format](text, collector.sink_for(text))
            if state[HALT] > WAITING:
                raise parse_error(state, file_format, stream.name)
            if (block := take()) is not None:
                yield block
        warn_of_oddities(state, stream.name)
