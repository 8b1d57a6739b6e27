"""Parse the blocks of a FASTA or FASTQ file on several threads.

A *piece* is a block, behind what followed the last whole record of the block before. That border is a guess,
and parsing proves it: a piece that starts with a record must leave one open exactly at its own border.
At the first piece that does not, or that has anything to report, the file's one parser takes over. So batches,
warnings and errors are what that parser alone would have given.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Generator, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..formats.streams import Fill, Stream
from ..jit import U8
from ..kernels.parse.parser_state import (
    BETWEEN_RECORDS,
    CIRCLES,
    HALT,
    LINES,
    PADDING,
    RECORD_LINE,
    STAGE,
    STRAY_LINE,
    WAITING,
    Sink,
    Text,
)
from ..kernels.parse.record_borders import last_border, lines_between
from .buffers import Collector, Window
from .problems import has_oddities

Taken = TypeVar("Taken")
_TAIL_BYTES = 1 << 17  # of a block: all that is read in turn, if its border is there


class _Piece(NamedTuple):
    text: Text
    n_carried: int  # bytes from the block before
    border: int  # or 0, if it has none of its own
    fill: Fill | None  # reads what comes before the tail, if that is still to do

    @property
    def block(self) -> U8:
        return self.text.data[self.n_carried : self.text.stop]


class _Parsed(NamedTuple, Generic[Taken]):
    piece: _Piece
    n_lines: int = 0  # before its border; 0 if it is left to the file's one parser
    block: Taken | None = None
    n_circles: int = 0


class PieceParser(Generic[Taken]):
    def __init__(
        self,
        parse: Callable[[Text, Sink], int],
        collector: Collector,
        take: Callable[[Collector], Taken | None],
        is_fastq: bool,
    ) -> None:
        self._parse, self._collector, self._take, self._is_fastq = parse, collector, take, is_fastq
        self._spare_collectors: list[Collector] = []
        self._has_given_up = False

    def blocks(self, stream: Stream, block_bytes: int) -> Generator[Taken, None, Window]:
        """Returns the window over the rest, and leaves the count of lines in the collector."""
        results = stream.read_ahead(self._parsed, self._pieces(stream, block_bytes))
        while (parsed := next(results)).n_lines:
            self._collector.state[LINES] += parsed.n_lines
            self._collector.state[CIRCLES] += parsed.n_circles
            if parsed.block is not None:
                yield parsed.block
        self._has_given_up, piece = True, parsed.piece
        self._spare_collectors.clear()
        unparsed = itertools.chain([piece.block], (later.piece.block for later in results))
        return Window(stream.behind(unparsed), block_bytes, True, piece.text.data[: piece.n_carried])

    def _pieces(self, stream: Stream, block_bytes: int) -> Iterator[_Piece]:
        """The last has no border."""
        carried = np.empty(0, np.uint8)
        while not self._has_given_up:
            piece = self._next_piece(stream, carried, block_bytes)
            yield piece
            if not piece.border:
                return
            carried = piece.text.data[piece.border : piece.text.stop]

    def _next_piece(self, stream: Stream, carried: U8, block_bytes: int) -> _Piece:
        full, tail = len(carried) + block_bytes, len(carried) + block_bytes - _TAIL_BYTES
        data = np.empty(full + 1 + PADDING, np.uint8)
        data[: len(carried)] = carried
        fill = stream.reserve(data[len(carried) : tail].data) if tail > len(carried) else None
        start = tail if fill else len(carried)
        stop = start + stream.readinto(data[start:full].data)
        data[stop] = 0
        text = Text(data, stop, False)
        if fill:
            if stop == full and (border := last_border(data[tail:stop], self._is_fastq)):
                return _Piece(text, len(carried), tail + border, fill)
            fill()
        border = last_border(data[:stop], self._is_fastq) if stop == full else 0
        return _Piece(text, len(carried), border if border > len(carried) else 0, None)

    def _parsed(self, piece: _Piece) -> _Parsed[Taken]:
        if piece.fill:
            piece.fill()
        if not piece.border or self._has_given_up:
            return _Parsed(piece)
        try:
            collector = self._spare_collectors.pop()
        except IndexError:
            collector = self._collector.another()
        text, state = piece.text, collector.state
        used = self._parse(text, collector.sink_for(text))
        n_whole_lines = int(state[LINES if state[STAGE] == BETWEEN_RECORDS else RECORD_LINE])
        n_later_lines = lines_between(text.data[: text.stop], piece.border, used)
        is_border = piece.border <= used and n_whole_lines + n_later_lines == state[LINES]
        if not is_border or state[HALT] > WAITING or state[STRAY_LINE] or has_oddities(state):
            return _Parsed(piece)
        collector.drop_open_record()
        block = self._take(collector)
        n_circles = int(state[CIRCLES])
        collector.start_again()
        self._spare_collectors.append(collector)
        return _Parsed(piece, n_whole_lines, block, n_circles)
