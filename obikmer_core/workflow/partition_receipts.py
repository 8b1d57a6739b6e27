"""Write the partitions that lack a receipt, and read the receipts back as the core's results."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..builder.partition_results import Histogram, PartitionResult
from ..jit import I64
from ..partition.packed_arrays import NOTHING
from ..runtime.messages import notice
from ..runtime.processes import map_range
from ..store.data_files import StoredFile
from ..store.folder import check_replaceable
from ..store.manifest import PartitionEntry
from .job import WROTE, Job
from .leftovers import add_to_ledger
from .receipts import read_receipt


class Written(NamedTuple):
    result: PartitionResult
    explained: I64 = NOTHING  # of a filter: the sums of its explain table


def write_partitions(
    job: Job, write: Callable[[int, Path], Written], index: str, keys: Mapping[int, str], output: str
) -> None:
    """They go into the folder `index`, beside those in use. `output` becomes the receipt for all of `keys`."""
    folder, target = job.folder, Path(job.folder.path(index))
    receipts = {number: folder.work("partitions", key) for number, key in keys.items()}
    is_forced = job.site.is_forced(Path(output).parent.name)
    lacking = [number for number, receipt in receipts.items() if is_forced or not folder.held(receipt)]
    check_replaceable(target)
    add_to_ledger(folder, [index])

    def write_one(place: int) -> None:
        result, explained = write(lacking[place], target)
        arrays = [explained, result.sums.ravel(), *result.histogram]
        facts = result.entry, result.is_saturated, len(result.sums)
        folder.vouch(receipts[lacking[place]], facts, [result.entry.file.path(target)], arrays)

    list(map_range(write_one, len(lacking), job.threads))
    files = [folder.path(file) for each in receipts.values() for file in (folder.held(each) or {})["files"]]
    folder.vouch(output, list(keys.values()), [*receipts.values(), *files])
    notice(f"{WROTE}{len(lacking)} in {index}")


def read_results(job: Job, outputs: Sequence[str]) -> Iterator[Written]:
    """`outputs` are those of `write_partitions`, in the order of the partitions."""
    for key in (key for output in outputs for key in read_receipt(output).facts):
        facts, arrays = read_receipt(job.folder.work("partitions", key))
        (file, *counts), is_saturated, n_sums = facts
        explained, sums, *histogram = (np.frombuffer(array, np.int64) for array in arrays)
        entry = PartitionEntry(StoredFile(*file), *counts)
        result = PartitionResult(entry, sums.reshape(n_sums, -1), is_saturated, Histogram(*histogram))
        yield Written(result, explained)
