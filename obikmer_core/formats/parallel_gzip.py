"""Inflate one large file of plain gzip on many threads, with rapidgzip.

That takes five times ISA-L's CPU, so it pays only on a large node. It can also take a cut file for a whole one. So a
small member of our own is put behind the file, which comes out right only if the file's last one has ended. At any
doubt ISA-L reads the file again, and its verdict stands.
"""

from __future__ import annotations

import gzip
import io
import os
import threading
from collections.abc import Generator
from contextlib import closing, suppress

from ..runtime.threads import threads_at_hand
from .streams import Stream

_LEAST_THREADS = 12
_LEAST_BYTES = 32 << 20
_LATEST_START = 64 << 20  # of text, which is then inflated again
_THREADS_PER_WORKER = 3  # the others work on what it gives, and their memory allows for it
_CHUNK_BYTES = 1 << 20  # packed, for one worker
_TEXT_BYTES = 4 << 20  # far more than our member could inflate to, were it read as part of a cut one
_END = b"\0the end of all members\0"
_may_start = threading.BoundedSemaphore(
    2
)  # files at once: those of two mates. More keep the threads busy themselves


class _WithEnd(io.FileIO):
    """A file, as if our member stood behind it."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._size = os.fstat(super().fileno()).st_size
        self._end = gzip.compress(_END)

    def fileno(self) -> int:
        raise io.UnsupportedOperation  # or it would be read past this class

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return super().seek(offset + len(self._end) * (whence == os.SEEK_END), whence)

    def read(self, size: int | None = -1) -> bytes:
        content = super().read(size)
        start = max(self.tell() - self._size, 0)
        end = self._end[start:][: (size or 0) - len(content)]
        super().seek(len(end), os.SEEK_CUR)
        return content + end


def is_large_file(source: Stream) -> bool:
    """`source` has the bytes of its file as they are."""
    return source.is_file and os.path.isfile(source.name) and os.path.getsize(source.name) >= _LEAST_BYTES


def _sure_chunks(path: str, n_workers: int) -> Generator[bytes | None, None, None]:
    """None comes last, unless there is a doubt."""
    import rapidgzip

    held = b""
    with suppress(ValueError, RuntimeError, OSError), _WithEnd(path) as source:
        with rapidgzip.RapidgzipFile(source, parallelization=n_workers, chunk_size=_CHUNK_BYTES) as file:
            while len(chunk := file.read(_TEXT_BYTES)) == _TEXT_BYTES:
                yield held
                held = chunk
        if (rest := held + chunk).endswith(_END):
            yield from (rest.removesuffix(_END), None)


class SharedInflater:
    """Reads `text`, which is ISA-L's, until it finds enough threads at work: a file's start is read before they are."""

    def __init__(self, source: Stream, text: Stream) -> None:
        self._source, self._text = source, text
        self._n_given = 0
        self._faster: Stream | None = None

    def read_some(self, buffer: memoryview) -> int:
        if not self._faster and self._n_given < _LATEST_START and threads_at_hand() >= _LEAST_THREADS:
            self._faster = self._source.through_chunks(self._source.closed_with_file(self._chunks()))
        count = (self._faster or self._text).readinto(buffer)
        self._n_given += count
        return count

    def _chunks(self) -> Generator[bytes, None, None]:
        n_ahead = -self._n_given  # of `text`
        if _may_start.acquire(blocking=False):
            try:
                n_workers = max(threads_at_hand() // _THREADS_PER_WORKER, 2)
                with closing(_sure_chunks(self._source.name, n_workers)) as chunks:
                    for chunk in chunks:
                        if chunk is None:
                            return
                        yield chunk[max(-n_ahead, 0) :]
                        n_ahead += len(chunk)
            finally:
                _may_start.release()
        while chunk := self._text.read(_TEXT_BYTES):
            yield chunk[max(n_ahead, 0) :]
            n_ahead -= len(chunk)
