"""Read back the BED that `regions` wrote."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import ObikmerError
from ..formats.compression import decompressed
from ..formats.streams import open_raw
from ..runtime.files import PathLike

_BLOCK_BYTES = 1 << 20


class Region(NamedTuple):
    record: str
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def longest_regions(bed: PathLike, count: int) -> list[Region]:
    """The longest first. Equal ones keep the file's order."""
    return heapq.nlargest(count, _regions_in(bed), key=lambda region: region.length)


def _lines_in(path: PathLike) -> Iterator[bytes]:
    with open_raw(path) as raw:
        stream = decompressed(raw)
        rest = b""
        while block := stream.read(_BLOCK_BYTES):
            *lines, rest = (rest + block).split(b"\n")
            yield from lines
        if rest:
            yield rest


def _regions_in(bed: PathLike) -> Iterator[Region]:
    for number, line in enumerate(_lines_in(bed), 1):
        try:
            record, start, stop = line.split(b"\t")
            yield Region(record.decode(errors="replace"), int(start), int(stop))
        except ValueError:
            raise ObikmerError(
                "not a line of `regions`", path=bed, place=f"line {number}", remedy="write the file again"
            ) from None
