"""The last words of a run: its results or what failed, what is left out of date, and then the warnings."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress

from ..errors import one_line
from ..runtime.messages import counted, listed, notice, warn
from ..store.manifest import MANIFEST
from . import layout
from .changes import remember_genomes
from .failures import failures
from .index_config import as_keys
from .leftovers import remove_old_logs
from .planning.run_plan import RunPlan
from .receipts import Note, OutputFolder, read_note, warnings_in
from .screen import Screen

_MOST_LINES = 10
_MOST_RESULTS = 30
_INDEX = f"{layout.INDEX}/{MANIFEST}"


def say_outcome(plan: RunPlan, has_succeeded: bool, screen: Screen | None = None) -> None:
    """Only `obikmer run` has a `screen`. The working folder is the one that Snakemake had."""
    remove_old_logs(OutputFolder(str(plan.project.output)))
    notes = {output: read_note(plan.folder, output) for output in plan.current}
    tidied = read_note(plan.folder, plan.folder.path(layout.TIDIED))
    if tidied.run == plan.settings.run:
        notes[layout.TIDIED] = tidied
        for message in tidied.messages:
            if not message.is_warning:
                notice(message.text)
    current = [place for place in plan.results if plan.is_published(place)]
    if _INDEX in current and _INDEX in plan.asked:
        remember_genomes(plan)
    with suppress(OSError):  # it only saves time
        plan.checked.remember(set(plan.results.values()))
    if has_succeeded:
        _say_results(plan, [place for place in current if place in plan.asked], notes)
        _say_outdated(plan, [place for place in plan.results if place not in current])
    _say_warnings(plan, notes.values(), screen.warned if screen else ())
    if not has_succeeded:
        _say_failures(plan, screen)


def _shown(plan: RunPlan, place: str) -> str:
    """From the caller's folder, if it is in there."""
    path = plan.project.output / place.removesuffix(f"/{MANIFEST}")
    return (
        str(path.relative_to(plan.project.called_from))
        if path.is_relative_to(plan.project.called_from)
        else str(path)
    )


def _say_results(plan: RunPlan, places: list[str], notes: dict[str, Note]) -> None:
    """A line for each job whose results were asked for, with the notices of those that have just run."""
    firsts: dict[str, str] = {}
    for place in places:
        if not place.startswith(layout.WORK):
            firsts.setdefault(plan.results[place], place)
    for output, place in list(firsts.items())[:_MOST_RESULTS]:
        note = notes[output]
        notice(f"{_shown(plan, place)}: {note.figures.get('headline', 'up to date')}")
        for message in dict.fromkeys(note.messages if note.run == plan.settings.run else ()):
            if not message.is_warning:
                notice(f"  {as_keys(message.text)}")
    if len(firsts) > _MOST_RESULTS:
        notice(
            f"{len(firsts) - _MOST_RESULTS:,} more results are in {_shown(plan, '')}; start with {layout.REPORT}"
        )
    if _INDEX in places:
        _say_work_done(plan, [note for note in notes.values() if note.run == plan.settings.run])


def _say_work_done(plan: RunPlan, notes: list[Note]) -> None:
    project = plan.project
    written = Counter[str]()
    for note in notes:
        written.update(note.figures.get("written", {}))
    count = project.params.n_partitions
    for name, index in plan.indexes.items():
        new = written[index.place]
        if index.filter and 0 < new < count:
            notice(f"filter {name}: {counted(new, 'partition')} filtered, {count - new:,} unchanged")
    scattered = sum(note.figures.get("scattered", 0) for note in notes)
    rebuilt = written[layout.INDEX]
    notice(
        f"{scattered:,} of {counted(len(project.samples), project.sample_noun)} scattered; "
        f"{counted(rebuilt, 'partition')} rebuilt, {count - rebuilt:,} kept"
    )


def _say_outdated(plan: RunPlan, places: list[str]) -> None:
    if outdated := [place for place in places if os.path.exists(plan.folder.path(place))]:
        names = listed((_shown(plan, place) for place in outdated), _MOST_LINES)
        warn(f"left out of date by this run: {names}; run again with no target to bring them up to date")
    elif plan.asked.intersection(places):
        warn("the options left some jobs out, so not all results are made")


def _say_warnings(plan: RunPlan, notes: Iterable[Note], said: Collection[str]) -> None:
    warnings = [
        *(text for text in plan.warnings if text not in said),
        *map(as_keys, warnings_in(message for note in notes for message in note.messages)),
    ]
    for text in warnings[:_MOST_LINES]:
        warn(text)
    if len(warnings) > _MOST_LINES:
        warn(f"{len(warnings) - _MOST_LINES:,} more warnings are in the jobs' logs, and in {layout.REPORT}")


def _say_failures(plan: RunPlan, screen: Screen | None) -> None:
    output = plan.project.output
    errors = failures(
        output, plan.settings.run, screen.complaint if screen else "", screen.reasons if screen else {}
    )
    if len(errors) > _MOST_RESULTS:
        logs = output / layout.LOGS / plan.settings.run
        errors[_MOST_RESULTS:] = [f"{len(errors) - _MOST_RESULTS:,} more errors are in {logs}"]
    notice("the run did not finish; the next one keeps the work that is done")
    for text in errors:
        print(f"obikmer: error: {one_line(text)}", file=sys.stderr)
