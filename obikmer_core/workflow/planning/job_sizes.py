"""Where the jobs run, what each asks for there, and how work is packed into them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ...runtime.machine import GIB, MIB
from ..receipts import OutputFolder
from .costs import Cost

JOB_SECONDS = 900  # CPU time that is worth a wait in a queue. On one machine, a job spreads over the cores
_PROCESS_BYTES = 700 * MIB  # enough for the job that has to compile the kernels
_THREAD_BYTES = 100 * MIB
_MOST_THREAD_BYTES = 16 * GIB  # for all threads: fewer threads are better than a job that fits no node
_LEAST_MINUTES = 10
_TIME_MARGIN = 4


@dataclass
class RunSettings:
    """Where and how the jobs run. None of it decides a result."""

    folder: OutputFolder
    snapshot: Path
    is_cluster: bool
    most_threads: int | None
    max_memory: int | None
    tmp_dir: str  # it may name a variable of the node
    run: str
    is_complete: bool = False  # with the rest, which come from Snakemake
    forced: set[str] = field(default_factory=set)
    latency_wait: float = 0
    keeps_temporary: bool = False

    def is_forced(self, rule: str) -> bool:
        """Whether to redo the work that has a receipt too. A host may have added a word to the rule's name."""
        return any(name == "*" or re.fullmatch(rf"(\w+_)?{rule}(_\w+)?", name) for name in self.forced)

    def threads(self, cost: Cost) -> int:
        worth_a_thread = 120 if self.is_cluster else 0.5
        most = 8 if self.is_cluster else 64
        wanted = math.ceil(cost.seconds / worth_a_thread) if cost.thread_bytes else 1
        return max(
            min(wanted, int(_MOST_THREAD_BYTES / (cost.thread_bytes + 1)), self.most_threads or most), 1
        )

    def mem_mb(self, cost: Cost, threads: int) -> int:
        data = cost.shared_bytes + threads * (_THREAD_BYTES + cost.thread_bytes)
        if self.max_memory and cost.spills:
            data = min(data, self.max_memory)
        return math.ceil((_PROCESS_BYTES + data) / MIB)

    def minutes(self, cost: Cost, threads: int) -> int:
        return _LEAST_MINUTES + math.ceil(_TIME_MARGIN * cost.seconds / threads / 60)


def rules_named(rules: Iterable[str], words: Iterable[str]) -> set[str]:
    """The rules that these words of a call name. A host may have added a word to their names."""
    text = " ".join(words)
    return {rule for rule in rules if re.search(rf"(^|[ =_]){rule}($|[ =:_])", text)}


def range_name(numbers: range) -> str:
    """As the name of a job spells it, from 0 and with both ends."""
    return f"{numbers[0]}-{numbers[-1]}"


def fill_jobs(seconds: Iterable[float]) -> list[range]:
    """Cut pieces of work into jobs, in order. Pieces added at the end leave the earlier jobs as they are."""
    jobs = [range(0)]
    filled = 0.0
    for number, piece in enumerate(seconds):
        if filled and filled + piece > JOB_SECONDS:
            jobs.append(range(number, number))
            filled = 0.0
        jobs[-1] = range(jobs[-1].start, number + 1)
        filled += piece
    return jobs


def share_jobs(small: Mapping[int, float], n_samples: int) -> list[list[int]]:
    """The samples of each job. `small` has the seconds of those that may share one."""
    numbers = list(small)
    shared = [numbers[job.start : job.stop] for job in fill_jobs(small.values()) if job]
    return sorted([*shared, *([number] for number in range(n_samples) if number not in small)])


def group_partitions(count: int, per_job: int | str, n_jobs: float) -> list[range]:
    """With `auto`, a power of two of groups, so that a small change in cost rarely moves a border."""
    size = per_job if isinstance(per_job, int) else max(count >> math.ceil(math.log2(max(n_jobs, 1))), 1)
    return [range(count)[start : start + size] for start in range(0, count, size)]
