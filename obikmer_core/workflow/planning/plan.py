"""What the rules ask: which file is a job's input, under which key, and whether a result is that of its key."""

from __future__ import annotations

import filecmp
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from ...errors import ObikmerError, UsageError
from ...options import METRIC_SUMS
from .. import layout
from ..keys import genome_files
from ..leftovers import read_ledger, superseded_work
from ..project import Project
from ..provenance import effective_config
from ..receipts import PENDING, OutputFolder, job_key, read_receipt
from ..stamps import inputs_of, is_current
from . import costs
from .genomes import Batches
from .indexes import Index, plan_indexes
from .results import QuerySteps, Staged, pair_sums
from .site import Site

_CLOCK_SKEW = 60  # seconds
_AFTER_CHECKPOINTS = ("indexes", "queries", "staged")


class Plan:
    """Until a checkpoint has run, all that follows it has pending keys. So the graph is whole from the start."""

    def __init__(
        self, project: Project, run: str, snapshot: Path, is_cluster: bool, is_launched: bool
    ) -> None:
        self.project, self.run, self.is_in_job = project, run, False
        self.folder = OutputFolder("" if is_launched else _root_of(project))
        tmp_dir = str(project.tmp_dir or self.folder.path(layout.WORK))
        threads = project.options.get("threads")
        self.site = Site(self.folder, snapshot, is_cluster, threads, project.max_memory, tmp_dir)
        self.batches = Batches(project, self.folder)
        self.query_names = {layout.word_for(name): name for name in project.queries}
        self.filter_names = {layout.word_for(name): name for name in project.filters}
        self.checksum_keys = {word: job_key(self.reads(word)) for word in self.query_names}
        self._facts: dict[str, Any] = {}  # by checkpoint's output

    def reads(self, query: str) -> list[str]:
        return self.project.queries[self.query_names[query]].sequences.paths

    def checksums(self, query: str) -> str:
        return self.folder.work("checksum", query, self.checksum_keys[query])

    def are_checksums_current(self, query: str) -> bool:
        return is_current(self.checksums(query), self.folder)

    def learn(self, output: str) -> None:
        """Take in what a checkpoint has found."""
        status = os.stat(output)
        if self._facts.get(output, (None,))[0] != (version := (status.st_ino, status.st_mtime_ns)):
            self._facts[output] = version, read_receipt(output).facts
            for name in _AFTER_CHECKPOINTS:
                vars(self).pop(name, None)

    def _found(self, output: str) -> Any:
        return self._facts[output][1] if output in self._facts else None

    def in_job(self) -> Plan:
        """A job starts after the checkpoints that it depends on, and has no use for the others."""
        self.is_in_job = True
        for output in (self.batches.keys_file, *map(self.checksums, self.query_names)):
            with suppress(OSError, ObikmerError):
                self.learn(output)
        return self

    @property
    def has_unknown_keys(self) -> bool:
        return len(self._facts) < 1 + len(self.query_names)

    @cached_property
    def indexes(self) -> dict[str, Index]:
        """By name. The first is that of the samples."""
        count = self.project.params.n_partitions
        guess = PENDING, [PENDING] * count, [int(costs.superkmer_bytes(self.batches.bases) / count)] * count
        found = self._found(self.batches.keys_file)
        partitions = ("", found["keys"], found["sizes"]) if found else guess
        return {index.name: index for index in plan_indexes(self.project, self.folder, *partitions)}

    def filtered(self, word: str) -> Index:
        return self.indexes[f"filter-{word}"]

    def index_at(self, place: str) -> Index:
        return next(index for index in self.indexes.values() if index.place == place)

    @cached_property
    def queries(self) -> dict[str, QuerySteps]:
        steps = {}
        for word, name in self.query_names.items():
            query, found = self.project.queries[name], self._found(self.checksums(word))
            index = self.filtered(layout.word_for(query.filter)) if query.filter else self.indexes["index"]
            content = job_key([each.sha256 for each in inputs_of(found)]) if found else PENDING
            steps[word] = QuerySteps(name, query, index, content)
        return steps

    def sums(self, metric: str) -> list[str]:
        return pair_sums(self.indexes["index"], METRIC_SUMS[metric])

    @cached_property
    def staged(self) -> dict[str, Staged]:
        """By result. A new kind of result gets its key here."""
        project, work, whole = self.project, self.folder.work, self.indexes["index"]
        folders = [steps.staged for steps in self.queries.values()]
        for metric in project.distances:
            key = job_key(whole.state, whole.keys, [genome.label for genome in whole.genomes])
            folders.append(Staged(work("distance", metric, key), layout.distance_files(metric)))
        for word, name in self.filter_names.items():
            key = job_key(whole.state, self.filtered(word).keys)
            for ending, file in layout.unitig_files(name, project.config.values["filters"][name]).items():
                folders.append(Staged(work("unitigs", word, ending, key), [file]))
        keys = [index.key for index in self.indexes.values()] + [s.path.rpartition(".")[2] for s in folders]
        archives = [archive.manifest for archive in project.archives]
        genomes = (self._found(self.batches.keys_file) or {}).get("genomes")
        inputs = project.inputs(), genomes, archives, project.sheet_facts
        key = job_key(*keys, effective_config(project), inputs)
        folders.append(Staged(work("summarise", key), [layout.REPORT, layout.PROVENANCE]))
        return {result: staged for staged in folders for result in staged.results}

    def is_published(self, result: str) -> bool:
        file, staged = self.folder.path(result), f"{self.staged[result].path}/{os.path.basename(result)}"
        try:
            if os.path.samefile(file, staged) or filecmp.cmp(file, staged, shallow=False):
                return True
        except OSError:
            pass
        if os.path.exists(file) and _is_in_future(file):  # no input could be newer
            raise ObikmerError("this outdated result is dated in the future", path=file, remedy="touch it")
        return False

    def as_inputs(self, paths: list[str]) -> list[str]:
        """Users' files as a host's rules would name them. Jobs get their paths from `params`, and keys cover them.

        So those can be left out that Snakemake cannot take: it fails a job whose input is dated in the future.
        """
        config, cwd = self.project.config.values, os.getcwd() + "/"
        is_spelt_out = self.project.spells_out_cwd or cwd in str(config["queries"])
        names = (os.path.normpath(path if is_spelt_out else path.removeprefix(cwd)) for path in paths)
        return [
            name
            for name, path in zip(names, paths, strict=True)
            if not layout.PATTERN_LIKE.search(name)
            and (not os.path.exists(path) or (os.path.exists(name) and not _is_in_future(path)))
        ]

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
        folder = self.folder
        yield self.batches.keys_file
        for key in self._found(self.batches.keys_file)["genomes"]:
            yield from genome_files(folder, key)
        for receipt in (*self.batches.receipts.values(), *map(self.checksums, self.query_names)):
            yield receipt
            if os.path.exists(receipt):
                yield from (each.stamp.receipt(folder) for each in inputs_of(read_receipt(receipt).facts))
        yield from (archive.manifest.receipt(folder) for archive in self.project.archives)
        for index in self.indexes.values():
            yield from (index.finished, *index.receipts)
            yield from (folder.work("partitions", key) for key in index.keys)
        yield from (file for steps in self.queries.values() for file in (steps.split, *steps.hits))
        yield from (file for metric in self.project.distances for file in self.sums(metric))
        yield from (staged.path for staged in self.staged.values())


def _is_in_future(path: str) -> bool:
    return os.path.getmtime(path) > time.time() + _CLOCK_SKEW


def _root_of(project: Project) -> str:
    """The output folder as users would name it in a target: from the working folder, unless they spelt it out."""
    root = os.path.normpath(project.output)
    is_nearby = project.config.folder.is_relative_to(Path.cwd())
    if is_nearby and not os.path.isabs(project.config.values["output"]):
        root = os.path.relpath(root)
    if layout.PATTERN_LIKE.search(root):
        remedy = "use `obikmer run`, or start Snakemake in a folder below the braces"
        raise UsageError("Snakemake would read this path as a wildcard", path=root, remedy=remedy)
    return "" if root == "." else root
