"""Byte streams that are read once and never seek, so that a pipe is as good as a file."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..runtime.files import PathLike, naming
from ..runtime.messages import notice
from .pipes import expected_pipe, widen

STANDARD_INPUT = "standard input"


class Stream:
    """Bytes with look-ahead. `read_some` fills a buffer's start and returns how much, or 0 at the end."""

    def __init__(self, read_some: Callable[[memoryview], int], name: str) -> None:
        self.name = name
        self._read_some = read_some
        self._ahead = memoryview(b"")
        self._has_ended = False

    @classmethod
    def of_chunks(cls, chunks: Iterator[bytes], name: str) -> Stream:
        rest = memoryview(b"")

        def read_some(buffer: memoryview) -> int:
            nonlocal rest
            rest = rest or memoryview(next(filter(None, chunks), b""))
            count = min(len(rest), len(buffer))
            buffer[:count], rest = rest[:count], rest[count:]
            return count

        return cls(read_some, name)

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

    try:
        widen(descriptor)
        yield Stream(read_some, name)
    finally:
        if not is_stdin(path):
            os.close(descriptor)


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
