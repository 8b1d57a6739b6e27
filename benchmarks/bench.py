"""Run commands, measure them, and print the rows of the table."""

from __future__ import annotations

import csv
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

THREADS = 2
OBIKMER = [sys.executable, "-m", "obikmer_core"]
ROOT = Path(__file__).parent.parent

Command: TypeAlias = Sequence[object]


class Cost(NamedTuple):
    seconds: float  # wall clock, whole process
    megabytes: float  # peak resident memory of its largest process


Job: TypeAlias = Callable[[], Cost]


class Bench:
    """Commands run in `work`. This process stays small, since a child's peak memory starts from its parent's."""

    def __init__(self, data: Path, work: Path, runs: int) -> None:
        self.data, self.work, self.runs = data, work, runs
        self.sheet = data / "bact20/samples.tsv"
        self.misses: list[str] = []
        self._built: set[str] = set()
        search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
        self.cache = work / "cache"
        self.environment = os.environ | {
            "PYTHONPATH": search_path,
            "LC_ALL": "C",
            "OBIKMER_CACHE_DIR": str(self.cache),
        }
        for name in ("OBIKMER_BOUNDSCHECK", "PYTHONDONTWRITEBYTECODE"):
            self.environment.pop(name, None)

    def bacteria(self) -> list[dict[str, str]]:
        with open(self.sheet, newline="") as sheet:
            rows = list(csv.DictReader(sheet, delimiter="\t"))
        return [{**row, "path": str(self.sheet.parent / row["path"])} for row in rows]

    def run(self, command: Command, **environment: str) -> Cost:
        """Its standard output is discarded."""
        with tempfile.TemporaryFile() as errors:
            start = time.perf_counter()
            child = subprocess.Popen(
                [str(word) for word in command],
                cwd=self.work,
                env={**self.environment, **environment},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
            )
            _, status, usage = os.wait4(child.pid, 0)
            seconds, child.returncode = time.perf_counter() - start, status
            if status:
                errors.seek(0)
                sys.exit(f"benchmarks: {command} failed:\n{errors.read().decode(errors='replace')[-2000:]}")
        return Cost(seconds, usage.ru_maxrss * 1024 / 1e6)

    def peak_of_all(self, job: Job, interval: float = 0.005) -> float:
        """The most memory that a job's processes hold together, in MB. Frequent samples slow them."""
        with ThreadPoolExecutor(1) as pool:
            running, samples = pool.submit(job), [0.0]
            while not wait([running], interval).done:
                samples.append(_shared_megabytes(os.getpid()))
            return max(*samples, running.result().megabytes)

    def ours(self, *arguments: object, threads: int = THREADS) -> Cost:
        return self.run([*OBIKMER, *arguments, "-T", threads])

    def write(self, name: str, *arguments: object, threads: int = THREADS) -> Cost:
        """Run a command that writes the index `name`, which does not exist when the clock starts."""
        self.remove(name)
        return self.ours(*arguments, "-o", name, threads=threads)

    def build(self, name: str, *arguments: object) -> Cost:
        """Time the making of an index that `index` will then give."""
        self._built.add(name)
        return self.write(name, "index", *arguments)

    def has_built(self, name: str) -> bool:
        return name in self._built

    def index(self, name: str, *arguments: object) -> str:
        """An index that several rows use, built once."""
        if not self.has_built(name):
            self.build(name, *arguments)
        return name

    def bact20(self, *options: object) -> str:
        return self.index("bact20" + "".join(map(str, options)), "--samples", self.sheet, *options)

    def stats(self, index: str) -> dict[str, Any]:
        self.ours("stats", index, "--json", "-o", "stats.json")
        return dict(json.loads((self.work / "stats.json").read_text()))

    def remove(self, name: str) -> None:
        shutil.rmtree(self.work / name, ignore_errors=True)

    def medians(self, *jobs: Job, runs: int | None = None) -> list[Cost]:
        """The jobs take turns, so that a change in the machine's speed falls on all alike."""
        rounds = [[job() for job in jobs] for _ in range(runs or self.runs)]
        return [
            Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)
        ]

    def heading(self, title: str) -> None:
        print(
            f"\n### {title}\n\n| Work | obikmer | Against | Result | Target |\n|---|---|---|---|---|",
            flush=True,
        )

    def row(
        self,
        work: str,
        ours: str,
        other: str,
        result: float,
        most: float | None = None,
        least: float | None = None,
    ) -> None:
        target = f"≤ {most:g}" if most is not None else f"≥ {least:g}" if least is not None else ""
        self._print(work, ours, other, f"{result:.3g}", target, (least or 0) <= result <= (most or result))

    def times(self, work: str, ours: Cost, name: str, other: Cost, most: float | None = None) -> None:
        self.row(work, shown(ours), f"{name}: {shown(other)}", ours.seconds / other.seconds, most)

    def answer(self, work: str, ours: object, expected: object, source: str) -> None:
        self._print(
            work,
            str(ours),
            f"{source}: {expected}",
            "equal" if ours == expected else "differs",
            "equal",
            ours == expected,
        )

    def _print(self, work: str, ours: str, other: str, result: str, target: str, holds: bool) -> None:
        if not holds:
            self.misses.append(work)
        print(f"| {work} | {ours} | {other} | {result} | {target}{'' if holds else ' MISSED'} |", flush=True)


def _shared_megabytes(parent: int) -> float:
    """Of the descendants of a process, with each shared page counted once."""
    total = 0.0
    with suppress(OSError):
        for listing in Path(f"/proc/{parent}/task").glob("*/children"):
            for child in listing.read_text().split():
                share = re.search(
                    r"^Pss: +(\d+)", Path(f"/proc/{child}/smaps_rollup").read_text(), re.MULTILINE
                )
                total += (int(share[1]) * 1024 / 1e6 if share else 0) + _shared_megabytes(int(child))
    return total


def shown(cost: Cost) -> str:
    return f"{cost.seconds:.{2 if cost.seconds < 10 else 1}f} s, {cost.megabytes:.0f} MB"


def one_after_another(*costs: Cost) -> Cost:
    return Cost(sum(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
