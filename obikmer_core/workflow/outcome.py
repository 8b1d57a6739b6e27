"""The last words of a run: its jobs' warnings, what failed and why, or what was rebuilt."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from ..errors import one_line
from ..runtime.messages import notice, warn
from . import layout
from .keys import SCATTERED
from .planning.plan import Plan, counted
from .tickets import Run

_MOST_LINES = 10


def read_logs(plan: Plan, run: Run) -> dict[str, list[str]]:
    """The lines of each job that started."""
    paths = {job: Path(run.log(job)) for job in plan.tickets}
    return {
        job: path.read_text(errors="replace").splitlines() for job, path in paths.items() if path.exists()
    }


def _after(prefix: str, lines: Iterable[str]) -> list[str]:
    return [line.removeprefix(prefix) for line in lines if line.startswith(prefix)]


def repeat_warnings(logs: dict[str, list[str]], run: Run) -> None:
    warnings = list({text: None for lines in logs.values() for text in _after("obikmer: warning: ", lines)})
    for text in warnings[:_MOST_LINES]:
        warn(text)
    if len(warnings) > _MOST_LINES:
        warn(f"{len(warnings) - _MOST_LINES:,} more warnings are in {os.path.abspath(run.logs)}")


def _error(text: str) -> None:
    print(f"obikmer: error: {one_line(text)}", file=sys.stderr)


def _cause(lines: list[str]) -> str:
    if errors := _after("obikmer: error: ", lines):
        return errors[-1]
    if not lines:
        return "it did not start, and Snakemake's messages above say why"
    if not lines[-1].startswith("obikmer: "):  # Python's or the system's last words
        return lines[-1]
    return "it was stopped, perhaps for lack of memory or time"


def say_failures(logs: dict[str, list[str]], run: Run) -> None:
    failed = [job for job in logs if not os.path.exists(run.done(job))]
    notice("the run did not finish; the next one keeps the work that is done")
    for job in failed[:_MOST_LINES]:
        _error(f"job {job} failed: {_cause(logs[job])} (log: {os.path.abspath(run.log(job))})")
    if len(failed) > _MOST_LINES:
        _error(f"{len(failed) - _MOST_LINES:,} more jobs failed (logs: {os.path.abspath(run.logs)})")
    if not failed:
        _error(f"no job wrote a cause; see Snakemake's log in {os.path.abspath('.snakemake/log')}")


def say_success(plan: Plan, logs: dict[str, list[str]]) -> None:
    project, count = plan.project, plan.project.params.n_partitions
    for lines in (lines for job, lines in logs.items() if job.startswith("finish-")):
        for advice in _after("obikmer: ", lines[1:-1]):  # between the job's title and its timing
            if not advice.startswith("warning: "):
                notice(advice)
    for name in project.filters:
        new = plan.new_partitions[layout.filter_index(name)]
        notice(f"filter {name}: {counted(new, 'partition')} filtered, {count - new:,} unchanged")
    scattered = sum(len(_after(f"obikmer: {SCATTERED}", lines)) for lines in logs.values())
    rebuilt = plan.new_partitions[layout.INDEX]
    notice(f"the results are in {project.output}; start with {layout.REPORT}")
    notice(
        f"{scattered:,} of {counted(len(project.samples), 'genome')} scattered; "
        f"{counted(rebuilt, 'partition')} rebuilt, {count - rebuilt:,} kept"
    )
