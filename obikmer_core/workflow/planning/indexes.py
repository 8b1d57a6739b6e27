"""The index, its merge with others, and its filters, as they will be."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ...genomes.portraits import stated_kind
from ...params import Params
from ...store.data_files import DATA_FOLDER, DATA_NAME
from ...store.manifest import ASSEMBLY, MANIFEST, Genome, Origin
from .. import layout
from ..entries.filter_entries import Filter
from ..leftovers import names_in
from ..project import Project
from ..receipts import OutputFolder, job_key, key_of
from . import costs
from .site import JOB_SECONDS, group_partitions, numbers_in


@dataclass
class PlannedIndex:
    folder: OutputFolder
    per_job: int | str
    name: str  # the wildcard `{index}`
    place: str  # under the output folder
    writer: tuple[str, ...]  # the rule that writes its partitions, and that rule's first wildcards
    params: Params
    genomes: list[Genome]
    origins: list[Origin]  # by genome
    state: str  # PENDING while `keys` and `sizes` are guesses
    keys: list[str]  # by partition, like the next
    sizes: list[int]  # bytes of distinct superkmers and their rows, which the partition's file rarely exceeds
    scattered: list[int]  # bytes of the samples' superkmers
    spectra_key: str
    n_samples: int  # a build reads a file for each
    sources: Sequence[str] = ()  # the folders of the indexes that it is made from
    filter: tuple[str, Filter] | None = None  # the name and the entry of the one that it is

    @property
    def path(self) -> str:
        return self.folder.path(self.place)

    @property
    def manifest(self) -> str:
        return f"{self.path}/{MANIFEST}"

    @property
    def target(self) -> str:
        """The file by which rules know it."""
        return self.folder.path(f"{layout.known_as(self.place)}/{MANIFEST}")

    @cached_property
    def key(self) -> str:
        """Of all that the manifest holds."""
        return job_key(
            self.state, self.place, self.params, self.genomes, self.origins, self.keys, self.spectra_key
        )

    @cached_property
    def portraits_key(self) -> str | None:
        """Of all that decides the genomes' kinds and depths. None if they are known to be assemblies."""
        kinds = [stated_kind(*facts) for facts in zip(self.genomes, self.origins, strict=True)]
        return None if set(kinds) == {ASSEMBLY} else key_of(kinds, self.origins, self.spectra_key)

    def keys_in(self, span: str) -> dict[int, str]:
        return {number: self.keys[number] for number in numbers_in(span)}

    def size_in(self, span: str) -> int:
        return sum(self.sizes[number] for number in numbers_in(span))

    def groups(self, n_jobs: float) -> dict[str, str]:
        """Spans of partitions, each with the key of its content."""
        spans = group_partitions(len(self.keys), self.per_job, n_jobs)
        return {span: job_key(self.state, self.keys_in(span)) for span in spans}

    @cached_property
    def receipts(self) -> list[str]:
        """The outputs of the jobs that write its partitions."""
        groups = self.groups(sum(map(self._seconds, self._read_sizes)) / JOB_SECONDS)
        return [self.folder.work(*self.writer, span, key) for span, key in groups.items()]

    @property
    def _read_sizes(self) -> list[int]:
        return self.sizes if self.sources else self.scattered

    def _seconds(self, size: int) -> float:
        return costs.rewrite_seconds(size) if self.sources else costs.build_seconds(size, self.n_samples)

    def cost(self, span: str) -> costs.Cost:
        sizes = [self._read_sizes[number] for number in numbers_in(span)]
        return costs.partitions(sum(map(self._seconds, sizes)), max(sizes), self.params, not self.sources)

    @property
    def finished(self) -> str:
        """The output of `finish`: a folder with a copy of the manifest."""
        return self.folder.work("finish", self.name, self.key)

    def is_displaced(self) -> bool:
        """Whether it was finished once, and its folder has changed since."""
        return os.path.exists(self.finished) and not self.is_in_place()

    def is_in_place(self) -> bool:
        """Whether its folder holds this index, and no partition that a failed run left beside it."""
        copy = Path(self.finished, MANIFEST)
        if not (copy.exists() and os.path.exists(self.manifest)) or self.folder.is_damaged(self.finished):
            return False
        n_files = sum(1 for name in names_in(f"{self.path}/{DATA_FOLDER}") if DATA_NAME.match(name))
        return n_files == len(self.keys) + 1 and copy.read_bytes() == Path(self.manifest).read_bytes()


def plan_indexes(
    project: Project,
    folder: OutputFolder,
    state: str,
    keys: list[str],
    sizes: list[int],
    origins: list[Origin],
    distinct_share: float = 1,
) -> list[PlannedIndex]:
    """From the keys and sizes of the samples' partitions. `seat` has measured `distinct_share` in one of them."""
    name, place = ("samples", layout.SAMPLES_INDEX) if project.archives else ("index", layout.INDEX)
    keys = [key_of(place, key) for key in keys]
    genomes = project.sample_genomes if project.archives else project.genomes
    per_job, params = project.config.values["partitions_per_job"], project.sample_params
    distinct = [costs.distinct_bytes(size, distinct_share) for size in sizes]
    indexes = [
        PlannedIndex(
            folder,
            per_job,
            name,
            place,
            ("build",),
            params,
            genomes,
            origins,
            state,
            keys,
            distinct,
            sizes,
            key_of(keys),
            len(project.samples),
        )
    ]
    if project.archives:
        indexes.append(_merged(project, indexes[0]))
    return indexes + [_filtered(project, name, indexes[-1]) for name in project.filters]


def _merged(project: Project, samples: PlannedIndex) -> PlannedIndex:
    manifests = [archive.source.manifest for archive in project.archives]
    files = [
        [manifest.partitions[number].file for manifest in manifests] for number in range(len(samples.keys))
    ]
    return replace(
        samples,
        name="index",
        place=layout.INDEX,
        writer=("merge",),
        params=project.params,
        genomes=project.genomes,
        origins=[*(origin for manifest in manifests for origin in manifest.origins), *samples.origins],
        keys=[
            key_of("merge", project.params, old, key) for old, key in zip(files, samples.keys, strict=True)
        ],
        sizes=[
            size + 2 * sum(file.size for file in old) for old, size in zip(files, samples.sizes, strict=True)
        ],
        spectra_key=key_of([manifest.spectra for manifest in manifests], samples.spectra_key),
        sources=[*(str(archive.source.path) for archive in project.archives), samples.path],
    )


def _filtered(project: Project, name: str, source: PlannedIndex) -> PlannedIndex:
    place, word = layout.filter_index(name), layout.word_for(name)
    entry = project.filters[name]
    filter_key = key_of(place, entry.quorum, entry.smaller)
    keys = [key_of(filter_key, key) for key in source.keys]
    return replace(
        source,
        name=f"filter-{word}",
        place=place,
        writer=("filter", word),
        keys=keys,
        sources=[source.path],
        filter=(name, entry),
    )
