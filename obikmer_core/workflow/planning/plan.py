"""What the rules ask: which file is a job's input, under which key, and whether a result is that of its key."""

from __future__ import annotations

import filecmp
import functools
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from ...errors import ObikmerError, UsageError
from ...store.manifest import Origin
from .. import layout
from ..entries.filter_entries import Filter, Regions
from ..keys import genome_files, origins_in
from ..leftovers import read_ledger, superseded_work
from ..project import Project
from ..provenance import effective_config
from ..receipts import PENDING, OutputFolder, job_key, read_receipt
from ..stamps import inputs_of, is_current
from . import costs
from .compositions import ProfileSteps
from .genomes import Batches
from .indexes import PlannedIndex, plan_indexes
from .results import DistanceSteps, QuerySteps, Staged, check_room_for_matrices
from .site import Site

Part = TypeVar("Part")

_CLOCK_SKEW = 60  # seconds


def reads_of(kind: str, word: str) -> str:
    """The wildcard `{reads}` of a profile or a distance. That of a query is its own word, which has no dot."""
    return f"{kind}.{word}"


def _until_next_checkpoint(work_out: Callable[[Plan], Part]) -> Callable[[Plan], Part]:
    """A part of the plan is worked out when first needed, and again once a checkpoint has found something new."""

    @functools.wraps(work_out)
    def part(plan: Plan) -> Part:
        if work_out.__name__ not in plan.worked_out:
            plan.worked_out[work_out.__name__] = work_out(plan)
        return cast(Part, plan.worked_out[work_out.__name__])

    return part


