"""A query as separate jobs: split the reads, look them up by partition, and gather.

The jobs exchange files of *frames*, one per window of each batch. A frame is its size and checksum, and
then some arrays: their count and sizes as 64-bit words, and their bytes, each padded to 8.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..formats.output import open_output
from ..jit import U8
from ..kernels.query.hit_scores import Hits
from ..kernels.superkmers.routes import Routed
from ..runtime.files import PathLike, naming
from ..runtime.threads import ordered_map
from ..seqio.reads import ReadBatch
from ..store.mapped_file import map_file
from ..store.source import Source
from ..superkmers.scan import find_routed, windows
from .destinations import Destinations
from .finder import NO_HITS, Finder, Search, join_hits
from .query_plan import QueryPlan
from .runner import answer_all, read_work


def _frame(arrays: Sequence[NDArray[Any]]) -> bytes:
    head = np.array([len(arrays), *(array.nbytes for array in arrays)], np.int64)
    body = b"".join([head, *(part for array in arrays for part in (array, bytes(-array.nbytes % 8)))])  # type: ignore[list-item]
    return len(body).to_bytes(8, "little") + xxhash.xxh3_64_digest(body) + body


def _damaged(path: Path) -> ObikmerError:
    return ObikmerError(
        "this working file is damaged or out of date", path=path, remedy="delete it and run again"
    )


def _read_frames(path: Path) -> Iterator[list[U8]]:
    with naming(path):
        content = map_file(path)
    while len(content):
        size = int.from_bytes(content[:8].tobytes(), "little")
        body = content[16 : 16 + size]
        if xxhash.xxh3_64_digest(body.data) != content[8:16].tobytes():
            raise _damaged(path)
        words = body.view(np.int64)
        start, arrays = 8 * (1 + int(words[0])), []
        for length in words[1 : 1 + words[0]].tolist():
            arrays.append(body[start : start + length])
            start += length + -length % 8
        yield arrays
        content = content[16 + size :]


def _write_frames(target: Path, frames: Iterable[bytes]) -> None:
    with open_output(target) as output:
        for frame in frames:
            output.write(frame)


def split_reads(
    paths: Sequence[Path], plan: QueryPlan, target: Path, threads: int, reference: PathLike | None = None
) -> None:
    """Route the superkmers of the reads. For mismatches the letters are kept too, as each job varies them.

    `paths` are as `read_work` takes them: for lanes, R1 and R2 of each in turn.
    """

    def split(work: ReadBatch) -> bytes:
        frames = []
        for origin, letters in windows(work.batch.bases, plan.params.stored_kmer_size):
            kept = letters if plan.has_mismatches else letters[:0]
            routed = find_routed(letters, plan.params, filtered=False, anchored=True, origin=origin)
            frames.append(_frame([np.array([origin, len(letters)]), kept, *routed]))
        return b"".join(frames)

    _write_frames(target, ordered_map(split, read_work(paths, plan, reference, report=False), threads))


def look_up_partitions(
    source: Source, plan: QueryPlan, split: Path, numbers: Sequence[int], target: Path, threads: int
) -> None:
    """Find the hits in these partitions. No other partition is opened."""
    finder = Finder(source, plan, numbers)

    def look_up(frame: list[U8]) -> bytes:
        origin, n_letters = frame[0].view(np.int64).tolist()
        hits = finder.look_up(Routed(*(array.view(np.int64) for array in frame[2:])), origin, n_letters)
        return _frame([*hits, *(finder.look_near(frame[1], origin) if plan.has_mismatches else NO_HITS)])

    _write_frames(target, ordered_map(look_up, _read_frames(split), threads))


def _joined(frames: list[list[U8]]) -> tuple[Hits, Hits]:
    def hits(first: int) -> Hits:
        parts = [Hits(f[first].view(np.int64), f[first + 1].view(np.int64), f[first + 2]) for f in frames]
        return join_hits(parts)

    return hits(0), hits(3)


def gather_answers(
    paths: Sequence[Path],
    plan: QueryPlan,
    lookups: Sequence[Path],
    destinations: Destinations,
    threads: int,
    reference: PathLike | None = None,
) -> None:
    """Read the sequences again and answer them from the lookups, which together cover each partition once."""
    readers = {path: _read_frames(path) for path in lookups}

    def next_frame(path: Path) -> list[U8]:
        frame = next(readers[path], None)
        if frame is None:
            raise _damaged(path)
        return frame

    def with_hits() -> Iterator[tuple[ReadBatch, list[Search]]]:
        for work in read_work(paths, plan, reference):
            batch_windows = windows(work.batch.bases, plan.params.stored_kmer_size)
            yield work, [functools.partial(_joined, list(map(next_frame, lookups))) for _ in batch_windows]
        for path, reader in readers.items():
            if next(reader, None) is not None:
                raise _damaged(path)

    answer_all(with_hits(), plan, destinations, threads)
