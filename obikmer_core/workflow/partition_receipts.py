"""Write the partitions that lack a receipt, and read the receipts back as the core's results."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..builder.partition_results import PartitionResult
from ..jit import I64
from ..partition.packed_arrays import NOTHING
from ..partition.spectrum_sums import Histogram
from ..runtime.processes import map_range
from ..store.data_files import StoredFile
from ..store.folder import check_replaceable
from ..store.manifest import PartitionEntry
from .job import Job
from .leftovers import add_to_ledger
from .receipts import read_receipt


class Written(NamedTuple):
    result: PartitionResult
    explained: I64 = NOTHING  # of a filter: the sums of its explain table


class PartitionWriter:
    """They go into the folder of the job's index, beside those in use. Its `write` may run in forked workers."""

    def __init__(self, job: Job) -> None:
        self._job, self._folder = job, job.folder
        self._target = Path(job.folder.path(job.task.place))
        self.is_forced = job.site.is_forced(Path(job.output).parent.name)
        check_replaceable(self._target)
        add_to_ledger(job.folder, [job.task.place])

    def lacks(self, key: str) -> bool:
        return self.is_forced or not self._folder.held(self._folder.work("partitions", key))

    def write(self, key: str, make: Callable[[Path], Written]) -> None:
        result, explained = make(self._target)
        arrays = [explained, result.sums.ravel(), *result.histogram]
        facts = result.entry, result.is_saturated, len(result.sums)
        self._folder.write_receipt(
            self._folder.work("partitions", key), facts, [result.entry.file.path(self._target)], arrays
        )

    def close(self, keys: Iterable[str], n_written: int) -> list[list[str]]:
        """For each key, its receipt and its file."""
        self._job.figures["written"] = {self._job.task.place: n_written}
        self._job.log(f"wrote partitions: {n_written}")
        receipts = [self._folder.work("partitions", key) for key in keys]
        return [
            [each, *map(self._folder.path, (self._folder.held(each) or {})["files"])] for each in receipts
        ]


def write_partitions(job: Job, make: Callable[[int, Path], Written]) -> None:
    """Those of the job's partitions whose key is new. Its output becomes the receipt for all of them."""
    writer, keys = PartitionWriter(job), job.task.partitions
    lacking = [number for number, key in keys.items() if writer.lacks(key)]

    def write(place: int) -> None:
        writer.write(keys[lacking[place]], functools.partial(make, lacking[place]))

    list(map_range(write, len(lacking), job.threads))
    job.folder.write_receipt(job.output, None, itertools.chain(*writer.close(keys.values(), len(lacking))))


def read_results(job: Job, keys: Iterable[str]) -> Iterator[Written]:
    for key in keys:
        facts, arrays = read_receipt(job.folder.work("partitions", key))
        (file, *counts), is_saturated, n_sums = facts
        explained, sums, *histogram = (np.frombuffer(array, np.int64) for array in arrays)
        entry = PartitionEntry(StoredFile(*file), *counts)
        result = PartitionResult(entry, sums.reshape(n_sums, -1), is_saturated, Histogram(*histogram))
        yield Written(result, explained)
