"""What all parts of a plan share: its folder and jobs, its checkpoints, and the results that wait in them."""

from __future__ import annotations

import functools
import os
import time
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from .. import layout
from ..receipts import OutputFolder, job_key, read_receipt
from ..stamps import inputs_of, is_current
from . import costs
from .job_steps import Result, Steps
from .site import JOB_SECONDS, Site

if TYPE_CHECKING:  # jobs load this module, and start sooner without the config's libraries
    from ..basis import Basis


class Planner:
    """`named_rules` are those that the call speaks of, as in `--until scatter`. They keep their own jobs."""

    def __init__(
        self,
        project: Basis,
        run: str,
        snapshot: Path,
        is_cluster: bool,
        is_launched: bool,
        named_rules: Collection[str],
    ) -> None:
        self.project, self._named_rules = project, named_rules
        self.has_host = not project.is_alone
        self.folder = OutputFolder("" if is_launched else _root_of(project))
        tmp_dir = project.tmp_dir or self.folder.path(layout.WORK)
        threads = project.options.get("threads")
        self.site = Site(self.folder, snapshot, is_cluster, threads, project.max_memory, tmp_dir, run)
        self.steps = Steps(self.folder, run)
        self.results: dict[str, Result] = {}  # by place
        self.checkpoints: list[str] = []  # their outputs; the genomes' is the first
        self._facts: dict[str, Any] = {}  # by checkpoint's output

    def found(self, checkpoint: str) -> Any:
        """Its facts, or None until it has run."""
        if checkpoint not in self._facts:
            self._facts[checkpoint] = read_receipt(checkpoint).facts if os.path.exists(checkpoint) else None
        return self._facts[checkpoint]

    def may_join(self, *rules: str) -> bool:
        """Whether one job may do the work of these rules along with its own."""
        is_auto = self.project.config.values["partitions_per_job"] == "auto"
        return is_auto and not any(rule in self._named_rules for rule in rules)

    def fits_one_job(self, seconds: float) -> bool:
        return seconds <= JOB_SECONDS

    def checksums(self, word: str, paths: list[str]) -> tuple[str, dict[str, str] | None]:
        """A checkpoint that takes the checksums of some reads, and these by path once it has run."""
        holds = functools.partial(is_current, folder=self.folder)
        output = self.steps.name("checksum", word, job_key(paths), holds=holds)
        cost = functools.partial(costs.checksum, paths)
        inputs = {"reads": self.as_inputs(paths)}
        self.steps.add(
            output, f"take the checksums of {word}", inputs, cost, follows_inputs=self.has_host, reads=paths
        )
        if output not in self.checkpoints:
            self.checkpoints.append(output)
        found = self.found(output)
        return output, {each.stamp.path: each.sha256 for each in inputs_of(found)} if found else None

    def stage(self, output: str, places: Iterable[str], checksums: Sequence[str] = ()) -> None:
        """These results wait in a job's output. Their key depends on the genomes, and on these `checksums`."""
        self.results |= dict.fromkeys(places, Result(output, [self.checkpoints[0], *checksums]))

    def as_inputs(self, paths: list[str]) -> list[str]:
        """Users' files as a host's rules would name them. Jobs get their paths from their task, and keys cover them.

        So those can be left out that Snakemake cannot take: it fails a job whose input is dated in the future.
        """
        cwd, is_spelt_out, now = os.getcwd() + "/", self.project.spells_out_cwd, time.time()
        names = (os.path.normpath(path if is_spelt_out else path.removeprefix(cwd)) for path in paths)
        return [
            name
            for name, path in zip(names, paths, strict=True)
            if not layout.PATTERN_LIKE.search(name)
            and (not os.path.exists(path) or (os.path.exists(name) and os.path.getmtime(path) <= now))
        ]


def _root_of(project: Basis) -> str:
    """The output folder as users would name it in a target: from the working folder, unless they spelt it out."""
    root = os.path.normpath(project.output)
    is_nearby = project.config.folder.is_relative_to(Path.cwd())
    if is_nearby and not os.path.isabs(project.config.values["output"]):
        root = os.path.relpath(root)
    if layout.PATTERN_LIKE.search(root):
        remedy = "use `obikmer run`, or start Snakemake in a folder below the braces"
        raise UsageError("Snakemake would read this path as a wildcard", path=root, remedy=remedy)
    return "" if root == "." else root
