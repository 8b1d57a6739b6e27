"""The jobs of a run, each under the name of its output, and the results that wait in them to be published.

An output is `work/RULE/WORDS.KEY`, with the key of the job's plan, and Snakemake runs the job if that file is missing.
So no date decides. An output that is there but no longer *holds*, because an input has changed or a file is lost or
edited, is passed over for a new name.
"""

from __future__ import annotations

import functools
import os
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from ...genomes.samples import Sample
from .. import layout
from ..job_inputs import ChecksumPlan, IndexInput, ReadsInput
from ..leftovers import names_in
from ..receipts import PENDING, Keyed, OutputFolder, key_of, read_receipt
from ..result_checksums import CheckedResults
from ..stamps import inputs_of, is_current
from . import costs
from .job_sizes import JOB_SECONDS, RunSettings, group_partitions, rules_named

if TYPE_CHECKING:  # jobs load this module, and start sooner without the config's libraries
    from ..index_config import IndexConfig

_KEY_DIGITS = 16  # in the name of an output


@dataclass
class PlannedJob:
    rule: str
    title: str
    plan: Keyed  # all that its script is told
    cost: Callable[[], costs.Cost]
    files: Sequence[str] = ()  # its inputs: the user's files,
    after: Sequence[str] = ()  # the outputs of other jobs,
    results: Sequence[str] = ()  # and published results
    checkpoints: Sequence[str] = ()  # the outputs of those that its key depends on
    is_temporary: bool = False
    needed_by: str | None = None  # if it is temporary: the output that makes it needless
    follows_inputs: bool = False  # it is done anew if an input is, although its key stays


