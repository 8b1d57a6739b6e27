"""How a query shares out its memory: between the batches of its threads, and the partitions that are open at once."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ..formats.output import scratch_folder
from ..runtime.files import PathLike, free_disk
from ..runtime.machine import (
    GIB,
    MIB,
    PROCESS_BYTES,
    kept_limit,
    thread_count,
    usable_memory,
    warn_of_large_partition,
)
from ..store.manifest import Manifest
from ..store.old_formats import converts_rows
from ..superkmers.scan import WINDOW
from .finder import Lookup

_THREAD_BYTES = 110 * MIB  # with batches of full size
_BYTES_PER_VARIED_LETTER = 4000  # with mismatches, where a repeat has most variants of its k-mers
_BYTES_PER_FIGURE = 200  # in a search: for each sequence and genome, as all may hold it
_LEAST_THREAD_BYTES = 14 * MIB
_SHARE_OF_THREADS = 1 / 3
_SHARE_OF_MACHINE = 0.75  # taken as the limit if none is given, and the index is larger than the memory
_LEAST_ROUND_BYTES, _USUAL_ROUND_BYTES = 32 * MIB, GIB
_SHARE_OF_DISK = 0.2  # for the reads of a round. Their hits take about twice as much again


class MemoryPlan(NamedTuple):
    threads: int
    batch_share: float  # of the full size of a batch
    groups: list[range]  # of the partitions; only one if the index fits
    round_bytes: int
    tmp_dir: Path
    window: int = WINDOW  # the k-mers that are looked up at once
    most_searched: int | None = None  # the sequences of one batch of a search


def _growth(manifest: Manifest, lookup: Lookup) -> float:
    """The memory that searching a partition takes, for each byte of its file."""
    bloom_filter = 0.25
    class_rows = 0.5 if lookup.projection else 0
    filter_of_variants = 0.8 if lookup.has_mismatches else 0
    converted_rows = 0.5 if converts_rows(manifest.version) else 0
    return 1 + bloom_filter + class_rows + filter_of_variants + converted_rows


def groups_within(sizes: list[int], most: float) -> list[range]:
    starts, held = [0], 0
    for number, size in enumerate(sizes):
        if held and held + size > most:
            starts.append(number)
            held = 0
        held += size
    return list(map(range, starts, [*starts[1:], len(sizes)]))


def plan_memory(
    manifest: Manifest,
    lookup: Lookup,
    threads: int | None,
    max_memory: str | int | None,
    tmp_dir: PathLike | None,
    output: PathLike | None,
) -> MemoryPlan:
    sizes, threads = [partition.file.size for partition in manifest.partitions], thread_count(threads)
    if max_memory is None and sum(sizes) <= usable_memory():
        return MemoryPlan(threads, 1.0, [range(len(sizes))], 0, Path())
    limit = int(_SHARE_OF_MACHINE * usable_memory()) if max_memory is None else kept_limit(max_memory)
    free, growth = max(limit - PROCESS_BYTES, 0), _growth(manifest, lookup)
    for_threads = max(_SHARE_OF_THREADS * free, free - growth * sum(sizes), _LEAST_THREAD_BYTES)
    threads = min(threads, int(for_threads // _LEAST_THREAD_BYTES))
    for_threads = min(for_threads, threads * _THREAD_BYTES)
    most_open = (free - for_threads) / growth + 1
    if max(sizes) > most_open and max_memory is not None:
        warn_of_large_partition(PROCESS_BYTES + growth * max(sizes) / (1 - _SHARE_OF_THREADS))
    folder = scratch_folder(tmp_dir, output)
    on_disk = _SHARE_OF_DISK * free_disk(folder)
    round_bytes = int(max(min(max(sum(sizes), _USUAL_ROUND_BYTES), on_disk), _LEAST_ROUND_BYTES))
    batch_share = for_threads / (threads * _THREAD_BYTES)
    each = max(for_threads, _SHARE_OF_THREADS * free) / threads
    window = min(int(each // _BYTES_PER_VARIED_LETTER), WINDOW) if lookup.has_mismatches else WINDOW
    most_searched = max(int(each // (_BYTES_PER_FIGURE * max(len(manifest.genomes), 1))), 1)
    return MemoryPlan(
        threads, batch_share, groups_within(sizes, most_open), round_bytes, folder, window, most_searched
    )
