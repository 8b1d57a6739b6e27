"""What the rules ask: the job behind an output, and whether a result is that of its key."""

from __future__ import annotations

import filecmp
import os
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from .. import layout
from ..keys import genome_files
from ..leftovers import names_in, read_ledger, superseded_work
from ..notes import note_file, warnings_in
from ..project import Project
from ..receipts import read_receipt
from ..results import report_results
from ..stamps import inputs_of
from .genomes import GenomeSteps
from .indexes import IndexPlanner, plan_index

_DATE_OF_FOLDER = ".snakemake_timestamp"


class Plan(IndexPlanner):
    """Until a checkpoint has run, all that follows it has pending keys. So the graph is whole from the start."""

    project: Project

    def __init__(
        self,
        project: Project,
        run: str,
        snapshot: Path,
        is_cluster: bool,
        is_launched: bool,
        named_rules: Collection[str] = (),
    ) -> None:
        if not is_cluster:
            for distance in project.distances.values():
                distance.check_room(project)
        super().__init__(project, run, snapshot, is_cluster, is_launched, named_rules)
        self.is_in_job = False
        self.genomes, self.indexes = GenomeSteps(self), {}
        self.checkpoints.append(self.genomes.checkpoint)
        self.asked: set[str] = set()  # the results that Snakemake has asked about
        self._versions: dict[str, tuple[int, int]] = {}  # by checkpoint's output
        self._replan()
        self.warnings = [*warnings_in(project.messages), *self.genomes.advice()]  # those known before any job

    def _replan(self) -> None:
        self.steps.current = []
        self.genomes.add(self)
        self.indexes[None] = plan_index(self)
        for entry in self.project.entries():
            entry.add_steps(self)
        report_results.plan_report(self, self.project)

    def learn(self, checkpoint: str) -> bool:
        """Take in what a checkpoint has found, and say whether that is new."""
        status = os.stat(checkpoint)
        version = status.st_ino, status.st_ctime_ns
        if self._versions.get(checkpoint) == version:
            return False
        self._versions[checkpoint], known = version, self._facts.pop(checkpoint, None)
        if self.found(checkpoint) == known:
            return False
        self._replan()
        return True

    @property
    def has_unknown_keys(self) -> bool:
        return not all(map(self.found, self.checkpoints))

    def staged_file(self, place: str) -> str:
        return os.path.join(self.results[place].staged, os.path.basename(place))

    def is_published(self, place: str) -> bool:
        file, staged = self.folder.path(place), self.staged_file(place)
        with suppress(OSError):
            has_stand_in = os.path.exists(self.folder.path(layout.known_as(place)))
            return has_stand_in and (
                os.path.samefile(file, staged) or filecmp.cmp(file, staged, shallow=False)
            )
        return False

    def are_others_published(self) -> bool:
        """Than the report and the provenance."""
        return all(self.is_published(place) for place in self.results if place not in layout.SUMMARIES)

    def is_current(self, place: str) -> bool:
        return self.is_published(place) and (place not in layout.SUMMARIES or self.are_others_published())

    def date_back(self) -> None:
        """Snakemake fails a job whose input is dated after its end, so ours that are dated ahead get today's date."""
        kinds = {os.path.dirname(output) for output in self.steps.by_output}
        outputs = [f"{kind}/{name}" for kind in kinds for name in names_in(kind)]
        results, now = [self.folder.path(layout.known_as(place)) for place in self.results], time.time()
        for file in (*outputs, *(f"{output}/{_DATE_OF_FOLDER}" for output in outputs), *results):
            with suppress(OSError):
                if os.path.getmtime(file) > now:
                    os.utime(file)

    def leftovers(self) -> tuple[list[str], list[str]]:
        """The working files that are superseded, and the results that the config no longer asks for."""
        if self.has_unknown_keys:
            return [], []
        folder, project = self.folder, self.project
        dropped = read_ledger(folder) - {*project.index_folders(), *project.result_files()}
        if dropped:  # an old result that has become an input is the user's now
            archives = [archive.source.name for archive in project.archives]
            in_use = set(map(os.path.realpath, project.inputs() + archives))
            dropped = {result for result in dropped if os.path.realpath(folder.path(result)) not in in_use}
        return superseded_work(folder, set(self._needed_work())), sorted(dropped)

    def _needed_work(self) -> Iterator[str]:
        folder, found = self.folder, self.found(self.genomes.checkpoint)
        yield note_file(folder, folder.path(layout.TIDIED))
        for output in self.steps.current:
            yield note_file(folder, output)
            if self.site.keeps_pieces or not self.steps.by_output[output].serves:
                yield output
        if self.genomes.is_one_job:
            yield folder.work("contents", found["content"])
        else:
            yield from (file for key in found["genomes"] for file in genome_files(folder, key))
        for receipt in filter(os.path.exists, [*self.genomes.with_inputs, *self.checkpoints[1:]]):
            yield from (each.stamp.receipt(folder) for each in inputs_of(read_receipt(receipt).facts))
        yield from (archive.manifest.receipt(folder) for archive in self.project.archives)
        for output in self.steps.current:
            if index := getattr(self.steps.by_output[output].task, "planned", None):
                yield from (folder.work("partitions", key) for key in index.keys)
        yield from (folder.path(layout.known_as(place)) for place in self.results)
