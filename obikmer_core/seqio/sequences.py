"""Read sequences in any format and compression, from a file, a pipe or standard input (`-`)."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from typing import TypeAlias, TypeVar

import numpy as np

from ..errors import ObikmerError, UsageError
from ..formats.streams import input_name, open_raw
from ..kernels.common.batch import Batch
from ..kernels.parse.alignments import parse_bam, parse_sam
from ..kernels.parse.fasta import parse_fasta
from ..kernels.parse.fastq import parse_fastq
from ..kernels.parse.flat_files import parse_flat_file
from ..kernels.parse.gfa import parse_gfa
from ..kernels.parse.parser_state import CIRCLES, HALT, HELD, WAITING, Sink, Text
from ..runtime.files import PathLike
from .buffers import Collector, Wants, Window
from .pieces import PieceParser
from .problems import NEEDS_QUALITIES, parse_error, warn_of_oddities
from .signatures import BAM, CRAM, EMBL, EMPTY, FASTA, FASTQ, GENBANK, GFA, GFF, SAM, holds_reads, recognise

DEFAULT_BLOCK_BYTES = 1 << 20

OnRead: TypeAlias = Callable[[int], None] | None
Taken = TypeVar("Taken")

_COMPLEMENTS = np.frombuffer(
    bytes.maketrans(b"ACGTURYKMBDHVacgturykmbdhv", b"TGCAAYRMKVHDBtgcaayrmkvhdb"), np.uint8
)
_BAM_LETTERS = np.frombuffer(b"=ACMGRSVTWYHKDBN", np.uint8)
_PARSERS: dict[str, Callable[[Text, Sink], int]] = {
    FASTA: lambda text, sink: parse_fasta(text, sink, False),
    GFF: lambda text, sink: parse_fasta(text, sink, True),
    FASTQ: parse_fastq,
    GENBANK: lambda text, sink: parse_flat_file(text, sink, False),
    EMBL: lambda text, sink: parse_flat_file(text, sink, True),
    GFA: parse_gfa,
    SAM: lambda text, sink: parse_sam(text, sink, _COMPLEMENTS),
    BAM: lambda text, sink: parse_bam(text, sink, _COMPLEMENTS, _BAM_LETTERS),
}


def read_records(
    path: PathLike,
    *,
    qualities: bool = False,
    block_bytes: int | None = None,
    reference: PathLike | None = None,
    on_read: OnRead = None,
) -> Generator[Batch, None, None]:
    """Whole records, in batches that are never empty and depend only on the content and the block size."""
    return SequenceFile(path, Wants(qualities), block_bytes, reference, on_read).records()


def block_bytes_or(default: int) -> int:
    """The size of a block, which the environment may set."""
    if not (chosen := os.environ.get("OBIKMER_BLOCK_BYTES")):
        return default
    if not chosen.isdecimal() or int(chosen) < 1:
        raise UsageError(f"OBIKMER_BLOCK_BYTES is {chosen!r}", remedy="give a number of bytes, or unset it")
    return int(chosen)


class SequenceFile:
    """One reading of a file. Its attributes say what has been seen so far.

    A block of FASTQ, of which less than half is letters, is `fastq_factor` times as large. `on_read` is told how
    many bytes of the file itself each read has consumed.
    """

    def __init__(
        self,
        path: PathLike,
        wants: Wants,
        block_bytes: int | None,
        reference: PathLike | None,
        on_read: OnRead,
        fastq_factor: int = 1,
    ) -> None:
        self.path, self.name = path, input_name(path)
        self.format = EMPTY
        self.holds_reads = False
        self.may_hold_reads = False  # it starts with short records, however few
        self.has_odd_record = False  # one that is left over from whole pairs, once the file has ended
        self._wants, self._reference, self._on_read = wants, reference, on_read
        self._block_bytes, self._fastq_factor = block_bytes, fastq_factor

    def _block_size(self) -> int:
        factor = self._fastq_factor if self.format == FASTQ else 1
        return block_bytes_or((self._block_bytes or DEFAULT_BLOCK_BYTES) * factor)

    def records(self) -> Generator[Batch, None, None]:
        collector = Collector(self._wants)
        return self.blocks(collector, Collector.take_records, in_pieces=not self._wants.interleaved)

    def parts(self, overlap: int) -> Generator[Batch, None, None]:
        """As `records`, but an assembly's long record is not held whole: see `Collector.take_parts`."""

        def take(collector: Collector) -> list[Batch] | None:
            if self.may_hold_reads:
                return [batch] if (batch := collector.take_records()) else None
            return collector.take_parts(overlap)

        with closing(self.blocks(Collector(self._wants), take, in_pieces=True)) as blocks:
            for parts in blocks:
                yield from parts

    def blocks(
        self,
        collector: Collector,
        take: Callable[[Collector], Taken | None],
        *,
        in_pieces: bool = False,
    ) -> Generator[Taken, None, None]:
        """With `in_pieces`, `take` may be given other collectors of whole records, on any thread."""
        with ExitStack() as stack:
            self.format, stream = recognise(stack.enter_context(open_raw(self.path, self._on_read)))
            if self.format == EMPTY:
                return
            self.holds_reads = holds_reads(self.format, stream)
            self.may_hold_reads = self.holds_reads or holds_reads(self.format, stream, fewest=1)
            if collector.keeps_qualities and self.format not in (FASTQ, SAM, BAM, CRAM):
                if not self._wants.tolerates_no_qualities:
                    raise ObikmerError(
                        f"{self.format} has no qualities", path=self.name, remedy=NEEDS_QUALITIES
                    )
                collector.keeps_qualities = False
            if self.format in (FASTQ, SAM, BAM, CRAM):
                collector.first_letters = collector.first_letters[:0]
            if self.format == CRAM:
                from .cram import as_bam

                self.format, stream = BAM, stack.enter_context(as_bam(stream, self._reference))
            notices = self._wants.notices
            if notices:
                notices.look_at(self.name, self.format, stream)
            parsed_format = self.format
            if self.format == GFA and self._wants.kmer_size:
                from .graph_paths import along_paths

                parsed_format, stream = stack.enter_context(
                    along_paths(stream, self._wants.kmer_size, _COMPLEMENTS)
                )
                if notices and parsed_format == FASTA:
                    notices.tell(
                        self.name, "it is read along its paths, since its links join k-mers", raw=True
                    )
            parse, block_bytes = _PARSERS[parsed_format], self._block_size()
            if in_pieces and self.format in (FASTA, FASTQ) and stream.is_file:
                pieces = PieceParser(parse, collector, take, is_fastq=self.format == FASTQ)
                window = yield from pieces.blocks(stream, block_bytes)
            else:
                window = Window(stream, block_bytes, is_text=self.format != BAM)
            state, used, is_last = collector.state, 0, False
            while not is_last:
                text = window.advance(used)
                state[HALT], is_last = 0, text.is_last
                used = parse(text, collector.sink_for(text))
                if state[HALT] > WAITING:
                    raise parse_error(state, self.format, self.name)
                if (block := take(collector)) is not None:
                    yield block
            self.has_odd_record = bool(state[HELD])
            if notices and state[CIRCLES]:
                notices.tell(self.name, "the records that say that they are circular are closed", raw=True)
            warn_of_oddities(state, self.name)
