"""Arrays that wait in a temporary file, which has no name and so goes with the process."""

from __future__ import annotations

import os
import threading
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..runtime.files import naming


class Spooled(NamedTuple):
    offset: int  # in bytes
    length: int  # in items
    dtype: np.dtype[Any]


class Spool:
    """Serves any number of threads. The file is made when first needed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self.size = 0  # in bytes
        self._lock = threading.Lock()

    def __enter__(self) -> Spool:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.close()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def add(self, array: NDArray[Any]) -> Spooled:
        """Arrays that one thread adds in turn lie end to end."""
        with naming(self._folder):
            with self._lock:
                descriptor = self._descriptor()
                spooled = Spooled(self.size, len(array), array.dtype)
                self.size += array.nbytes
            content = array.view(np.uint8).data
            done = 0
            while done < len(content):
                done += os.pwrite(descriptor, content[done:], spooled.offset + done)
        return spooled

    def read(self, spooled: Spooled, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """Its items from `start` to `stop`, by default all, as a new array."""
        array = np.empty((spooled.length if stop is None else stop) - start, spooled.dtype)
        with naming(self._folder):
            size = os.preadv(self._descriptor(), [array.data], spooled.offset + start * array.itemsize)
        if size != array.nbytes:
            raise ObikmerError("a temporary file is too short", path=self._folder, remedy="check the disk")
        return array

    def _descriptor(self) -> int:
        if self._file is None:
            import tempfile

            self._folder.mkdir(parents=True, exist_ok=True)
            self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)
        return self._file.fileno()
