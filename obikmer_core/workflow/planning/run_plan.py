"""What the rules ask: the job behind an output, and whether a result is that of its key."""

from __future__ import annotations

import filecmp
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ...runtime.files import replacing_keyed, write_all
from .. import layout
from ..leftovers import TidyPlan, names_in, read_ledger, superseded_work
from ..project import Project
from ..receipts import key_of, note_file, read_receipt, warnings_in
from ..results.report_results import add_report_job
from ..stamps import inputs_of
from .genomes import GenomeJobs
from .indexes import IndexPlanner, PlannedIndex, plan_index

_DATE_OF_FOLDER = ".snakemake_timestamp"
_TRIGGERS = Path(".snakemake/obikmer/due")
_A_MONTH = 30 * 24 * 3600  # seconds


class RunPlan(IndexPlanner):
    """Until a checkpoint has run, all that follows it has pending keys. So the graph is whole from the start."""

    project: Project

    def __init__(
        self,
        project: Project,
        run: str,
        snapshot: Path,
        is_cluster: bool,
        is_launched: bool,
        call: Sequence[str] = (),
    ) -> None:
        if not is_cluster:
            for entry in project.entries:
                entry.check_memory(project)
        super().__init__(project, run, snapshot, is_cluster, is_launched, call)
        self.is_in_job = False
        self.genomes = GenomeJobs(self)
        self.checkpoints.append(self.genomes.checkpoint)
        self.asked: set[str] = set()  # the results that Snakemake has asked about
        self._versions: dict[str, tuple[int, int]] = {}  # by checkpoint's output
        self._replan()
        # Those that are known before any job.
        self.warnings = [*warnings_in(project.messages), *self.genomes.advice()]

    def _replan(self) -> None:
        self.current = []
        self.genomes.add_jobs()
        self.indexes = {None: plan_index(self)}
        for entry in self.project.entries:
            entry.add_jobs(self)
        add_report_job(self, self.project)

    def learn(self, checkpoint: str) -> bool:
        """Take in what a checkpoint has found, and say whether that is new."""
        status = os.stat(checkpoint)
        version = status.st_ino, status.st_ctime_ns
        if self._versions.get(checkpoint) == version:
            return False
        self._versions[checkpoint] = version
        known = self._facts.pop(checkpoint, None)
        if self.found(checkpoint) == known:
            return False
        self._replan()
        return True

    @property
    def has_unknown_keys(self) -> bool:
        return not all(map(self.found, self.checkpoints))

    def is_done(self, output: str) -> bool:
        job = self.jobs[output]
        if job.follows_inputs or not os.path.exists(job.needed_by or output):
            return False
        return job.rule != "summarise" or self.are_others_published()

    def unpublished_file(self, place: str) -> str:
        """The result as its job leaves it."""
        return os.path.join(self.results[place], os.path.basename(place))

    def is_published(self, place: str) -> bool:
        file = self.folder.path(place)
        made = self.unpublished_file(place)
        with suppress(OSError):
            has_stand_in = os.path.exists(self.folder.path(layout.known_as(place)))
            return has_stand_in and (os.path.samefile(file, made) or filecmp.cmp(file, made, shallow=False))
        return False

    def are_others_published(self) -> bool:
        """Than the report and the provenance."""
        return all(self.is_published(place) for place in self.results if place not in layout.SUMMARIES)

    def is_current(self, place: str) -> bool:
        return self.is_published(place) and (place not in layout.SUMMARIES or self.are_others_published())

    def trigger(self, result: str, is_due: bool) -> str:
        """A file for the rule of a result to take as input. While that is due, no date of the result is as late.

        The job gives it today's date. It names this run, so that Snakemake does not know it by its checksum.
        """
        trigger = _TRIGGERS / key_of(result)
        if is_due or not trigger.exists():
            with replacing_keyed(trigger) as stream:
                write_all(stream, self.settings.run.encode())
        if is_due:
            later = max(time.time(), os.path.getmtime(result) if os.path.exists(result) else 0) + _A_MONTH
            os.utime(trigger, (later, later))
        return str(trigger)

    def date_back(self) -> None:
        """Snakemake fails a job whose input is dated after its end, so ours that are dated ahead get today's date."""
        folders = {os.path.dirname(output) for output in self.jobs}
        outputs = [f"{folder}/{name}" for folder in folders for name in names_in(folder)]
        results = [self.folder.path(layout.known_as(place)) for place in self.results]
        now = time.time()
        for file in (*outputs, *(f"{output}/{_DATE_OF_FOLDER}" for output in outputs), *results):
            with suppress(OSError):
                if os.path.getmtime(file) > now:
                    os.utime(file)

    def tidy_plan(self) -> TidyPlan:
        project = self.project
        kept = list(project.targets())
        if self.has_unknown_keys:
            return TidyPlan([], [], kept)
        dropped = read_ledger(self.folder).difference(kept)
        if dropped:  # an old result that has become an input is the user's now
            archives = [archive.source.name for archive in project.archives]
            in_use = set(map(os.path.realpath, project.inputs() + archives))
            dropped = {each for each in dropped if os.path.realpath(self.folder.path(each)) not in in_use}
        return TidyPlan(superseded_work(self.folder, set(self._needed_work())), sorted(dropped), kept)

    def _needed_work(self) -> Iterator[str]:
        folder = self.folder
        yield note_file(folder, folder.path(layout.TIDIED))
        for output in self.current:
            job = self.jobs[output]
            yield note_file(folder, output)
            if self.settings.keeps_temporary or not job.is_temporary:
                yield output
            if isinstance(job.plan, PlannedIndex):
                yield from (folder.work("partitions", key) for key in job.plan.keys)
        yield self.indexes[None].inventory
        for receipt in filter(os.path.exists, [*self.genomes.receipts, *self.checkpoints[1:]]):
            yield from (each.stamp.receipt(folder) for each in inputs_of(read_receipt(receipt).facts))
        yield from (archive.manifest.receipt(folder) for archive in self.project.archives)
        yield from (folder.path(layout.known_as(place)) for place in self.results)
