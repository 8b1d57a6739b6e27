"""Read several pipes that one process may be writing in step.

While we wait for one of them, that process may be stuck on another, which is full or not yet opened. So
a pipe that stays silent has the others emptied into backlogs, from which they are read later.
"""

from __future__ import annotations

import fcntl
import os
import select
import stat
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from ..runtime.files import PathLike, naming

PIPE_BYTES = 1 << 20
BACKLOG_BYTES = 16 << 20  # kept in memory for the pipes of a command; more goes to a temporary file
_PATIENCE_MS = 20  # before a silent pipe is taken as stuck. It bears on speed alone

_SELECTABLE = 1024
_expected: dict[str, Pipe] = {}


class Backlog:
    """A queue of bytes whose memory is bounded."""

    def __init__(self, memory_bytes: int) -> None:
        self.size = 0
        self._room = memory_bytes
        self._chunks: deque[bytes | range] = deque()  # a range is a chunk's place in the file
        self._file: IO[bytes] | None = None
        self._n_spilled = 0

    def put(self, chunk: bytes) -> None:
        self.size += len(chunk)
        if len(chunk) <= self._room:
            self._room -= len(chunk)
            self._chunks.append(chunk)
            return
        import tempfile

        with naming(tempfile.gettempdir()):
            self._file = self._file or tempfile.TemporaryFile()
            start = (
                self._file.seek(0, os.SEEK_END)
                if self._n_spilled
                else self._file.truncate(self._file.seek(0))
            )
            self._file.write(chunk)
        self._n_spilled += 1
        self._chunks.append(range(start, start + len(chunk)))

    def take(self) -> bytes:
        chunk = self._chunks.popleft()
        self.size -= len(chunk)
        if isinstance(chunk, bytes):
            self._room += len(chunk)
            return chunk
        assert self._file
        self._n_spilled -= 1
        self._file.seek(chunk.start)
        return self._file.read(len(chunk))

    def close(self) -> None:
        if self._file:
            self._file.close()


def widen(descriptor: int) -> None:
    """Let a pipe's writer run a whole block ahead, where the system allows it."""
    with suppress(OSError, AttributeError):
        if stat.S_ISFIFO(os.fstat(descriptor).st_mode):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


def is_pipe(path: PathLike | int) -> bool:
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


def _readable(descriptors: Sequence[int], milliseconds: int) -> set[int]:
    """On macOS only `select` reports that a named pipe's writer has gone, but it takes no high descriptor."""
    if max(descriptors) < _SELECTABLE:
        return set(select.select(descriptors, [], [], milliseconds / 1000)[0])
    poll = select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    return {descriptor for descriptor, _ in poll.poll(milliseconds)}


class Pipe:
    """One of a group. Only a thread that holds its lock touches it."""

    def __init__(self, path: str, group: list[Pipe], memory_bytes: int) -> None:
        self._path, self._group = path, group
        self._lock = threading.Lock()
        self._backlog = Backlog(memory_bytes)
        self._opened: int | None = None
        self._has_ended = False

    def chunks(self) -> Iterator[bytes]:
        while True:
            with self._lock:
                while not self._backlog.size and not self._has_ended:
                    self._wait()
                if not self._backlog.size:
                    return
                chunk = self._backlog.take()
            yield chunk

    def close(self) -> None:
        self._has_ended = True
        with self._lock:
            self._let_go()
            self._backlog.close()

    def _descriptor(self) -> int:
        """Opened without waiting for a writer. Until one comes, it is not readable."""
        if self._opened is None:
            with naming(self._path):
                self._opened = 0 if self._path == "-" else os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)
            widen(self._opened)
        return self._opened

    def _let_go(self) -> None:
        self._has_ended = True
        if self._opened is not None and self._path != "-":
            os.close(self._opened)
        self._opened = None

    def _receive(self) -> None:
        with naming(self._path), suppress(BlockingIOError):
            if chunk := os.read(self._descriptor(), PIPE_BYTES):
                self._backlog.put(chunk)
            else:
                self._let_go()

    def _wait(self) -> None:
        is_ready = bool(_readable([self._descriptor()], _PATIENCE_MS))
        while not is_ready and not self._has_ended:
            is_ready = self._relieve_others()
        if is_ready:
            self._receive()

    def _relieve_others(self) -> bool:
        """Take a chunk from each pipe that has one and no reader. Returns whether this one has too."""
        with ExitStack() as locks:
            others = {}
            for other in self._group:
                if not other._has_ended and other._lock.acquire(blocking=False):
                    locks.callback(other._lock.release)
                    if not other._has_ended:
                        others[other._descriptor()] = other
            ready = _readable([self._descriptor(), *others], _PATIENCE_MS)
            for descriptor in ready & others.keys():
                others[descriptor]._receive()
        return self._descriptor() in ready


@contextmanager
def reading_together(paths: Sequence[PathLike]) -> Iterator[None]:
    """Within this block, `open_raw` reads the pipes among these files as a group, unless they are in one."""
    names = [
        name
        for name in dict.fromkeys(os.fspath(path) for path in paths)
        if name not in _expected and is_pipe(0 if name == "-" else name)
    ]
    group: list[Pipe] = []
    with ExitStack() as stack:
        for name in names if len(names) > 1 else ():
            _expected[name] = Pipe(name, group, max(BACKLOG_BYTES // len(names), PIPE_BYTES))
            group.append(_expected[name])
            stack.callback(_expected[name].close)
            stack.callback(_expected.pop, name, None)
        yield


def expected_pipe(path: PathLike) -> Pipe | None:
    return _expected.get(os.fspath(path))
