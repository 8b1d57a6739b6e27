"""An index as it will be, and the jobs that write it: the samples' own, or its merge with others."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...genomes.genome_stats import stated_kind
from ...params import Params
from ...store.data_files import DATA_FOLDER, DATA_NAME
from ...store.manifest import ASSEMBLY, MANIFEST, Genome, InputFacts
from .. import layout
from ..keys import all_input_facts_in, placed
from ..leftovers import names_in
from ..receipts import PENDING, OutputFolder, job_key, key_of
from . import costs
from .genomes import GenomeSteps
from .planner import Planner
from .site import JOB_SECONDS, group_partitions, numbers_in


class IndexPlanner(Planner):
    """A plan as far as its indexes, which is what each kind of result adds its jobs to."""

    genomes: GenomeSteps
    indexes: dict[str | None, PlannedIndex]  # by the name of the filter; None is the whole


@dataclass
class PlannedIndex:
    folder: OutputFolder
    per_job: int | str
    name: str  # in the output of its `finish` job
    place: str  # under the output folder
    params: Params
    genomes: list[Genome]
    all_input_facts: list[InputFacts]  # by genome
    state: str  # PENDING while `keys` and `sizes` are guesses
    keys: list[str]  # by partition, like the next
    sizes: list[int]  # bytes of distinct superkmers and their rows, which the partition's file rarely exceeds
    scattered: list[int]  # bytes of the samples' superkmers
    spectra_key: str
    n_samples: int  # a build reads a file for each
    sources: Sequence[str] = ()  # the folders of the indexes that it is made from

    @property
    def path(self) -> str:
        return self.folder.path(self.place)

    @property
    def target(self) -> str:
        """The file by which rules know it."""
        return self.folder.path(layout.known_as(f"{self.place}/{MANIFEST}"))

    @cached_property
    def key(self) -> str:
        """Of all that the manifest holds."""
        return job_key(
            self.state,
            self.place,
            self.params,
            self.genomes,
            self.all_input_facts,
            self.keys,
            self.spectra_key,
        )

    @cached_property
    def genome_stats_key(self) -> str | None:
        """Of all that decides the genomes' kinds and depths. None if they are known to be assemblies."""
        kinds = [stated_kind(*facts) for facts in zip(self.genomes, self.all_input_facts, strict=True)]
        return None if set(kinds) == {ASSEMBLY} else key_of(kinds, self.all_input_facts, self.spectra_key)

    def keys_in(self, span: str) -> dict[int, str]:
        return {number: self.keys[number] for number in numbers_in(span)}

    def size_in(self, span: str) -> int:
        return sum(self.sizes[number] for number in numbers_in(span))

    def groups(self, n_jobs: float) -> dict[str, str]:
        """Spans of partitions, each with the key of its content."""
        spans = group_partitions(len(self.keys), self.per_job, n_jobs)
        return {span: job_key(self.state, self.keys_in(span)) for span in spans}

    @property
    def _read_sizes(self) -> list[int]:
        return self.sizes if self.sources else self.scattered

    def _seconds(self, size: int) -> float:
        return costs.rewrite_seconds(size) if self.sources else costs.build_seconds(size, self.n_samples)

    def cost(self, span: str) -> costs.Cost:
        sizes = [self._read_sizes[number] for number in numbers_in(span)]
        return costs.partitions(sum(map(self._seconds, sizes)), max(sizes), self.params, not self.sources)

    def is_in_place(self, finished: str) -> bool:
        """Whether its folder holds what this `finish` job left, and no partition of a failed run beside it."""
        manifest = Path(self.path, MANIFEST)
        if not (self.folder.is_sound(finished) and manifest.exists()):
            return False
        n_files = sum(1 for name in names_in(f"{self.path}/{DATA_FOLDER}") if DATA_NAME.match(name))
        return (
            n_files == len(self.keys) + 1 and Path(finished, MANIFEST).read_bytes() == manifest.read_bytes()
        )

    def add_writers(
        self, plan: IndexPlanner, words: Sequence[str], title: str, inputs: dict[str, list[str]], **task: Any
    ) -> list[str]:
        """The jobs that write its partitions. `words` start their outputs."""
        return [
            plan.steps.add(
                plan.steps.name(*words, span, key),
                f"{title} {span}",
                inputs,
                functools.partial(self.cost, span),
                settings=self.params,
                place=self.place,
                sources=self.sources,
                partitions=self.keys_in(span),
                **task,
            )
            for span, key in self.groups(sum(map(self._seconds, self._read_sizes)) / JOB_SECONDS).items()
        ]

    def add_finish(
        self, plan: IndexPlanner, writers: list[str], inputs: dict[str, list[str]], filter: Any = None
    ) -> str:
        finished = plan.steps.name("finish", self.name, self.key, holds=self.is_in_place)
        cost = functools.partial(costs.finish, len(self.genomes), len(self.keys))
        inputs = inputs | {"partitions": writers}
        plan.steps.add(finished, f"finish {self.name}", inputs, cost, planned=self, filter=filter)
        plan.stage(finished, [f"{self.place}/{MANIFEST}"])
        return finished


