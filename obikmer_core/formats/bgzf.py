"""Read BGZF: gzip in small blocks that state their sizes, so that several threads can inflate them."""

from __future__ import annotations

import itertools
import re
import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..kernels.parse.bgzf_layout import EXTRA, EXTRA_START, MAGIC, MOST_BYTES
from ..runtime.files import Bytes
from .streams import Stream

BGZF_HEADER = re.compile(
    re.escape(MAGIC) + b".{%d}" % (EXTRA_START - len(MAGIC)) + re.escape(EXTRA), re.DOTALL
)
_INPUT_BYTES = 2 << 20
_RUN_BYTES = 4 << 20  # of text
_SIZE = struct.Struct("<H")  # of the extra field, and of a block
_SUBFIELD = struct.Struct("<2sH")
_NO_TEXT = bytes(8)  # as a block's checksum and length say it


def block_end(data: bytes, start: int) -> int | None:
    """None unless a block starts there. Its header may have other subfields, before or after `BC`."""
    at = start + EXTRA_START + _SIZE.size
    if not data.startswith(MAGIC, start) or at > len(data):
        return None
    stop = min(at + _SIZE.unpack_from(data, at - _SIZE.size)[0], len(data))
    while at + _SUBFIELD.size + _SIZE.size <= stop:
        name, length = _SUBFIELD.unpack_from(data, at)
        at += _SUBFIELD.size
        if (name, length) == (b"BC", _SIZE.size):
            return start + _SIZE.unpack_from(data, at)[0] + 1
        at += length
    return None


class EndCheck:
    """Passes BGZF on. A file cut between two blocks is valid gzip: only the missing end block tells."""

    def __init__(self, source: Stream) -> None:
        self._source = source
        self._tail = b""

    def read_some(self, buffer: memoryview) -> int:
        count = self._source.readinto(buffer)
        self._tail = (self._tail + buffer[:count][-MOST_BYTES:])[-MOST_BYTES:]
        if not count and self._ends_in_data_block():
            raise EOFError
        return count

    def _ends_in_data_block(self) -> bool:
        """False also when plain gzip was appended, which has no end block."""
        tail = self._tail
        return not tail.endswith(_NO_TEXT) and any(
            block_end(tail, header.start()) == len(tail) for header in re.finditer(re.escape(MAGIC), tail)
        )


class _BlockRun(NamedTuple):
    """Whole blocks, or whatever follows the last of them."""

    data: Bytes
    n_text_bytes: int | None  # as the blocks state it


def _topped_up(rest: memoryview, source: Stream, size: int) -> memoryview:
    import numpy as np

    data = np.empty(len(rest) + size, np.uint8).data
    data[: len(rest)] = rest
    return data[: len(rest) + source.readinto(data[len(rest) :])]


def _runs(source: Stream) -> Iterator[_BlockRun]:
    """The first is short, as it may be read only to tell the format. The last is not of blocks."""
    import numpy as np

    from ..kernels.parse.bgzf_blocks import RUN_SLOTS, measure_run

    data, wanted, run = memoryview(b""), MOST_BYTES, np.empty(RUN_SLOTS, np.int64)
    while True:
        if len(data) < MOST_BYTES:
            data = _topped_up(data, source, min(wanted, _INPUT_BYTES))
        measure_run(np.frombuffer(data, np.uint8), wanted, run)
        stop, n_text_bytes = run.tolist()
        if not stop:
            yield _BlockRun(data, None)
            return
        yield _BlockRun(data[:stop], n_text_bytes)
        data, wanted = data[stop:], _RUN_BYTES


def inflated_in_runs(
    source: Stream, inflated: Callable[[Stream], Stream], damage: tuple[type[Exception], ...]
) -> Stream:
    """From the first run that is not what it states, one reader goes on alone, and finds what is wrong."""
    import numpy as np

    def text_of(run: _BlockRun) -> tuple[_BlockRun, Bytes | None]:
        if run.n_text_bytes is None:
            return run, None
        text = np.empty(run.n_text_bytes + 1, np.uint8)
        try:
            count = inflated(Stream.of_chunks(iter([run.data]), source.name)).readinto(text.data)
        except damage:
            return run, None
        return run, text[:count] if count == run.n_text_bytes else None

    results = source.read_ahead(text_of, _runs(source))
    unused: list[Bytes] = []

    def texts() -> Iterator[Bytes]:
        for run, text in results:
            if text is None:
                unused.append(run.data)
                return
            yield text

    def rest() -> Iterator[Bytes]:
        yield from itertools.chain(unused, (run.data for run, _ in results))

    return inflated(source.behind(rest())).behind(texts())
