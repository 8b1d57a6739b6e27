"""The last words of a run: its jobs' warnings, what failed and why, or what was rebuilt."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..errors import one_line
from ..runtime.messages import notice, warn
from . import layout
from .config import as_keys
from .job import DONE, SCATTERED, WROTE
from .leftovers import remove_old_logs
from .project import Project
from .receipts import OutputFolder

_MOST_LINES = 10
Logs = dict[Path, list[str]]


def say_outcome(project: Project, run: str, has_succeeded: bool) -> None:
    folder = project.output / layout.LOGS / run
    logs = {log: log.read_text(errors="replace").splitlines() for log in sorted(folder.glob("*.log"))}
    warnings = list(dict.fromkeys(_after("warning: ", logs.values())))
    for text in warnings[:_MOST_LINES]:
        warn(as_keys(text))
    if len(warnings) > _MOST_LINES:
        warn(f"{len(warnings) - _MOST_LINES:,} more warnings are in {folder}")
    remove_old_logs(OutputFolder(str(project.output)))
    if has_succeeded:
        _say_success(project, logs)
    else:
        _say_failures(logs, folder)


def _after(prefix: str, logs: Iterable[list[str]]) -> list[str]:
    start = f"obikmer: {prefix}"
    return [line.removeprefix(start) for lines in logs for line in lines if line.startswith(start)]


def _cause(lines: list[str]) -> str:
    if errors := _after("error: ", [lines]):
        return errors[-1]
    if lines and not lines[-1].startswith("obikmer: "):  # Python's or the system's last words
        return lines[-1]
    return "it was stopped, perhaps for lack of memory or time"


def _say_failures(logs: Logs, folder: Path) -> None:
    failed = [log for log, lines in logs.items() if not _after(DONE, [lines])]
    errors = [f"job {log.stem} failed: {_cause(logs[log])} (log: {log})" for log in failed[:_MOST_LINES]]
    if len(failed) > _MOST_LINES:
        errors.append(f"{len(failed) - _MOST_LINES:,} more jobs failed (logs: {folder})")
    notice("the run did not finish; the next one keeps the work that is done")
    for text in errors or ["no job wrote a cause; Snakemake's messages above say why"]:
        print(f"obikmer: error: {one_line(text)}", file=sys.stderr)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _say_success(project: Project, logs: Logs) -> None:
    finishes = [lines[1:-1] for log, lines in logs.items() if log.name.startswith(("finish", "distance"))]
    for advice in dict.fromkeys(_after("", finishes)):  # between a job's title and its timing
        if not advice.startswith("warning: "):
            notice(as_keys(advice))
    count, written = project.params.n_partitions, Counter[str]()
    for number, _, index in (line.partition(" in ") for line in _after(WROTE, logs.values())):
        written[index] += int(number)
    for name in project.filters:
        new = written[layout.filter_index(name)]
        notice(f"filter {name}: {_counted(new, 'partition')} filtered, {count - new:,} unchanged")
    has_report = (project.output / layout.REPORT).exists()
    notice(f"the results are in {project.output}" + f"; start with {layout.REPORT}" * has_report)
    scattered, rebuilt = len(_after(SCATTERED, logs.values())), written[layout.INDEX]
    samples = _counted(len(project.samples), "sample" if project.per_record else "genome")
    notice(
        f"{scattered:,} of {samples} scattered; "
        f"{_counted(rebuilt, 'partition')} rebuilt, {count - rebuilt:,} kept"
    )
