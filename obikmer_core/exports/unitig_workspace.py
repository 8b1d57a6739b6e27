"""Room for a whole graph's arrays: in memory while they fit, and in unlinked temporary files beyond."""

from __future__ import annotations

import mmap
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..jit import I64
from ..runtime.files import naming
from ..runtime.machine import MIB

_SLAB_WORDS = 1 << 22
_FILES_PER_DOUBLING = 4  # of the size of a slab


class Workspace:
    """Streamed arrays are used in order and lose little on disk, so they leave half the memory to others."""

    def __init__(self, max_memory: int, tmp_dir: Path | None) -> None:
        self._max_memory = max_memory
        self._folder = Path(tmp_dir or tempfile.gettempdir())
        self._in_memory: weakref.WeakValueDictionary[int, NDArray[Any]] = weakref.WeakValueDictionary()
        self._streamed: list[weakref.ref[mmap.mmap]] = []
        self._slab: I64 = np.empty(0, np.int64)

    def zeros(self, length: int, dtype: DTypeLike = np.int64, *, streamed: bool = False) -> NDArray[Any]:
        """An array whose room is given back once it and its views are gone."""
        size = length * np.dtype(dtype).itemsize
        used = sum(array.nbytes for array in self._in_memory.values())
        if not size or used + size <= (self._max_memory // 2 if streamed else self._max_memory):
            array = np.zeros(length, dtype)
            self._in_memory[id(array)] = array
            return array
        with self._reserved_file(size) as file:
            mapping = mmap.mmap(file.fileno(), size)
        if streamed:
            self._streamed.append(weakref.ref(mapping))
        return np.frombuffer(mapping, dtype)

    def store(self, words: I64) -> I64:
        """A streamed copy. Copies share ever larger slabs, as each mapping holds a file open."""
        if len(words) > len(self._slab):
            doublings = len(self._streamed) // _FILES_PER_DOUBLING
            size = max(len(words), _SLAB_WORDS << doublings)
            self._slab = self.zeros(size, streamed=True)
        copy, self._slab = self._slab[: len(words)], self._slab[len(words) :]
        copy[:] = words
        return copy

    def end_storing(self) -> None:
        """Let the last slab go with its copies."""
        self._slab = np.empty(0, np.int64)

    def evict(self) -> None:
        """Leave the pages of streamed files to the system. They come back when they are next used."""
        for reference in self._streamed:
            if (mapping := reference()) is not None:
                mapping.madvise(mmap.MADV_DONTNEED)

    @contextmanager
    def _reserved_file(self, size: int) -> Iterator[IO[bytes]]:
        """The blocks are claimed now, since a full disk would kill a process that writes to a mapping."""
        with naming(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self._folder, prefix=".obikmer-") as file:
                if hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(file.fileno(), 0, size)
                else:
                    file.writelines(bytes(min(MIB, size - at)) for at in range(0, size, MIB))
                    file.flush()
                yield file
