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
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any

from ..runtime.threads import threads_at_hand
from .streams import Stream, open_raw

_LEAST_THREADS = 12
_LEAST_BYTES = 32 << 20
_THREADS_PER_WORKER = 3  # the others work on what it gives, and their memory allows for it
_CHUNK_BYTES = 1 << 20  # packed, for one worker
_TEXT_BYTES = 4 << 20  # far more than our member could inflate to, were it read as part of a cut one
_END = b"\0the end of all members\0"
_may_start = threading.BoundedSemaphore(
    2
)  # files at once: those of two mates. More keep the threads busy themselves


class _WithEnd(io.RawIOBase):
    def __init__(self, source: Stream) -> None:
        self._source = source
        self._end = io.BytesIO(gzip.compress(_END))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        count = self._source.readinto(view)
        return count + self._end.readinto(view[count:])


def is_worth_threads(source: Stream) -> bool:
    """`source` has the bytes of its file as they are."""
    is_named_file = source.is_file and os.path.isfile(source.name)
    return (
        threads_at_hand() >= _LEAST_THREADS and is_named_file and os.path.getsize(source.name) >= _LEAST_BYTES
    )


def _sure_chunks(source: Stream, n_workers: int) -> Generator[bytes, None, bool]:
    """Returns whether they were all."""
    import rapidgzip

    held = b""
    with suppress(ValueError, RuntimeError, OSError):
        with rapidgzip.RapidgzipFile(
            _WithEnd(source), parallelization=n_workers, chunk_size=_CHUNK_BYTES
        ) as file:
            while len(chunk := file.read(_TEXT_BYTES)) == _TEXT_BYTES:
                yield held
                held = chunk
        if (rest := held + chunk).endswith(_END):
            yield rest.removesuffix(_END)
            return True
    return False


def inflated_on_threads(source: Stream, inflated: Callable[[Stream], Stream]) -> Generator[bytes, None, None]:
    """`inflated` gives ISA-L's text of a stream."""
    n_given = 0
    if _may_start.acquire(blocking=False):
        try:
            with closing(_sure_chunks(source, max(threads_at_hand() // _THREADS_PER_WORKER, 2))) as chunks:
                while True:
                    chunk = next(chunks)
                    n_given += len(chunk)
                    yield chunk
        except StopIteration as end:
            if end.value:
                return
        finally:
            _may_start.release()
    with open_raw(source.name) as again:
        text = inflated(again)
        while chunk := text.read(_TEXT_BYTES):
            yield chunk[n_given:]
            n_given = max(n_given - len(chunk), 0)
