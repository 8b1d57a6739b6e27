"""Read whole records, or whole pairs, from all the lanes of a sample."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from ..formats.pipes import reading_together
from ..kernels.common.batch import Batch
from ..runtime.messages import progress, warn
from .buffers import Wants
from .file_names import named_as_mates
from .inputs import total_size
from .mate_checks import neighbouring_mates
from .pairs import pairs_of_one, pairs_of_two, side_by_side
from .reads import Reads
from .sequences import SequenceFile

Item = TypeVar("Item")


class ReadBatch(NamedTuple):
    batch: Batch  # of pairs, the mates of pair i are records 2i and 2i + 1
    path: Path
    first_record: int  # the number of records before it in this lane
    holds_reads: bool = False  # the file does, and not an assembly
    sample: int = 0  # its number, where several follow each other
    is_left_over: bool = False  # from the longer of two files that were read side by side


def read_batches(
    reads: Reads,
    title: str,
    wants: Wants,
    block_bytes: int | None = None,
    *,
    fastq_factor: int = 1,
    warns_of_mates: bool = False,
) -> Generator[ReadBatch, None, None]:
    """The same files and block size always give the same batches. `title` is that of the progress bar.

    `warns_of_mates` is for single reads that will be filtered, which would part any mates among them.
    """
    wants = wants._replace(interleaved=reads.is_interleaved)
    watch = _MateWatch(warns_of_mates and reads.n_mates == 1, reads.paths)
    with reading_together(reads.paths), progress(title, total_size(reads.paths), "bytes") as advance:
        for lane in reads.lanes:
            files = [
                SequenceFile(path, wants, block_bytes, reads.reference, advance, fastq_factor)
                for path in lane
            ]
            count = 0
            with closing(_batches_of(files, reads.is_interleaved)) as batches:
                for batch in batches:
                    watch.look_at(batch, files[0])
                    yield ReadBatch(batch, lane[0], count, files[0].holds_reads)
                    count += len(batch.starts) - 1


def read_side_by_side(
    reads: Reads, title: str, wants: Wants, block_bytes: int, fastq_factor: int
) -> Generator[ReadBatch, None, None]:
    """Of one lane of two files, which need not be mates."""
    with progress(title, total_size(reads.paths), "bytes") as advance:
        first, second = (
            SequenceFile(path, wants, block_bytes, reads.reference, advance, fastq_factor)
            for path in reads.paths
        )
        count = 0
        with closing(side_by_side(first, second)) as batches:
            for batch, longer in batches:
                holds_reads = first.holds_reads or second.holds_reads
                yield ReadBatch(batch, reads.paths[0], count, holds_reads, is_left_over=bool(longer))
                count += len(batch.starts) - 1


@contextmanager
def closing_input(batches: Generator[Item, None, None]) -> Iterator[Generator[Item, None, None]]:
    """As `closing`, for what threads draw from."""
    try:
        yield batches
    finally:
        with suppress(ValueError):  # after a failure, a thread may still be waiting in it for input
            batches.close()


def _batches_of(files: list[SequenceFile], is_interleaved: bool) -> Generator[Batch, None, None]:
    if len(files) == 2:
        return pairs_of_two(*files)
    return pairs_of_one(*files) if is_interleaved else files[0].records()


class _MateWatch:
    """Warns, once, of single reads that look paired."""

    def __init__(self, is_on: bool, paths: Sequence[Path]) -> None:
        self._is_on = is_on
        if is_on and (mates := named_as_mates(paths)):
            self._warn(f"{mates[0]} and {mates[1]} are named as mates", "--paired")

    def look_at(self, batch: Batch, file: SequenceFile) -> None:
        if self._is_on and file.has_mate_flags:
            self._warn(f"{file.name}: its reads are flagged as paired", "--interleaved")
        elif self._is_on and (names := neighbouring_mates(batch)):
            self._warn(f"{file.name}: the neighbours {names} look like mates", "--interleaved")

    def _warn(self, sign: str, flag: str) -> None:
        warn(f"{sign}, but they are filtered one by one; use {flag} to keep or drop pairs whole")
        self._is_on = False
