"""What the steps of a query leave for each other: numbered *frames*, each a few arrays.

    the number of arrays, and the bytes of each      a word each
    the arrays, each padded to whole words

Jobs keep them in a file of arrays, and one process in a spool.
"""

from __future__ import annotations

import array
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..formats.array_files import ArrayFile, damaged_work, read_arrays, write_arrays
from ..formats.spool import Spool, Spooled
from ..jit import U8

_WORD_BYTES = 8
_PADDING = np.zeros(_WORD_BYTES, np.uint8)


def framed(arrays: Sequence[NDArray[Any]]) -> U8:
    parts = [np.array([len(arrays), *(each.nbytes for each in arrays)], np.int64).view(np.uint8)]
    for each in arrays:
        parts += [np.ascontiguousarray(each).view(np.uint8), _PADDING[: -each.nbytes % _WORD_BYTES]]
    return np.concatenate(parts)


def _arrays_in(frame: U8) -> list[U8]:
    words = frame.view(np.int64)
    arrays, start = [], _WORD_BYTES * (1 + int(words[0]))
    for size in words[1 : 1 + words[0]].tolist():
        arrays.append(frame[start : start + size])
        start += size + -size % _WORD_BYTES
    return arrays


class Frames(Protocol):
    """Any number of threads may read them."""

    def __len__(self) -> int: ...

    def arrays(self, number: int) -> list[U8]: ...


class FrameFile:
    """The file is not kept open, since a gather may have thousands."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def write(self, frames: Iterable[U8]) -> None:
        """An empty array closes the file, which so is never without one."""
        write_arrays(self._path, itertools.chain(frames, [b""]))

    def __len__(self) -> int:
        with ArrayFile(self._path) as file:
            return len(file) - 1

    def arrays(self, number: int) -> list[U8]:
        (content,) = read_arrays(self._path, [number])
        if not content:
            raise damaged_work(self._path)
        return _arrays_in(np.frombuffer(content, np.uint8))


class SpooledFrames:
    """Several may share a spool."""

    def __init__(self, spool: Spool, frames: Iterable[U8] = ()) -> None:
        self._spool = spool
        self._offsets, self._sizes = array.array("q"), array.array("q")
        self.extend(frames)

    def extend(self, frames: Iterable[U8]) -> None:
        for frame in frames:
            self._offsets.append(self._spool.add(frame).offset)
            self._sizes.append(len(frame))

    def __len__(self) -> int:
        return len(self._sizes)

    def arrays(self, number: int) -> list[U8]:
        return _arrays_in(
            self._spool.read(Spooled(self._offsets[number], self._sizes[number], _PADDING.dtype))
        )
