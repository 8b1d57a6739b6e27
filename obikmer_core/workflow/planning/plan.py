"""The jobs of one run, and how work is packed into them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from ...runtime.machine import GIB, MIB, memory_limit
from ..project import Project
from ..receipts import current_header
from ..tickets import Ticket
from .costs import Cost

# CPU time that is worth a job's start, or its wait in a queue.
_JOB_SECONDS = {"local": 60, "cluster": 900}
_THREAD_SECONDS = {"local": 0.5, "cluster": 120}  # the least work that is worth another thread
_MOST_THREADS = {"local": 16, "cluster": 8}
_PROCESS_BYTES = 700 * MIB  # enough for the job that has to compile the kernels
_THREAD_BYTES = 100 * MIB
_MOST_THREAD_BYTES = 16 * GIB  # for all threads: fewer threads are better than a job that fits no node
_LEAST_MINUTES = 10
_TIME_MARGIN = 4
# These earlier rules run only for the sake of the later one, so forcing them forces it.
_FED_BY = {"lookup": ("split",), "gather": ("split", "lookup"), "distance": ("compare",)}


class Site(NamedTuple):
    """Where the jobs will run."""

    kind: str  # local or cluster
    cores: int
    forced_rules: Collection[str]


class Plan:
    def __init__(self, project: Project, site: Site) -> None:
        self.project, self.site = project, site
        self.tickets: dict[str, Ticket] = {}
        self.needed_work: set[str] = set()
        self.new_partitions: Counter[str] = Counter()  # by index folder
        self._n_jobs: Counter[str] = Counter()

    def lacks(self, rule: str, receipt: str) -> bool:
        """Whether `rule` has to make this receipt. Either way it will be kept."""
        self.needed_work.add(receipt)
        is_forced = any(each in self.site.forced_rules for each in (rule, *_FED_BY.get(rule, ())))
        return is_forced or current_header(receipt) is None

    def add(
        self, rule: str, title: str, cost: Cost, needs: Iterable[str] = (), peers: int = 1, **arguments: Any
    ) -> str:
        """Add a job, one of `peers` that can run together, and give its name. `arguments` go to its function."""
        self._n_jobs[rule] += 1
        name, threads = f"{rule}-{self._n_jobs[rule]}", self._threads(cost, peers)
        memory = _PROCESS_BYTES + cost.shared_bytes + threads * (_THREAD_BYTES + cost.thread_bytes)
        limit = self.project.max_memory
        if limit and rule in ("scatter", "build", "unitigs"):
            memory = min(memory, limit + _PROCESS_BYTES)
        elif self.site.kind == "local":  # a low estimate must not refuse what the command line would do
            limit = max(int(memory), memory_limit(None))
        self.tickets[name] = Ticket(
            title=title,
            needs=list(needs),
            threads=threads,
            mem_mb=math.ceil(memory / MIB),
            minutes=_LEAST_MINUTES + math.ceil(_TIME_MARGIN * cost.seconds / threads / 60),
            max_memory=limit,
            tmp_dir=str(self.project.tmp_dir) if self.project.tmp_dir else None,
            arguments=arguments,
        )
        return name

    def _threads(self, cost: Cost, peers: int) -> int:
        kind = self.site.kind
        wanted = math.ceil(cost.seconds / _THREAD_SECONDS[kind]) if cost.thread_bytes else 1
        if kind == "local":  # processes scale better than threads, so jobs that can share the cores do
            wanted = min(
                wanted, max(math.ceil(self.site.cores / peers), int(cost.seconds / _JOB_SECONDS[kind]))
            )
        wanted = min(wanted, int(_MOST_THREAD_BYTES / (cost.thread_bytes + 1)))
        return max(min(wanted, self.project.options.get("threads", _MOST_THREADS[kind])), 1)

    def pack(self, costs: Sequence[Cost]) -> list[range]:
        """Cut pieces of work, in order, into jobs of about equal length."""
        seconds, kind = sum(cost.seconds for cost in costs), self.site.kind
        n_jobs = math.ceil(seconds / _JOB_SECONDS[kind])
        if kind == "local":
            n_jobs = max(n_jobs, min(self.site.cores, int(seconds / _THREAD_SECONDS[kind])))
        starts: dict[int, int] = {}
        elapsed = 0.0
        for place, cost in enumerate(costs):
            starts.setdefault(int((elapsed + cost.seconds / 2) * n_jobs / seconds), place)
            elapsed += cost.seconds
        borders = [*starts.values(), len(costs)]
        return list(map(range, borders, borders[1:]))

    def pack_partitions(self, costs: Sequence[Cost]) -> list[range]:
        size = self.project.config.values["partitions_per_job"]
        return self.pack(costs) if size == "auto" else _cut(len(costs), size)

    def fixed_groups(self, seconds: float, least_jobs: float = 1, most_jobs: float = math.inf) -> list[range]:
        """All partitions, for jobs that leave one file per group. A small change in cost rarely moves a border."""
        count, size = self.project.params.n_partitions, self.project.config.values["partitions_per_job"]
        if size == "auto":
            n_jobs = max(min(seconds / _JOB_SECONDS["cluster"], most_jobs), least_jobs, 1)
            size = max(count >> math.ceil(math.log2(n_jobs)), 1)
        return _cut(count, size)


def _cut(count: int, size: int) -> list[range]:
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def partitions_title(numbers: Sequence[int]) -> str:
    if len(numbers) == 1:
        return f"partition {numbers[0]}"
    return f"{len(numbers):,} partitions, from {numbers[0]} to {numbers[-1]}"
