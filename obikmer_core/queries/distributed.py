"""A query as separate jobs: split the reads, look them up by partition, and gather.

The jobs exchange files of arrays. Each window of each batch has a *frame* there: a fixed number of arrays in a row.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..formats.array_files import ArrayFile, damaged_work, read_arrays, write_arrays
from ..jit import I64, U8
from ..kernels.query.hit_scores import Hits
from ..kernels.superkmers.routes import Routed
from ..runtime.files import Bytes
from ..runtime.threads import ordered_map
from ..seqio.batches import ReadBatch
from ..seqio.buffers import Wants
from ..seqio.reads import Reads
from ..store.source import Source
from ..superkmers.scan import find_routed, windows
from .answer_files import open_answer_files
from .destinations import Destinations
from .finder import NO_HITS, Finder, Lookup, Search, join_hits
from .query_plan import QueryPlan
from .runner import query_batches, run_query
from .scorer import Scorer
from .totals import Totals

_HIT_ARRAYS = 2 * len(Hits._fields)  # in a frame of a lookup: the hits, and then the near ones


class _SplitWindow(NamedTuple):
    """A frame of `split_reads`."""

    place: I64  # where it starts in its batch, and its number of letters
    letters: U8  # empty unless there are mismatches to find
    records: I64  # these three are a `Routed`
    anchors: I64
    starts: I64


def _write_frames(target: Path, frames: Iterable[Sequence[Bytes]]) -> None:
    """An empty array closes the file, which so is never without one."""
    write_arrays(target, itertools.chain(itertools.chain.from_iterable(frames), [b""]))


def _count_frames(path: Path, width: int) -> int:
    with ArrayFile(path) as file:
        return len(file) // width


def _read_frame(path: Path, number: int, width: int) -> list[U8]:
    """The file is not kept open, since a gather may have thousands."""
    arrays = read_arrays(path, range(number * width, (number + 1) * width))
    return [np.frombuffer(array, np.uint8) for array in arrays]


def _batches(reads: Reads, plan: QueryPlan, *, report: bool) -> Iterator[ReadBatch]:
    return query_batches(reads, plan, Wants(qualities=plan.options.format == "fastq"), report=report)


def split_reads(reads: Reads, plan: QueryPlan, target: Path, threads: int) -> None:
    """Route the superkmers of the reads. For mismatches the letters are kept too, as each job varies them."""

    def split(batch: ReadBatch) -> list[_SplitWindow]:
        frames = []
        for origin, letters in windows(batch.batch.bases, plan.params.stored_kmer_size):
            kept = letters if plan.has_mismatches else letters[:0]
            routed = find_routed(letters, plan.params, filtered=False, anchored=True, origin=origin)
            frames.append(_SplitWindow(np.array([origin, len(letters)]), kept, *routed))
        return frames

    by_batch = ordered_map(split, _batches(reads, plan, report=False), threads)
    _write_frames(target, itertools.chain.from_iterable(by_batch))


def look_up_partitions(
    source: Source, lookup: Lookup, split: Path, numbers: Sequence[int], target: Path, threads: int
) -> None:
    """Find the hits in these partitions. No other partition is opened."""
    finder = Finder(source.manifest, source.partition, lookup, numbers)
    width = len(_SplitWindow._fields)

    def look_up(frame: int) -> list[Bytes]:
        place, letters, *routed = _read_frame(split, frame, width)
        origin, n_letters = place.view(np.int64).tolist()
        hits = finder.look_up(Routed(*(array.view(np.int64) for array in routed)), origin, n_letters)
        near = finder.look_near(letters, origin) if lookup.has_mismatches else NO_HITS
        return [*hits, *near]

    _write_frames(target, ordered_map(look_up, range(_count_frames(split, width)), threads))


def _hits_of(spans: U8, rows: U8, pool: U8) -> Hits:
    return Hits(spans.view(np.int64), rows.view(np.int64), pool)


class _FoundHits:
    """The lookups' files, which together cover each partition once. They stand in for a `Finder`."""

    def __init__(self, lookups: Sequence[Path], stored_kmer_size: int) -> None:
        self._lookups = lookups
        self._k = stored_kmer_size
        self._n_frames = 0  # that have been asked for

    def searches(self, bases: U8) -> list[Search]:
        first = self._n_frames
        self._n_frames += sum(1 for _ in windows(bases, self._k))
        return [functools.partial(self._joined, frame) for frame in range(first, self._n_frames)]

    def _joined(self, frame: int) -> tuple[Hits, Hits]:
        parts = [_read_frame(path, frame, _HIT_ARRAYS) for path in self._lookups]
        half = _HIT_ARRAYS // 2
        hits = join_hits([_hits_of(*arrays[:half]) for arrays in parts])
        near = join_hits([_hits_of(*arrays[half:]) for arrays in parts])
        return hits, near

    def check_all_used(self) -> None:
        for path in self._lookups:
            if _count_frames(path, _HIT_ARRAYS) != self._n_frames:
                raise damaged_work(path)


def gather_answers(
    reads: Reads, scorer: Scorer, lookups: Sequence[Path], destinations: Destinations, threads: int
) -> Totals:
    """Read the sequences again, and answer them from the lookups."""
    plan = scorer.plan
    found = _FoundHits(lookups, plan.params.stored_kmer_size)
    with open_answer_files(plan, destinations, destinations.formats(plan.options.format)) as files:
        totals = run_query(_batches(reads, plan, report=True), found.searches, scorer, files, threads)
        found.check_all_used()
        files.write_totals(totals)
    return totals
