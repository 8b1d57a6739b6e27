"""An index as it will be, and the jobs that write it: the samples' own, its merge with others, or a filter's."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ...genomes.genome_stats import stated_kind
from ...genomes.quorums import Quorum, SmallerGroups
from ...params import Params
from ...store.data_files import DATA_FOLDER, DATA_NAME
from ...store.manifest import ASSEMBLY, MANIFEST, Genome, InputFacts
from .. import layout
from ..job_inputs import IndexInput, named_by
from ..last_index import inventory_file
from ..leftovers import names_in
from ..receipts import PENDING, Keyed, OutputFolder, key_of
from ..stamps import Stamp
from . import costs
from .genomes import GenomeJobs, placed
from .job_sizes import range_name
from .planner import Planner


class IndexPlanner(Planner):
    """A run's jobs as far as its indexes, which is what each kind of result adds its own to."""

    genomes: GenomeJobs
    indexes: dict[str | None, PlannedIndex]  # by the name of the filter; None is the whole


@dataclass(frozen=True)
class IndexFilter(Keyed):
    name: str
    quorum: Quorum
    smaller: SmallerGroups
    allow_unmatched: bool
    flags: str  # for the manifest
    explanation: str  # the place of its table


class ArchiveInput(NamedTuple):
    """An index of `merge_with`, as a job is told of it."""

    manifest: Stamp
    kept: list[int] | None  # None for all its genomes


@dataclass(frozen=True)
class WritePlan(Keyed):
    """Some partitions of an index, to be built, merged or filtered."""

    place: str
    params: Params
    filter: IndexFilter | None
    keys: dict[int, str]  # by partition. They stand for the content of the rest
    sources: Sequence[str] = field(compare=False)
    archives: Sequence[ArchiveInput] = field(compare=False)


@dataclass(frozen=True)
class PlannedIndex(Keyed):
    """The plan of its `finish` job. Until the genomes' checkpoint has run, its keys and sizes are guesses."""

    place: str  # under the output folder
    params: Params
    genomes: list[Genome]
    all_input_facts: list[InputFacts]  # by genome
    column_order: list[int]  # of the samples
    keys: list[str]  # by partition, like the sizes
    spectra_key: str
    folder: OutputFolder = field(compare=False)
    # The bytes of distinct superkmers and their rows, which the partition's file rarely exceeds; and of all.
    sizes: list[int] = field(compare=False)
    scattered: list[int] = field(compare=False)
    n_samples: int = field(compare=False)  # a build reads a file for each
    # The files of the samples' checkpoint and inventory. `finish` is done again if the second is missing.
    checkpoint: str = field(compare=False)
    inventory: str = field(compare=False)
    filter: IndexFilter | None = None
    sources: Sequence[str] = field(
        default=(), compare=False
    )  # the folders of the indexes that it is made from
    archives: Sequence[ArchiveInput] = field(default=(), compare=False)  # the user's, which come first

    @property
    def path(self) -> str:
        return self.folder.path(self.place)

    @property
    def manifest(self) -> str:
        """The file by which rules know it."""
        return self.folder.path(layout.known_as(f"{self.place}/{MANIFEST}"))

    @cached_property
    def genome_stats_key(self) -> str | None:
        """Of all that decides the genomes' kinds and depths. None if they are known to be assemblies."""
        kinds = [stated_kind(*facts) for facts in zip(self.genomes, self.all_input_facts, strict=True)]
        return None if set(kinds) == {ASSEMBLY} else key_of(kinds, self.all_input_facts, self.spectra_key)

    @cached_property
    def _content_key(self) -> str:
        return key_of(self.params, self.keys, self.all_input_facts, self.spectra_key, self.genome_stats_key)

    def as_input(self, *, labels: bool = False, by: str | Sequence[str] | None = None) -> IndexInput:
        """For a job that may read all its k-mers. It sees the `labels` only if it asks, and no metadata but `by`."""
        genomes = named_by(self.genomes, by) if labels or by else ()
        return IndexInput(self.path, self.manifest, self._content_key, genomes)

    def part_as_input(self, numbers: range, of_whole: object, *, labels: bool = False) -> IndexInput:
        """For a job that reads some partitions, and that much of the whole."""
        content = key_of([self.keys[n] for n in numbers], of_whole)
        return IndexInput(self.path, self.manifest, content, named_by(self.genomes, None) if labels else ())

    def add_writers(
        self,
        planner: Planner,
        rule: str,
        words: Sequence[str],
        title: str,
        *,
        after: Sequence[str] = (),
        results: Sequence[str] = (),
    ) -> list[str]:
        """The jobs that write its partitions."""
        files = [archive.manifest.path for archive in self.archives]
        outputs = []
        for numbers in planner.partition_groups(sum(map(self._seconds, range(len(self.keys))))):
            keys = {number: self.keys[number] for number in numbers}
            plan = WritePlan(self.place, self.params, self.filter, keys, self.sources, self.archives)
            name = range_name(numbers)
            cost = functools.partial(self._cost, numbers)
            outputs.append(
                planner.add(
                    rule,
                    [*words, name],
                    f"{title} {name}",
                    plan,
                    cost,
                    files=files,
                    after=after,
                    results=results,
                )
            )
        return outputs

    def add_finish(
        self, planner: Planner, word: str, after: Sequence[str], results: Sequence[str] = ()
    ) -> None:
        cost = functools.partial(costs.finish, len(self.genomes), len(self.keys))
        makes = [f"{self.place}/{MANIFEST}", *([self.filter.explanation] if self.filter else [])]
        planner.add(
            "finish",
            [word],
            f"finish {word}",
            self,
            cost,
            after=after,
            results=results,
            makes=makes,
            holds=self._is_in_place,
        )

    def _seconds(self, number: int) -> float:
        if self.sources:
            return costs.rewrite_seconds(self.sizes[number])
        return costs.build_seconds(self.scattered[number], self.n_samples)

    def _cost(self, numbers: range) -> costs.Cost:
        largest = max((self.sizes if self.sources else self.scattered)[number] for number in numbers)
        return costs.partitions(sum(map(self._seconds, numbers)), largest, self.params, not self.sources)

    def _is_in_place(self, finished: str) -> bool:
        """Whether its folder holds what this `finish` job left, and no partition of a failed run beside it."""
        manifest = Path(self.path, MANIFEST)
        if not (self.folder.is_sound(finished) and manifest.exists()):
            return False
        if not (self.sources or self.folder.held(self.inventory)):
            return False
        n_files = sum(1 for name in names_in(f"{self.path}/{DATA_FOLDER}") if DATA_NAME.match(name))
        return (
            n_files == len(self.keys) + 1 and Path(finished, MANIFEST).read_bytes() == manifest.read_bytes()
        )


