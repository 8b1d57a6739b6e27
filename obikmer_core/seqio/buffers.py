"""The arrays that a parsing kernel reads from and writes to."""

from __future__ import annotations

import mmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..formats.streams import Stream
from ..jit import U8
from ..kernels.common.batch import Batch
from ..kernels.parse import open_records
from ..kernels.parse.characters import NEWLINE, RETURN
from ..kernels.parse.parser_state import (
    BASES,
    HELD,
    LACKS_QUALITIES,
    PADDING,
    RECORD_START,
    STATE_SLOTS,
    TITLES,
    Sink,
    Text,
)
from ..kernels.parse.text_lines import unify_line_ends
from ..kernels.parse.title_counts import may_have_counts
from .file_notices import FileNotices

_SLACK = 64  # one part in so many, as blocks differ a little in size
_LEAST_MAPPED = 1 << 20  # bytes


def _with_room(array: NDArray[Any], used: int, extra: int, *, is_sparse: bool = False) -> NDArray[Any]:
    """`array`, or a larger one with the same first items. It doubles, so growing takes linear time.

    One that `is_sparse` seldom uses much of its room. It gets a mapping of its own, whose pages cost nothing till used.
    """
    if used + extra <= len(array):
        return array
    size = 2 * used + extra + extra // _SLACK
    if is_sparse and size * array.itemsize > _LEAST_MAPPED:
        larger = np.frombuffer(mmap.mmap(-1, size * array.itemsize, mmap.MAP_PRIVATE), array.dtype)
    else:
        larger = np.empty(size, array.dtype)
    larger[:used] = array[:used]
    return larger


_LONG_RECORD = 1 << 20  # letters


class Window:
    """Slides over a stream. In text, every kind of line end becomes a newline."""

    def __init__(self, stream: Stream, block_bytes: int, is_text: bool, head: U8 | None = None) -> None:
        """`head` is text that was read before, with newlines for its line ends."""
        self._stream = stream
        self._block_bytes = block_bytes
        self._is_text = is_text
        self._data = np.empty(0, np.uint8) if head is None else head.copy()
        self._stop = len(self._data)
        self._follows_return = False

    def advance(self, used: int) -> Text:
        """Drop `used` bytes and read a block, or more if a long line keeps the parser waiting."""
        kept = self._stop - used
        wanted = max(self._block_bytes, kept)
        self._data[:kept] = self._data[used : self._stop]
        data = self._data = _with_room(self._data, kept, wanted + 2 + PADDING)
        stop = kept + self._stream.readinto(data[kept : kept + wanted].data)
        is_last = stop < kept + wanted
        if self._is_text:
            if is_last:
                data[stop] = NEWLINE
                stop += 1
            follows_return, self._follows_return = self._follows_return, bool(data[stop - 1] == RETURN)
            stop = unify_line_ends(data, kept, stop, follows_return)
        data[stop] = 0
        self._stop = stop
        return Text(data, stop, is_last)


class Wants(NamedTuple):
    """What a reader is to give beside the letters."""

    qualities: bool = False
    tolerates_no_qualities: bool = False  # batches then come without them, in place of an error
    exact_titles: bool = False  # with the blanks around them
    marks_mates: bool = False  # SAM's and BAM's names get `/1` and `/2`, by their flags
    interleaved: bool = False  # batches hold whole pairs
    skips_duplicates: bool = False  # SAM's and BAM's records that are flagged 0x400
    kmer_size: int = 0  # if given, no k-mer is lost to the opening of a circle or to the links of a graph
    notices: FileNotices | None = None


class Collector:
    """Holds what has been parsed until it is taken away, as arrays that are never written again."""

    def __init__(self, wants: Wants) -> None:
        self.state = np.zeros(STATE_SLOTS, np.int64)
        self.keeps_qualities = wants.qualities
        self._wants = wants
        self._bases = self._qualities = self._titles = np.empty(0, np.uint8)
        self._starts, self._title_starts = np.zeros(1, np.int64), np.zeros(1, np.int64)
        self.first_letters = np.zeros(max(wants.kmer_size - 1, 0), np.uint8)  # empty if no circle is closed

    def another(self) -> Collector:
        """An empty one that keeps the same things."""
        kmer_size = self._wants.kmer_size if len(self.first_letters) else 0
        return Collector(self._wants._replace(qualities=self.keeps_qualities, kmer_size=kmer_size))

    def drop_open_record(self) -> None:
        self.state[BASES] = self.state[RECORD_START]

    def start_again(self) -> None:
        """For another text, once all has been taken."""
        self.state[:] = 0

    def sink_for(self, text: Text) -> Sink:
        """No format gives more letters than it has bytes, nor a record in less than two. A circle gives some twice."""
        room = text.stop + 2 + PADDING
        n_bases = int(self.state[BASES])
        self._bases = _with_room(self._bases, n_bases, 2 * room if len(self.first_letters) else room)
        if self.keeps_qualities:
            self._qualities = _with_room(self._qualities, n_bases, room)
        self._titles = _with_room(self._titles, int(self.state[TITLES]), room, is_sparse=True)
        n_starts = int(self.state[HELD]) + 1
        self._starts = _with_room(self._starts, n_starts, room // 2, is_sparse=True)
        self._title_starts = _with_room(self._title_starts, n_starts, room // 2, is_sparse=True)
        arrays = self._bases, self._starts, self._qualities, self._titles, self._title_starts
        self._sink = Sink(
            *arrays,
            self.state,
            self.keeps_qualities,
            needs_qualities=not self._wants.tolerates_no_qualities,
            keeps_blanks=self._wants.exact_titles,
            marks_mates=self._wants.marks_mates or self._wants.interleaved,
            needs_mates=self._wants.interleaved,
            first_letters=self.first_letters,
            skips_duplicates=self._wants.skips_duplicates,
        )
        return self._sink

    def take_records(self) -> Batch | None:
        """The finished records, if there are any. A first mate waits for the second."""
        held = int(self.state[HELD])
        count = held - held % 2 if self._wants.interleaved else held
        if not count:
            return None
        end, titles = self._starts.item(count), np.empty(self._title_starts.item(count), np.uint8)
        starts, title_starts = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)
        qualities = self._qualities[: 0 if self.state[LACKS_QUALITIES] else end]
        batch = Batch(self._bases[:end], starts, qualities, titles, title_starts)
        open_records.take_records(self._sink, batch)
        self._keep_from(end)
        return batch

    def take_parts(self, overlap: int) -> list[Batch] | None:
        """The finished records, and then what has been read of an open one that is long.

        That part has no title and no newline. Its last `overlap` letters also stay, to start the next part.
        A record with a count in its title stays whole.
        """
        finished = self.take_records()
        parts = [] if finished is None else [finished]
        end = int(self.state[BASES])
        if end > _LONG_RECORD + overlap and not may_have_counts(self._titles[: self.state[TITLES]]):
            if self.state[RECORD_START] == 0:
                self.first_letters[:] = self._bases[: len(self.first_letters)]
            nothing = np.empty(0, np.uint8)
            parts.append(
                Batch(self._bases[:end], np.array([0, end + 1]), nothing, nothing, np.zeros(1, np.int64))
            )
            self._keep_from(end - overlap)
        return parts or None

    def _keep_from(self, start: int) -> None:
        """The views that remain have no room left, so `sink_for` moves them to new arrays."""
        end = int(self.state[BASES])
        self._bases, self._qualities = self._bases[start:end], self._qualities[start:end]
        self.state[BASES] -= start
        self.state[RECORD_START] -= start