class Planner:
    """`call` is the words of Snakemake's command line."""

    def __init__(
        self,
        project: IndexConfig,
        run: str,
        snapshot: Path,
        is_cluster: bool,
        is_launched: bool,
        call: Sequence[str],
    ) -> None:
        self.project = project
        self.folder = OutputFolder("" if is_launched else _root_of(project))
        tmp_dir = project.tmp_dir or self.folder.path(layout.WORK)
        threads = project.options.get("threads")
        self.settings = RunSettings(
            self.folder, snapshot, is_cluster, threads, project.max_memory, tmp_dir, run
        )
        self.jobs: dict[str, PlannedJob] = {}  # by output. Snakemake may still ask about outdated ones
        self.by_name: dict[str, str] = {}  # their outputs, by the rules' wildcard
        self.current: list[str] = []  # the outputs that are not outdated
        self.results: dict[str, str] = {}  # by place: the output in which it waits
        self.checkpoints: list[str] = []  # their outputs; the genomes' is the first
        self.checked = CheckedResults(self.folder)
        self._call = call
        self._facts: dict[str, Any] = {}  # by checkpoint's output
        self._listings: dict[
            str, dict[str, list[str]]
        ] = {}  # by rule and first name: what was there at first
        self._outputs: dict[str, str] = {}  # by first name

    def found(self, checkpoint: str) -> Any:
        """Its facts, or None until it has run."""
        if checkpoint not in self._facts:
            self._facts[checkpoint] = read_receipt(checkpoint).facts if os.path.exists(checkpoint) else None
        return self._facts[checkpoint]

    def fits_one_job(self, seconds: float, *rules: str) -> bool:
        """Whether one job does so much work, that of these rules included.

        A rule that the call names, as in `--until scatter`, keeps its own jobs.
        """
        is_auto = self.project.config.values["partitions_per_job"] == "auto"
        return is_auto and seconds <= JOB_SECONDS and not self.names_any(*rules)

    def names_any(self, *rules: str) -> bool:
        """Whether the call does."""
        return bool(rules_named(rules, self._call))

    def partition_groups(self, seconds: float) -> list[range]:
        """The partitions of each job, for so much work in all."""
        per_job = self.project.config.values["partitions_per_job"]
        return group_partitions(self.project.params.n_partitions, per_job, seconds / JOB_SECONDS)

    def add(
        self,
        rule: str,
        words: Sequence[str],
        title: str,
        plan: Keyed,
        cost: Callable[[], costs.Cost] = costs.Cost,
        *,
        files: Sequence[str] = (),
        after: Sequence[str] = (),
        results: Sequence[str] = (),
        makes: Iterable[str] = (),
        is_temporary: bool = False,
        holds: Callable[[str], object] | None = None,
    ) -> str:
        """Add a job that follows the genomes' checkpoint, and return its output. `makes` are its results.

        The indexes and reads among the fields of its plan are inputs too.
        """
        for part in vars(plan).values():
            if isinstance(part, IndexInput):
                results = [*results, part.manifest]
            elif isinstance(part, ReadsInput):
                files = [*files, *part.paths]
                after = [*after, part.receipt]
        awaited = {self.checkpoints[0], *after, *(c for each in after for c in self.jobs[each].checkpoints)}
        checkpoints = [each for each in self.checkpoints if each in awaited]
        prefix = "" if all(map(self.found, checkpoints)) else PENDING
        name = _first_name(rule, words, plan, prefix)
        output = self.folder.work(rule, name) if is_temporary else self._output_named(rule, name, holds)
        job = PlannedJob(
            rule, title, plan, cost, self._as_inputs(files), after, results, checkpoints, is_temporary
        )
        self._register(output, job)
        if not is_temporary:
            self._mark_temporary_inputs(job, output)
        self.results |= dict.fromkeys(makes, output)
        return output

    def add_early(self, output: str, job: PlannedJob) -> None:
        """Add a job that comes before a checkpoint, or is one. Its key covers its files' names, not their content."""
        job.files = self._as_inputs(job.files)
        job.follows_inputs = not self.project.is_alone
        self._register(output, job)

    def _register(self, output: str, job: PlannedJob) -> None:
        self.jobs[output] = job
        self.by_name[os.path.basename(output)] = output
        self.current.append(output)

    def _mark_temporary_inputs(self, job: PlannedJob, needed_by: str) -> None:
        for earlier in (self.jobs[output] for output in job.after):
            if earlier.is_temporary:
                earlier.needed_by = needed_by
                self._mark_temporary_inputs(earlier, needed_by)

    def checksummed(self, word: str, samples: Sequence[Sample]) -> ReadsInput:
        """These reads as an input, after a checkpoint that takes their checksums."""
        paths = list(dict.fromkeys(path for sample in samples for path in sample.reads.all_files))
        plan = ChecksumPlan(paths)
        output = self.output_of("checksum", [word], plan, functools.partial(is_current, folder=self.folder))
        cost = functools.partial(costs.checksum, paths)
        self.add_early(output, PlannedJob("checksum", f"take the checksums of {word}", plan, cost, paths))
        if output not in self.checkpoints:
            self.checkpoints.append(output)
        found = self.found(output)
        checksums = {each.stamp.path: each.sha256 for each in inputs_of(found)} if found else {}
        return ReadsInput.of(samples, output, checksums)

    def output_of(self, rule: str, words: Sequence[str], plan: Keyed, holds: Callable[[str], object]) -> str:
        return self._output_named(rule, _first_name(rule, words, plan), holds)

    def earlier_outputs(self, rule: str, plan: Keyed, words: Sequence[str] = ()) -> list[str]:
        return self._there(rule, _first_name(rule, words, plan))

    def _output_named(self, rule: str, name: str, holds: Callable[[str], object] | None) -> str:
        """It stays the same for the run. By default it holds if its receipt does."""
        if name not in self._outputs:
            there = self._there(rule, name)
            words = [name, self.settings.run.rpartition("_")[2]] if there else [name]
            holding = filter(holds or self.folder.is_sound, there)
            sound = next(filter(self.checked.is_intact, holding), None)
            self._outputs[name] = sound or self.folder.work(rule, *words)
        return self._outputs[name]

    def _there(self, rule: str, first_name: str) -> list[str]:
        """The outputs that earlier runs left under this key."""
        if rule not in self._listings:
            listing = self._listings[rule] = {}
            for name in sorted(names_in(self.folder.path(f"{layout.WORK}/{rule}"))):
                stem, _, ending = name.rpartition(".")
                listing.setdefault(name if len(ending) == _KEY_DIGITS else stem, []).append(name)
        return [self.folder.work(rule, name) for name in self._listings[rule].get(first_name, ())]

    def _as_inputs(self, paths: Sequence[str]) -> list[str]:
        """Users' files as a host's rules would name them. Jobs get their paths from their plans, and keys cover them.

        So those can be left out that Snakemake cannot take: it fails a job whose input is dated in the future.
        """
        prefix = "" if self.project.spells_out_cwd else os.getcwd() + "/"
        now = time.time()
        names = (os.path.normpath(path.removeprefix(prefix)) for path in paths)
        return [
            name
            for name, path in zip(names, paths, strict=True)
            if not layout.PATTERN_LIKE.search(name)
            and (not os.path.exists(path) or (os.path.exists(name) and os.path.getmtime(path) <= now))
        ]


def _first_name(rule: str, words: Sequence[str], plan: Keyed, prefix: str = "") -> str:
    return ".".join([*words, (prefix + key_of(rule, plan))[:_KEY_DIGITS]])


def _root_of(project: IndexConfig) -> str:
    """The output folder as users would name it in a target: from the working folder, unless they spelt it out."""
    root = os.path.normpath(project.output)
    is_nearby = project.config.folder.is_relative_to(Path.cwd())
    if is_nearby and not os.path.isabs(project.config.values["output"]):
        root = os.path.relpath(root)
    if layout.PATTERN_LIKE.search(root):
        remedy = "use `obikmer run`, or start Snakemake in a folder below the braces"
        raise UsageError("Snakemake would read this path as a wildcard", path=root, remedy=remedy)
    return "" if root == "." else root