def plan_index(planner: IndexPlanner) -> PlannedIndex:
    """The whole index, with the jobs from the checkpoint on."""
    samples = _of_samples(planner)
    after = [planner.genomes.checkpoint]
    if not planner.genomes.is_one_job:
        after = [*after, *samples.add_writers(planner, "build", [], "build partitions", after=after)]
    samples.add_finish(planner, os.path.basename(samples.place), after)
    if not planner.project.archives:
        return samples
    merged = _merged(planner, samples)
    writers = merged.add_writers(planner, "merge", [], "merge partitions", results=[samples.manifest])
    merged.add_finish(planner, "index", writers, [samples.manifest])
    return merged


def _of_samples(planner: IndexPlanner) -> PlannedIndex:
    """From what the checkpoint has found or, until it has run, from the sizes of the files."""
    project = planner.project
    params = project.sample_params
    if found := planner.genomes.found:
        keys = found.partition_keys
        sizes = found.sizes
        pairs = zip(found.all_read_stats, found.abundances, strict=True)
        all_input_facts = [stats.input_facts(limits, params.stored_kmer_size) for stats, limits in pairs]
    else:
        keys = [PENDING] * params.n_partitions
        sizes = [int(costs.superkmer_bytes(planner.genomes.bases) / len(keys))] * len(keys)
        all_input_facts = [InputFacts()] * len(project.sample_genomes)
    keys = [placed(project.samples_index, key) for key in keys]
    return PlannedIndex(
        place=project.samples_index,
        params=params,
        genomes=project.sample_genomes if project.archives else project.genomes,
        all_input_facts=all_input_facts,
        column_order=found.column_order if found else [],
        keys=keys,
        spectra_key=key_of(keys),
        folder=planner.folder,
        sizes=[costs.distinct_bytes(size, found.distinct_share if found else 1) for size in sizes],
        scattered=sizes,
        n_samples=len(project.samples),
        checkpoint=planner.genomes.checkpoint,
        inventory=inventory_file(planner.folder, found.inventory if found else PENDING),
    )


def _merged(planner: IndexPlanner, samples: PlannedIndex) -> PlannedIndex:
    project = planner.project
    manifests = [archive.source.manifest for archive in project.archives]
    kept = key_of([archive.kept for archive in project.archives])
    files = [
        [manifest.partitions[number].file for manifest in manifests] for number in range(len(samples.keys))
    ]
    return replace(
        samples,
        place=layout.INDEX,
        params=project.params,
        genomes=project.genomes,
        all_input_facts=[
            *(input_facts for archive in project.archives for input_facts in archive.all_input_facts),
            *samples.all_input_facts,
        ],
        keys=[
            key_of("merge", project.params, old, kept, key)
            for old, key in zip(files, samples.keys, strict=True)
        ],
        sizes=[
            size + 2 * sum(file.size for file in old) for old, size in zip(files, samples.sizes, strict=True)
        ],
        spectra_key=key_of([manifest.spectra for manifest in manifests], kept, samples.spectra_key),
        sources=[*(str(archive.source.path) for archive in project.archives), samples.path],
        archives=[ArchiveInput(archive.manifest, archive.kept) for archive in project.archives],
    )
