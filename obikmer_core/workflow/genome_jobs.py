"""What the jobs that read genomes share: their checksums and keys, and naming every bad one at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ..errors import ObikmerError, from_os_error
from ..runtime.processes import map_range
from .job import Job
from .keys import genome_key
from .stamps import Checksummed

Result = TypeVar("Result")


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


def identify_genomes(job: Job) -> tuple[list[list[Checksummed]], list[str]]:
    """By sample: its files, and the key of its content."""
    samples = job.task.samples

    def identify(number: int) -> list[Checksummed]:
        return [Checksummed.of(path, job.folder) for path in samples[number].reads.all_files]

    inputs = for_each_genome(identify, len(samples), job.threads)
    for stamp in job.task.labelled_from:
        stamp.check()
    return inputs, [
        genome_key(job.task.how, files, sample.reads) for sample, files in zip(samples, inputs, strict=True)
    ]
