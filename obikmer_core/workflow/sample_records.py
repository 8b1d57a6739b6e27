"""Samples that share a job. It leaves a record of each, so that its successor works only on those that have changed."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import ObikmerError
from ..runtime.messages import counted, notice, overhearing, warn
from . import layout
from .leftovers import names_in
from .receipts import read_values, warnings_in
from .result_checksums import checksum_of, listed_checksums

if TYPE_CHECKING:
    from .job import Job


class SampleRecord(NamedTuple):
    """The values of such a job are a list of these."""

    label: str
    key: str | None  # None if other jobs read the sample, and have its warnings
    values: Any
    warnings: list[str]


class SampleWork(NamedTuple):
    label: str
    key: str | None  # of the plan of a job with this sample alone
    files: Sequence[Path]  # its own results
    do: Callable[[], Any]  # writes them, and gives its values


def records_in(outputs: Iterable[str]) -> dict[str, SampleRecord]:
    """By label."""
    records = (SampleRecord(*each) for output in outputs for each in read_values(output).facts)
    return {record.label: record for record in records}


def work_on_samples(job: Job, samples: Sequence[SampleWork], rules: Sequence[str]) -> list[SampleRecord]:
    """Take over what jobs of these rules have left, and do the rest. Every sample that cannot be read is named."""
    may_keep = any(sample.key for sample in samples) and not job.settings.forced
    earlier = _earlier_records(job, rules) if may_keep else {}
    records = []
    errors = []
    n_kept = 0
    for sample in samples:
        output, record = earlier.get(sample.key or "", ("", None))
        if record and _copy_results(output, sample.files):
            n_kept += 1
            for warning in record.warnings:
                warn(warning)
            records.append(record)
            continue
        try:
            with overhearing() as messages:
                values = sample.do()
        except ObikmerError as error:
            errors.append(error.with_traceback(None))
        else:
            records.append(SampleRecord(sample.label, sample.key, values, warnings_in(messages)))
    if errors:
        raise ExceptionGroup("bad samples", errors)
    if n_kept:
        notice(f"{len(samples) - n_kept:,} of {counted(len(samples), 'sample')} read; {n_kept:,} unchanged")
    return records


def _earlier_records(job: Job, rules: Sequence[str]) -> dict[str, tuple[str, SampleRecord]]:
    """By key, each with its output. The names of an entry's jobs have their first word in common."""
    start = os.path.basename(job.output).partition(".")[0] + "."
    found: dict[str, tuple[str, SampleRecord]] = {}
    for rule in rules:
        names = names_in(job.folder.path(f"{layout.WORK}/{rule}"))
        for output in (job.folder.work(rule, name) for name in sorted(names) if name.startswith(start)):
            with suppress(OSError, ObikmerError, TypeError):  # it is not finished, or is an older obikmer's
                found |= {each.key: (output, each) for each in records_in([output]).values() if each.key}
    return found


def _copy_results(output: str, files: Sequence[Path]) -> bool:
    """Returns whether they were still as their job wrote them."""
    try:
        checksums = listed_checksums(output) if files else {}
        if any(checksum_of(Path(output, file.name)) != checksums.get(file.name) for file in files):
            return False
    except (OSError, ObikmerError):
        return False
    for file in files:
        shutil.copyfile(Path(output, file.name), file)
    return True
