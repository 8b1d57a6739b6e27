"""The one format of the working files that jobs leave for each other: numbered arrays of bytes.

    the arrays, end to end
    for each: where it starts, its size and its XXH3-64      3 little-endian words of 64 bits
    their number                                             1 word

So a file is written in one pass, and any array is read and checked on its own. Nothing here loads NumPy.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterable, Iterator

import xxhash

from ..errors import ObikmerError
from ..runtime.files import Bytes, PathLike, naming, replacing_keyed, write_all
from ..runtime.permissions import Permissions

_ENTRY = struct.Struct("<3Q")
_COUNT = struct.Struct("<Q")


def damaged_work(path: PathLike) -> ObikmerError:
    return ObikmerError(
        "this working file is damaged or out of date",
        path=os.path.abspath(path),
        remedy="delete it and run again",
    )


def write_arrays(path: PathLike, arrays: Iterable[Bytes], permissions: Permissions | None = None) -> None:
    """Each array is contiguous, and there is at least one. The file appears only if they all come."""
    entries = []
    start = 0
    with replacing_keyed(path, permissions) as file:
        for array in arrays:
            content = memoryview(array).cast("B") if len(array) else b""
            with naming(path):
                write_all(file, content)
            entries.append(_ENTRY.pack(start, len(content), xxhash.xxh3_64_intdigest(content)))
            start += len(content)
        with naming(path):
            write_all(file, b"".join(entries) + _COUNT.pack(len(entries)))


def read_arrays(path: PathLike, numbers: Iterable[int] | None = None) -> list[bytearray]:
    """By default all."""
    with ArrayFile(path) as file:
        return [file.read(number) for number in (range(len(file)) if numbers is None else numbers)]


class ArrayFile:
    """An open file of `write_arrays`. Serves any number of threads."""

    def __init__(self, path: PathLike) -> None:
        self._path = path

    def __enter__(self) -> ArrayFile:
        with naming(self._path):
            self._descriptor = os.open(self._path, os.O_RDONLY)
        try:
            count_start = os.fstat(self._descriptor).st_size - _COUNT.size
            (self._count,) = _COUNT.unpack(self._bytes_at(count_start, _COUNT.size))
            self._entries_start = count_start - self._count * _ENTRY.size
            if self._entries_start < 0 or not self._count:
                raise damaged_work(self._path)
        except BaseException:
            os.close(self._descriptor)
            raise
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        os.close(self._descriptor)

    def __len__(self) -> int:
        return self._count

    def size(self, number: int) -> int:
        return self._entry(number)[1]

    def read(self, number: int) -> bytearray:
        start, size, checksum = self._entry(number)
        content = self._bytes_at(start, size)
        if xxhash.xxh3_64_intdigest(content) != checksum:
            raise damaged_work(self._path)
        return content

    def pieces(self, number: int, piece_bytes: int) -> Iterator[bytearray]:
        """Of an array that may not fit in memory. Damage shows only after the last."""
        start, size, checksum = self._entry(number)
        running = xxhash.xxh3_64()
        for done in range(0, size, piece_bytes):
            piece = self._bytes_at(start + done, min(piece_bytes, size - done))
            running.update(piece)
            yield piece
        if running.intdigest() != checksum:
            raise damaged_work(self._path)

    def checked_start(self, number: int) -> int:
        """Where an array lies in the file, for one that is to be mapped."""
        for _ in self.pieces(number, 1 << 20):
            pass
        return self._entry(number)[0]

    def _entry(self, number: int) -> tuple[int, int, int]:
        if number >= self._count:
            raise damaged_work(self._path)
        place = self._entries_start + number * _ENTRY.size
        start, size, checksum = _ENTRY.unpack(self._bytes_at(place, _ENTRY.size))
        if start + size > self._entries_start:
            raise damaged_work(self._path)
        return start, size, checksum

    def _bytes_at(self, start: int, size: int) -> bytearray:
        content = bytearray(size)
        done = 0
        while done < size:  # one call reads 2 GB at most
            with naming(self._path):
                count = (
                    os.preadv(self._descriptor, [memoryview(content)[done:]], start + done)
                    if start >= 0
                    else 0
                )
            if not count:
                raise damaged_work(self._path)
            done += count
        return content
