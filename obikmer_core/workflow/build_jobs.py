"""What the jobs that make an index share: the keys of its samples, and partitions that are written only if new."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from ..builder.derivation import SelectedSource
from ..builder.partition_results import PartitionResult
from ..errors import ObikmerError, from_os_error
from ..jit import I64
from ..partition.packed_arrays import NOTHING
from ..partition.spectrum_sums import Histogram
from ..runtime.processes import map_range
from ..store.data_files import StoredFile
from ..store.folder import check_replaceable
from ..store.manifest import PartitionEntry
from ..store.source import Source
from .job import Job
from .leftovers import add_to_ledger
from .planning.genomes import ScatterPlan
from .planning.indexes import ArchiveInput, WritePlan
from .receipts import key_of, read_receipt
from .stamps import Checksummed

Result = TypeVar("Result")


class Written(NamedTuple):
    result: PartitionResult
    explained: I64 = NOTHING  # of a filter: the sums of its explain table
    counted: I64 = (
        NOTHING  # the genomes that its histogram is right for: the start and the stop of each range
    )


def for_each_genome(work: Callable[[int], Result], count: int, workers: int) -> list[Result]:
    """Goes on after bad input, and raises all the errors together."""

    def attempt(number: int) -> Result | ObikmerError:
        try:
            return work(number)
        except OSError as error:
            return from_os_error(error)
        except ObikmerError as error:
            return error

    outcomes = list(map_range(attempt, count, workers))
    if errors := {str(each): each for each in outcomes if isinstance(each, ObikmerError)}:
        raise ExceptionGroup("bad genomes", list(errors.values()))
    return [each for each in outcomes if not isinstance(each, ObikmerError)]


def identify_samples(job: Job, plan: ScatterPlan) -> tuple[list[list[Checksummed]], list[str]]:
    """By sample: its files, and the key of its superkmers."""

    def identify(number: int) -> list[Checksummed]:
        return [Checksummed.of(path, job.folder) for path in plan.reads[number].all_files]

    inputs = for_each_genome(identify, len(plan.reads), job.threads)
    for stamp in plan.labelled_from:
        stamp.check()
    return inputs, [
        key_of(plan.reading, [file.sha256 for file in files], reads.layout)
        for reads, files in zip(plan.reads, inputs, strict=True)
    ]


def without_dropped(
    sources: Sequence[Source], archives: Sequence[ArchiveInput]
) -> list[Source | SelectedSource]:
    """The `archives` are the first of the sources."""
    selected = (
        source if archive.kept is None else SelectedSource(source, archive.kept)
        for source, archive in zip(sources, archives, strict=False)
    )
    return [*selected, *sources[len(archives) :]]


def claim_index(job: Job, place: str) -> Path:
    """The folder into which new partitions go, beside those in use."""
    index = Path(job.folder.path(place))
    check_replaceable(index)
    add_to_ledger(job.folder, [place])
    return index


def write_if_new(job: Job, index: Path, key: str, write: Callable[[], Written]) -> bool:
    """Write a partition unless its key has a receipt, and say whether it was. It may run in a forked worker."""
    receipt = job.folder.work("partitions", key)
    if not job.is_forced and job.folder.held(receipt):
        return False
    result, explained, counted = write()
    facts = result.entry, result.is_saturated, len(result.sums)
    arrays = [explained, counted, result.sums.ravel(), *result.histogram]
    job.folder.write_receipt(receipt, facts, [result.entry.file.path(index)], arrays)
    return True


def partition_files(job: Job, place: str, keys: Iterable[str], are_new: Sequence[bool]) -> list[list[str]]:
    """Note how many were written, and give each key's receipt and its file."""
    job.figures["written"] = {place: sum(are_new)}
    job.log(f"wrote partitions: {sum(are_new)}")
    receipts = [job.folder.work("partitions", key) for key in keys]
    return [[each, *map(job.folder.path, (job.folder.held(each) or {})["files"])] for each in receipts]


def write_partitions(job: Job, plan: WritePlan, write: Callable[[int, Path], Written]) -> None:
    """Those whose key is new. The job's output becomes the receipt for all of them."""
    index = claim_index(job, plan.place)
    numbers = list(plan.keys)

    def write_one(place: int) -> bool:
        return write_if_new(job, index, plan.keys[numbers[place]], lambda: write(numbers[place], index))

    are_new = list(map_range(write_one, len(numbers), job.threads))
    files = partition_files(job, plan.place, plan.keys.values(), are_new)
    job.folder.write_receipt(job.output, None, itertools.chain(*files))


def read_results(job: Job, keys: Iterable[str]) -> Iterator[Written]:
    for key in keys:
        facts, arrays = read_receipt(job.folder.work("partitions", key))
        (file, *counts), is_saturated, n_sums = facts
        explained, counted, sums, *histogram = (np.frombuffer(array, np.int64) for array in arrays)
        entry = PartitionEntry(StoredFile(*file), *counts)
        result = PartitionResult(entry, sums.reshape(n_sums, -1), is_saturated, Histogram(*histogram))
        yield Written(result, explained, counted)
