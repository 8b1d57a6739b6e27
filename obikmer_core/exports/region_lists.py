"""Read back the BED that `regions` wrote."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import ObikmerError
from ..runtime.files import PathLike, naming


class Region(NamedTuple):
    record: str
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def longest_regions(bed: PathLike, count: int) -> list[Region]:
    """Of an uncompressed file, the longest first. Equal ones keep its order."""
    return heapq.nlargest(count, _regions_in(bed), key=lambda region: region.length)


def _regions_in(bed: PathLike) -> Iterator[Region]:
    with naming(bed), open(bed, "rb") as lines:
        for number, line in enumerate(lines, 1):
            try:
                record, start, stop = line.split(b"\t")
                yield Region(record.decode(errors="replace"), int(start), int(stop))
            except ValueError:
                raise ObikmerError(
                    "not a line of `regions`", path=bed, place=f"line {number}", remedy="write the file again"
                ) from None