def plan_index(plan: IndexPlanner) -> PlannedIndex:
    """The whole index, with the jobs from the checkpoint on."""
    samples, checkpoint = _of_samples(plan), {"partition_keys": [plan.genomes.checkpoint]}
    if plan.genomes.is_one_job:
        writers = [plan.genomes.checkpoint]
    else:
        writers = samples.add_writers(plan, ["build"], "build partitions", checkpoint)
    samples.add_finish(plan, writers, checkpoint)
    if not plan.project.archives:
        return samples
    merged, stamps = _merged(plan, samples), [archive.manifest for archive in plan.project.archives]
    sources = {"archives": plan.as_inputs([stamp.path for stamp in stamps]), "manifest": [samples.target]}
    merged.add_finish(
        plan, merged.add_writers(plan, ["merge"], "merge partitions", sources, archives=stamps), sources
    )
    return merged


def _of_samples(plan: IndexPlanner) -> PlannedIndex:
    """From what the checkpoint has found or, until it has run, from the sizes of the files."""
    project, found = plan.project, plan.found(plan.genomes.checkpoint)
    params, place = project.sample_params, project.samples_index
    if found:
        keys, sizes, all_input_facts = found["keys"], found["sizes"], all_input_facts_in(found, params)
    else:
        keys = [PENDING] * params.n_partitions
        sizes = [int(costs.superkmer_bytes(plan.genomes.bases) / len(keys))] * len(keys)
        all_input_facts = [InputFacts()] * len(project.sample_genomes)
    keys = [placed(place, key) for key in keys]
    return PlannedIndex(
        folder=plan.folder,
        per_job=project.config.values["partitions_per_job"],
        name=os.path.basename(place),
        place=place,
        params=params,
        genomes=project.sample_genomes if project.archives else project.genomes,
        all_input_facts=all_input_facts,
        state="" if found else PENDING,
        keys=keys,
        sizes=[costs.distinct_bytes(size, (found or {}).get("distinct_share", 1)) for size in sizes],
        scattered=sizes,
        spectra_key=key_of(keys),
        n_samples=len(project.samples),
    )


def _merged(plan: IndexPlanner, samples: PlannedIndex) -> PlannedIndex:
    project = plan.project
    manifests = [archive.source.manifest for archive in project.archives]
    files = [
        [manifest.partitions[number].file for manifest in manifests] for number in range(len(samples.keys))
    ]
    return replace(
        samples,
        name="index",
        place=layout.INDEX,
        params=project.params,
        genomes=project.genomes,
        all_input_facts=[
            *(input_facts for manifest in manifests for input_facts in manifest.all_input_facts),
            *samples.all_input_facts,
        ],
        keys=[
            key_of("merge", project.params, old, key) for old, key in zip(files, samples.keys, strict=True)
        ],
        sizes=[
            size + 2 * sum(file.size for file in old) for old, size in zip(files, samples.sizes, strict=True)
        ],
        spectra_key=key_of([manifest.spectra for manifest in manifests], samples.spectra_key),
        sources=[*(str(archive.source.path) for archive in project.archives), samples.path],
    )
