"""Byte streams that are read once and never go back, so that a pipe is as good as a file."""

from __future__ import annotations

import functools
import os
import stat
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TypeVar

from ..errors import ObikmerError
from ..runtime.files import Bytes, PathLike, naming
from ..runtime.messages import notice
from ..runtime.threads import shared_map
from .pipes import expected_pipe, widen

STANDARD_INPUT = "standard input"
_LONG_COPY = 1 << 18  # bytes, for which it pays to let go of the GIL

Item = TypeVar("Item")
Result = TypeVar("Result")
Fill = Callable[[], None]


def fill_start(buffer: memoryview, content: Bytes) -> int:
    """Returns the bytes copied."""
    count = len(content)
    if count < _LONG_COPY:
        buffer[:count] = content
    else:
        import numpy as np

        np.frombuffer(buffer[:count], np.uint8)[:] = np.frombuffer(content, np.uint8)
    return count


def _reader_of(chunks: Iterator[Bytes]) -> Callable[[memoryview], int]:
    rest = memoryview(b"")

    def read_some(buffer: memoryview) -> int:
        nonlocal rest
        rest = rest or memoryview(next(filter(len, chunks), b""))
        count = fill_start(buffer, rest[: len(buffer)])
        rest = rest[count:]
        return count

    return read_some


class Stream:
    """Bytes with look-ahead. `read_some` fills a buffer's start and returns how much, or 0 at the end."""

    def __init__(
        self,
        read_some: Callable[[memoryview], int],
        name: str,
        readers: ExitStack | None = None,
        reserve: Callable[[memoryview], Fill | None] | None = None,
    ) -> None:
        """`readers` is given for a regular file, and is closed before it."""
        self.name = name
        self._read_some = read_some
        self._readers, self._reserve = readers, reserve
        self._ahead = memoryview(b"")
        self._has_ended = False

    @classmethod
    def of_chunks(cls, chunks: Iterator[Bytes], name: str) -> Stream:
        return cls(_reader_of(chunks), name)

    def through(self, read_some: Callable[[memoryview], int]) -> Stream:
        """The stream of a function that reads this one."""
        return Stream(read_some, self.name, self._readers)

    def through_chunks(self, chunks: Iterator[Bytes]) -> Stream:
        return self.through(_reader_of(chunks))

    def behind(self, chunks: Iterator[Bytes]) -> Stream:
        """These chunks, and then the rest of this stream."""
        read_chunks = _reader_of(chunks)
        return self.through(lambda buffer: read_chunks(buffer) or self.readinto(buffer))

    @property
    def is_file(self) -> bool:
        """Whether it comes from a regular file. A pipe is not read ahead, as it may stall."""
        return self._readers is not None

    def closed_with_file(self, reader: Generator[Result, None, None]) -> Iterator[Result]:
        """`reader` reads this stream, which `is_file`. It ends before the file is closed."""
        assert self._readers is not None
        return self._readers.enter_context(closing(reader))

    def read_ahead(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """`shared_map` over `items` that read this stream."""
        return self.closed_with_file(shared_map(function, items))

    def reserve(self, buffer: memoryview) -> Fill | None:
        """Pass over the bytes for `buffer`, and return a function with which any thread can read them into it.

        Only an uncompressed file that has so many can. Other streams stay where they are, and return None.
        """
        return self._reserve(buffer) if self._reserve and not self._ahead else None

    def readinto(self, buffer: memoryview) -> int:
        """Fill the whole buffer unless the stream ends, so that no result depends on a pipe's timing."""
        filled = min(len(self._ahead), len(buffer))
        buffer[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        while filled < len(buffer) and not self._has_ended:
            count = self._read_some(buffer[filled:])
            self._has_ended = not count
            filled += count
        return filled

    def read(self, size: int) -> bytes:
        buffer = memoryview(bytearray(size))
        return bytes(buffer[: self.readinto(buffer)])

    def peek(self, size: int) -> bytes:
        head = self.read(size)
        self._ahead = memoryview(head + self._ahead)
        return head


def is_stdin(path: PathLike) -> bool:
    return os.fspath(path) == "-"


def input_name(path: PathLike) -> str:
    """What messages call an input."""
    return STANDARD_INPUT if is_stdin(path) else os.fspath(path)


@contextmanager
def open_raw(path: PathLike, on_read: Callable[[int], None] | None = None) -> Iterator[Stream]:
    """A file's bytes as they are.

    Standard input is read by descriptor: a thread blocked in `sys.stdin` would abort the interpreter's exit.
    """
    name = input_name(path)
    if pipe := expected_pipe(path):
        yield Stream.of_chunks(_counted(pipe.chunks(), on_read), name)
        return
    with naming(name):
        descriptor = 0 if is_stdin(path) else os.open(path, os.O_RDONLY | os.O_NOCTTY)

    if os.isatty(descriptor):
        notice("reading from the terminal; end with Ctrl-D, or name a file")

    def read_some(buffer: memoryview) -> int:
        with naming(name):
            count = _read_blocking(descriptor, buffer)
        if on_read and count:
            on_read(count)
        return count

    def reserve(buffer: memoryview) -> Fill | None:
        with naming(name):
            start = os.lseek(descriptor, 0, os.SEEK_CUR)
            if start + len(buffer) > os.fstat(descriptor).st_size:
                return None
            os.lseek(descriptor, len(buffer), os.SEEK_CUR)
        if on_read:
            on_read(len(buffer))
        return functools.partial(_read_at, descriptor, start, buffer, name)

    try:
        widen(descriptor)
        with naming(name):
            is_file = stat.S_ISREG(os.fstat(descriptor).st_mode)
        with ExitStack() as readers:
            yield Stream(read_some, name, readers, reserve) if is_file else Stream(read_some, name)
    finally:
        if not is_stdin(path):
            os.close(descriptor)


def _read_at(descriptor: int, start: int, buffer: memoryview, name: str) -> None:
    while buffer:
        with naming(name):
            count = os.preadv(descriptor, [buffer], start)
        if not count:
            raise ObikmerError(
                "it became shorter while it was read", path=name, remedy="run again once it is complete"
            )
        start, buffer = start + count, buffer[count:]


def _counted(chunks: Iterator[bytes], on_read: Callable[[int], None] | None) -> Iterator[bytes]:
    for chunk in chunks:
        if on_read:
            on_read(len(chunk))
        yield chunk


def _read_blocking(descriptor: int, buffer: memoryview) -> int:
    while True:
        try:
            return os.readv(descriptor, [buffer])
        except BlockingIOError:  # the process that gave us this pipe left it non-blocking
            import select

            select.select([descriptor], [], [])
