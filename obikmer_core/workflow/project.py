"""What a config asks for, with all that can be checked before a job runs checked."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..errors import ObikmerError, UsageError
from ..formats.output import check_output_names
from ..genomes.columns import merged_genomes, merged_params
from ..genomes.samples import check_counting
from ..params import Abundance, Params, params_among
from ..runtime.files import naming
from ..runtime.machine import LEAST_MEMORY, MIB, memory_limit
from ..seqio.reads import Reads
from ..store.folder import check_output
from ..store.manifest import MANIFEST, Genome
from ..store.source import Source
from ..suggestions import nearest
from . import layout
from .config import Config
from .entries.distance_entries import distance_of, named_entries
from .entries.filter_entries import filter_of
from .entries.named_files import NamedFiles
from .entries.profile_entries import profile_of
from .entries.query_entries import query_of
from .entries.sample_entries import SampleGenomes, annotated
from .linked_copies import check_linked_folders
from .stamps import Stamp

Checked = TypeVar("Checked")


class Archive(NamedTuple):
    """An index of `merge_with`."""

    source: Source
    manifest: Stamp


class Project:
    """Unless the workflow `is_alone`, sequence files may be missing: a host's rules may make them."""

    def __init__(self, config: Config, is_alone: bool = True) -> None:
        values = config.values
        self.config = config
        self._named = NamedFiles(config, is_alone)
        self.output = config.path(values["output"])
        self.options: dict[str, Any] = values["index"]
        with config.about("index"):
            self.sample_params = params_among(self.options)
            limits = self.options.get("min_abundance"), self.options.get("max_abundance")
            Abundance.of(*limits)
            self.per_record = self.options.get("per_record", False)
            self.dedup = self.options.get("dedup", False)
            check_counting(self.per_record, self.dedup)
            self.max_memory = self._max_memory()
            self.tmp_dir = self._named.optional(self.options, "tmp_dir")
            self._named.check_regular(Reads([], reference=self._named.optional(self.options, "reference")))
        self.sheet = config.path(values["samples"])
        self.samples = self._named.samples(self.options | {"samples": values["samples"]})
        self.limits = [sample.limits(*limits) for sample in self.samples]
        with config.about("index"):
            self.sample_genomes, self.widths, self.labelled_from = self._sample_genomes()
        self.sheet_facts: dict[str, dict[str, Any]] = {}  # by path
        self.spells_out_cwd = os.getcwd() + "/" in str(
            [values["queries"], values["profiles"], values["distances"]]
        )
        self._note_sheet(self.sheet)
        with config.about("merge_with"):
            self.archives = [_archive(config.path(path)) for path in values["merge_with"]]
            self.params, self.genomes = self._merged()
        if metadata := self._named.optional(values, "metadata"):
            with config.about("metadata"):
                self._note_sheet(metadata)
                self.genomes = annotated(self.genomes, metadata)
        self.filters = self._entries("filters", filter_of, self.samples)
        self.queries = self._entries("queries", query_of, self._named)
        self.profiles = self._entries("profiles", profile_of, self._named)
        self.distances = self._entries("distances", distance_of, self._named)
        with config.about("output"):
            self._check_outputs()

    def inputs(self) -> list[str]:
        """Every file that the results are made from, once."""
        groups = [sample.reads for sample in self.samples] + [query.reads for query in self.queries.values()]
        groups += [sample for profile in self.profiles.values() for sample in profile.samples.values()]
        groups += [sample.reads for distance in self.distances.values() for sample in distance.samples]
        paths = [archive.manifest.path for archive in self.archives]
        return list(dict.fromkeys(paths + [path for group in groups for path in group.all_files]))

    def index_folders(self) -> list[str]:
        samples = [layout.SAMPLES_INDEX] if self.archives else []
        return [*samples, layout.INDEX, *map(layout.filter_index, self.filters)]

    def result_files(self) -> list[str]:
        return [
            *(file for each in self.filters.values() for file in each.files),
            *(file for query in self.queries.values() for file in query.files.values()),
            *(file for profile in self.profiles.values() for file in profile.files),
            *(file for distance in self.distances.values() for file in distance.files),
            layout.PROVENANCE,
            layout.REPORT,
        ]

    def targets(self) -> dict[str, str]:
        """Each result's place, and the file by which Snakemake knows it: an index by its manifest."""
        indexes = {folder: f"{layout.known_as(folder)}/{MANIFEST}" for folder in self.index_folders()}
        return indexes | {file: layout.known_as(file) for file in self.result_files()}

    def _note_sheet(self, path: Path) -> None:
        """Now, because it may be edited for the next run while this one lasts."""
        with naming(path):
            sheet = path.read_bytes()
        self.sheet_facts[str(path)] = {"bytes": len(sheet), "sha256": hashlib.sha256(sheet).hexdigest()}
        self.spells_out_cwd |= os.getcwdb() + b"/" in sheet

    def _entries(self, section: str, check: Callable[..., Checked], context: Any) -> dict[str, Checked]:
        checked, filters = {}, self.config.values["filters"]
        for name, entry in named_entries(self.config.values[section]).items():
            with self.config.about(f"{section}.{name}"):
                if "index" in entry and entry["index"] not in filters:
                    remedy = nearest(entry["index"], filters, "filters")
                    raise UsageError(f"index: no filter is named {entry['index']!r}", remedy=remedy)
                if sheet := self._named.optional(entry, "samples"):
                    self._note_sheet(sheet)
                checked[name] = check(name, entry, self.params, self.genomes, context)
        return checked

    def _max_memory(self) -> int | None:
        if "max_memory" not in self.options:
            return None
        limit = memory_limit(self.options["max_memory"])
        if limit < LEAST_MEMORY:
            raise UsageError("this max_memory cannot be kept", remedy=f"give {LEAST_MEMORY // MIB}M or more")
        return limit

    def _sample_genomes(self) -> SampleGenomes:
        renames = self.options.get("rename_duplicates", False)
        if self.per_record:
            return SampleGenomes.of_records(self.samples, renames or self.config.values["rename_duplicates"])
        if renames:
            remedy = "add `per_record: true`; for merge_with, give it outside `index`"
            raise UsageError("rename_duplicates is for the identifiers of records", remedy=remedy)
        return SampleGenomes.of(self.samples)

    def _merged(self) -> tuple[Params, list[Genome]]:
        """The settings and genomes of the whole index."""
        params, genomes = self.sample_params, self.sample_genomes
        if not self.archives:
            return params, genomes
        sources = [archive.source for archive in self.archives]
        named_genomes = [*((source.name, source.genomes) for source in sources), (str(self.sheet), genomes)]
        return _merged_params(sources, params), merged_genomes(
            named_genomes, self.config.values["rename_duplicates"]
        )

    def _check_outputs(self) -> None:
        if self.output.exists() and not self.output.is_dir():
            raise UsageError("it exists and is not a folder", path=self.output, remedy="choose another")
        archives = [archive.source.path for archive in self.archives]
        for folder in self.index_folders():
            check_output(self.output / folder, force=True, sources=archives)
        check_linked_folders(self.output, self.targets())
        results = [self.output / file for file in self.result_files()]
        check_output_names(results, [*self.sheet_facts, *self.inputs()] if self.output.exists() else [])


def _archive(path: Path) -> Archive:
    source = Source(path)
    source.require_sequences("a merge")
    return Archive(source, Stamp.of(path / MANIFEST))


def _merged_params(sources: list[Source], samples: Params) -> Params:
    named = [(source.name, source.params) for source in sources]
    merged_params(named, "presence")  # a quarrel between these has another remedy than one with the config
    if samples.with_counts and (bare := [source for source in sources if not source.params.with_counts]):
        remedy = "drop index.with_counts, or index its genomes again with counts"
        raise ObikmerError("it has no counts", path=bare[0].name, remedy=remedy)
    try:
        return merged_params(
            [*named, ("the samples", samples)], "count" if samples.with_counts else "presence"
        )
    except ObikmerError as error:
        error.remedy = "give the same value under `index`"
        raise