class Plan:
    """Until a checkpoint has run, all that follows it has pending keys. So the graph is whole from the start."""

    def __init__(
        self, project: Project, run: str, snapshot: Path, is_cluster: bool, is_launched: bool
    ) -> None:
        self.project, self.run, self.is_in_job = project, run, False
        if not is_cluster:
            check_room_for_matrices(project)
        self.folder = OutputFolder("" if is_launched else _root_of(project))
        tmp_dir = str(project.tmp_dir or self.folder.path(layout.WORK))
        threads = project.options.get("threads")
        self.site = Site(self.folder, snapshot, is_cluster, threads, project.max_memory, tmp_dir)
        self.batches = Batches(project, self.folder)
        self.query_names = {layout.word_for(name): name for name in project.queries}
        self.filter_names = {layout.word_for(name): name for name in project.filters}
        self.profile_names = {layout.word_for(name): name for name in project.profiles}
        self.reads = {word: project.queries[name].reads.all_files for word, name in self.query_names.items()}
        self.reads |= {
            reads_of("profile", w): project.profiles[name].paths for w, name in self.profile_names.items()
        }
        self.distance_names = {layout.word_for(name): name for name in project.distances}
        for word, name in self.distance_names.items():
            if paths := project.distances[name].paths:
                self.reads[reads_of("distance", word)] = paths
        self.checksum_keys = {word: job_key(paths) for word, paths in self.reads.items()}
        self._facts: dict[str, Any] = {}  # by checkpoint's output, like the next
        self._versions: dict[str, tuple[int, int]] = {}
        self.worked_out: dict[str, Any] = {}

    def checksums(self, reads: str) -> str:
        return self.folder.work("checksum", reads, self.checksum_keys[reads])

    def are_checksums_current(self, reads: str) -> bool:
        return is_current(self.checksums(reads), self.folder)

    def learn(self, output: str) -> None:
        """Take in what a checkpoint has found."""
        status = os.stat(output)
        version = status.st_ino, status.st_mtime_ns
        if self._versions.get(output) != version:
            self._facts[output] = read_receipt(output).facts
            self._versions[output] = version
            self.worked_out.clear()

    def _found(self, output: str) -> Any:
        """The facts of a checkpoint, or None until it has run."""
        return self._facts.get(output)

    def in_job(self) -> Plan:
        """A job starts after the checkpoints that it depends on, and has no use for the others."""
        self.is_in_job = True
        for output in (self.batches.keys_file, *map(self.checksums, self.reads)):
            with suppress(OSError, ObikmerError):
                self.learn(output)
        return self

    @property
    def has_unknown_keys(self) -> bool:
        return len(self._facts) < 1 + len(self.reads)

    @property
    @_until_next_checkpoint
    def indexes(self) -> dict[str, PlannedIndex]:
        """By name. The first is that of the samples."""
        project = self.project
        if found := self._found(self.batches.keys_file):
            origins = origins_in(found, project.sample_params)
            share = found.get("distinct_share", 1)
            planned = plan_indexes(project, self.folder, "", found["keys"], found["sizes"], origins, share)
        else:
            count = project.params.n_partitions
            sizes = [int(costs.superkmer_bytes(self.batches.bases) / count)] * count
            unknown = [Origin()] * len(project.sample_genomes)
            planned = plan_indexes(project, self.folder, PENDING, [PENDING] * count, sizes, unknown)
        return {index.name: index for index in planned}

    def filtered(self, word: str) -> PlannedIndex:
        return self.indexes[f"filter-{word}"]

    def index_at(self, place: str) -> PlannedIndex:
        return next(index for index in self.indexes.values() if layout.known_as(index.place) == place)

    @property
    @_until_next_checkpoint
    def queries(self) -> dict[str, QuerySteps]:
        steps = {}
        for word, name in self.query_names.items():
            query = self.project.queries[name]
            steps[word] = QuerySteps(name, query, self._searched(query.filter), self._content_of(word))
        return steps

    @property
    @_until_next_checkpoint
    def profiles(self) -> dict[str, ProfileSteps]:
        steps = {}
        for word, name in self.profile_names.items():
            profile, found = (
                self.project.profiles[name],
                self._found(self.checksums(reads_of("profile", word))),
            )
            checksums = {each.stamp.path: each.sha256 for each in inputs_of(found)} if found else None
            steps[word] = ProfileSteps(word, profile, self._searched(profile.filter), checksums)
        return steps

    def _searched(self, filter: str | None) -> PlannedIndex:
        return self.filtered(layout.word_for(filter)) if filter else self.indexes["index"]

    def filter_entry(self, word: str) -> Filter:
        return self.project.filters[self.filter_names[word]]

    def regions(self, filter: str, label: str) -> Regions:
        """By their wildcards."""
        return next(
            each for key, each in self.filter_entry(filter).regions.items() if layout.word_for(key) == label
        )

    def _staged_from_filter(self, word: str) -> Iterator[Staged]:
        index, entry, work = self.filtered(word), self.filter_entry(word), self.folder.work
        yield Staged(index.finished, [entry.explanation])
        for format, unitigs in entry.unitigs.items():
            labels = [genome.label for genome in index.genomes] if unitigs.names_genomes else None
            key = job_key(index.state, index.keys, unitigs, labels)
            yield Staged(work("unitigs", word, format, key), [unitigs.file])
        found = self._found(self.batches.keys_file)
        for label, regions in entry.regions.items():
            content = found["genomes"][regions.sample] if found else PENDING
            key = job_key(index.state, index.keys, content, regions.files, regions.options)
            yield Staged(work("regions", word, layout.word_for(label), key), regions.files)

    @property
    @_until_next_checkpoint
    def distances(self) -> dict[str, DistanceSteps]:
        steps = {}
        for word, name in self.distance_names.items():
            distance = self.project.distances[name]
            content = self._content_of(reads_of("distance", word)) if distance.samples else ""
            steps[word] = DistanceSteps(word, distance, self.indexes["index"], content)
        return steps

    def summing(self, sums_word: str) -> DistanceSteps:
        """One of the entries that these sums are for."""
        return next(steps for steps in self.distances.values() if steps.sums and steps.sums_word == sums_word)

    def _content_of(self, reads: str) -> str:
        found = self._found(self.checksums(reads))
        return job_key([each.sha256 for each in inputs_of(found)]) if found else PENDING

    @property
    @_until_next_checkpoint
    def staged(self) -> dict[str, Staged]:
        """By result. A new kind of result gets its key here."""
        project = self.project
        work = self.folder.work
        folders = [steps.staged for steps in self.queries.values()]
        folders += [steps.staged for steps in self.profiles.values()]
        folders += [steps.staged for steps in self.distances.values()]
        folders += [staged for word in self.filter_names for staged in self._staged_from_filter(word)]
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
        cwd, is_spelt_out = os.getcwd() + "/", self.project.spells_out_cwd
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
        yield from (self.batches.keys_file, *self.batches.seat_files)
        for key in self._found(self.batches.keys_file)["genomes"]:
            yield from genome_files(folder, key)
        for receipt in (*self.batches.receipts.values(), *map(self.checksums, self.reads)):
            yield receipt
            if os.path.exists(receipt):
                yield from (each.stamp.receipt(folder) for each in inputs_of(read_receipt(receipt).facts))
        yield from (archive.manifest.receipt(folder) for archive in self.project.archives)
        for index in self.indexes.values():
            yield from (index.finished, *index.receipts)
            yield from (folder.work("partitions", key) for key in index.keys)
        yield from (file for steps in self.queries.values() for file in (steps.split, *steps.hits))
        for profile in self.profiles.values():
            yield from profile.routed.values()
            yield from (file for files in profile.tallies.values() for file in files)
        yield from (file for steps in self.distances.values() for file in steps.sums)
        yield from (folder.path(layout.known_as(place)) for place in self.project.targets())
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
