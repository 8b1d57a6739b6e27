"""What a config asks for, with all that can be checked before a job runs checked."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ObikmerError, UsageError
from ..formats.output import check_outputs
from ..genomes.columns import abundance_of, merged_genomes, merged_params
from ..genomes.genome_inputs import GenomeInput
from ..genomes.quorums import FilterOptions, Quorum, resolve_quorum
from ..genomes.sheets import read_sample_sheet
from ..options import COUNT_METRICS, QueryOptions
from ..params import Abundance, Params, resolve_params
from ..queries.query_plan import QueryPlan
from ..runtime.files import naming
from ..runtime.machine import LEAST_MEMORY, MIB, memory_limit
from ..seqio.inputs import expand_inputs
from ..store.data_files import StoredFile
from ..store.folder import check_output
from ..store.manifest import MANIFEST, Genome, Manifest
from ..store.source import Source
from . import layout
from .config import Config
from .schema import nearest
from .stamps import Sequences, Stamp

_NOT_PARAMS = ("min_abundance", "max_abundance", "reference", "max_memory", "tmp_dir", "threads")


class Sample(NamedTuple):
    genome: Genome
    sequences: Sequences
    limits: Abundance


class Archive(NamedTuple):
    """An index of `merge_with`."""

    source: Source
    manifest: Stamp


class Query(NamedTuple):
    filter: str | None
    sequences: Sequences
    plan: QueryPlan
    files: dict[str, str]
    unbuilt: Manifest  # what `plan` knows of the index: all but its files and seats

    def plan_on(self, built: Manifest) -> QueryPlan:
        seated = self.unbuilt._replace(seating=built.seating)
        return QueryPlan(
            seated, self.plan.options, paired=self.plan.mates == 2, summarises=True, report=False
        )


class Project:
    """Unless the workflow `is_alone`, sequence files may be missing: a host's rules may make them."""

    def __init__(self, config: Config, is_alone: bool = True) -> None:
        self.config, values, self._is_alone = config, config.values, is_alone
        self.output = config.path(values["output"])
        self.options: dict[str, Any] = values["index"]
        with config.about("index"):
            self.sample_params = resolve_params(
                **{key: value for key, value in self.options.items() if key not in _NOT_PARAMS}
            )
            Abundance.of(self.options.get("min_abundance"), self.options.get("max_abundance"))
            self.max_memory = self._max_memory()
            self.tmp_dir = self._optional_path(self.options, "tmp_dir")
            self._reference = self._optional_path(self.options, "reference")
            self._sequences([], self._reference)
        self.sheet = config.path(values["samples"])
        self.samples = [
            self._sample(genome) for genome in read_sample_sheet(self.sheet, check_files=is_alone)
        ]
        with naming(self.sheet):  # now, because the sheet may be edited for the next run while this one lasts
            sheet = self.sheet.read_bytes()
        self.sheet_facts = {"bytes": len(sheet), "sha256": hashlib.sha256(sheet).hexdigest()}
        self.spells_out_cwd = os.getcwdb() + b"/" in sheet
        with config.about("merge_with"):
            self.archives = [_archive(config.path(path)) for path in values["merge_with"]]
            self.params, self.genomes = self._merged()
        self.filters = {name: self._quorum(name, entry) for name, entry in values["filters"].items()}
        self.queries = {name: self._query(name, entry) for name, entry in values["queries"].items()}
        self.distances: list[str] = values["distances"]
        with config.about("distances"):
            self._check_metrics()
        with config.about("output"):
            self._check_outputs()

    def inputs(self) -> list[str]:
        """Every file that the results are made from, once."""
        groups = [item.sequences for item in self.samples] + [q.sequences for q in self.queries.values()]
        paths = [archive.manifest.path for archive in self.archives]
        return list(dict.fromkeys(paths + [path for group in groups for path in group.paths]))

    def index_folders(self) -> list[str]:
        samples = [layout.SAMPLES_INDEX] if self.archives else []
        return [*samples, layout.INDEX, *map(layout.filter_index, self.filters)]

    def result_files(self) -> list[str]:
        filters = self.config.values["filters"]
        return [
            *(file for name, entry in filters.items() for file in layout.unitig_files(name, entry).values()),
            *(file for query in self.queries.values() for file in query.files.values()),
            *(file for metric in self.distances for file in layout.distance_files(metric)),
            layout.PROVENANCE,
            layout.REPORT,
        ]

    def targets(self) -> list[str]:
        """The results as Snakemake knows them: an index by its manifest."""
        return [*(f"{folder}/{MANIFEST}" for folder in self.index_folders()), *self.result_files()]

    def _optional_path(self, entry: dict[str, Any], key: str) -> Path | None:
        return self.config.path(entry[key]) if key in entry else None

    def _sequences(self, names: list[str], reference: Path | None) -> Sequences:
        files = []
        for path in map(self.config.path, names):
            files += expand_inputs([path]) if self._is_alone or path.exists() else [path]
        return self._regular(Sequences(files, reference))

    def _regular(self, sequences: Sequences) -> Sequences:
        for path in sequences.paths:
            if self._is_alone or os.path.exists(path):
                Stamp.of(path)
        return sequences

    def _max_memory(self) -> int | None:
        if "max_memory" not in self.options:
            return None
        limit = memory_limit(self.options["max_memory"])
        if limit < LEAST_MEMORY:
            raise UsageError("this max_memory cannot be kept", remedy=f"give {LEAST_MEMORY // MIB}M or more")
        return limit

    def _sample(self, genome: GenomeInput) -> Sample:
        limits = abundance_of(genome, self.options.get("min_abundance"), self.options.get("max_abundance"))
        sequences = self._regular(Sequences(genome.paths, self._reference))
        return Sample(Genome(genome.label, genome.meta), sequences, limits)

    def _merged(self) -> tuple[Params, list[Genome]]:
        """The settings and genomes of the whole index."""
        params, genomes = self.sample_params, [sample.genome for sample in self.samples]
        if not self.archives:
            return params, genomes
        sources = [archive.source for archive in self.archives]
        named_genomes = [*((source.name, source.genomes) for source in sources), (str(self.sheet), genomes)]
        return _merged_params(sources, params), merged_genomes(
            named_genomes, self.config.values["rename_duplicates"]
        )

    def _quorum(self, name: str, entry: dict[str, Any]) -> Quorum:
        options = FilterOptions(**{key: entry[key] for key in entry if key in FilterOptions._fields})
        with self.config.about(f"filters.{name}"):
            if self.params.evidence == "approx":
                raise UsageError("an approximate index has no sequences to filter", remedy="use index.hybrid")
            return resolve_quorum(options, self.genomes, with_counts=self.params.with_counts)

    def _query(self, name: str, entry: dict[str, Any]) -> Query:
        options = QueryOptions(**{key: entry[key] for key in entry if key in QueryOptions._fields})
        with self.config.about(f"queries.{name}"):
            if "index" in entry and entry["index"] not in self.filters:
                remedy = nearest(entry["index"], self.filters, "filters")
                raise UsageError(f"index: no filter is named {entry['index']!r}", remedy=remedy)
            names, is_paired = _query_inputs(entry)
            _check_destinations(entry, options, is_paired or options.interleaved)
            unbuilt = Manifest(
                self.params, self.genomes, list(range(len(self.genomes))), [], StoredFile("", 0)
            )
            plan = QueryPlan(unbuilt, options, paired=is_paired, summarises=True)
            sequences = self._sequences(names, self._optional_path(entry, "reference"))
            if is_paired and len(sequences.files) != 2:
                raise UsageError("paired takes two files", remedy="name the files, not their folders")
        return Query(entry.get("index"), sequences, plan, layout.query_files(name, entry), unbuilt)

    def _check_metrics(self) -> None:
        for metric in self.distances:
            if metric in COUNT_METRICS and not self.params.with_counts:
                raise UsageError(f"{metric} needs counts", remedy="add `with_counts: true` under index")

    def _check_outputs(self) -> None:
        if self.output.exists() and not self.output.is_dir():
            raise UsageError("it exists and is not a folder", path=self.output, remedy="choose another")
        archives = [archive.source.path for archive in self.archives]
        for folder in self.index_folders():
            check_output(self.output / folder, force=True, sources=archives)
        for target in filter(layout.PATTERN_LIKE.search, self.targets()):
            raise UsageError("Snakemake would read this name as a wildcard", path=target, remedy="rename it")
        results = {os.path.realpath(self.output / file): self.output / file for file in self.result_files()}
        inputs = [path for path in (str(self.sheet), *self.inputs()) if os.path.realpath(path) in results]
        check_outputs(results.values(), inputs)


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


def _query_inputs(entry: dict[str, Any]) -> tuple[list[str], bool]:
    """Mates are given as `paired: [R1, R2]`, or as two `files` with `paired: true`."""
    files, paired = entry.get("files", []), entry.get("paired", False)
    if isinstance(paired, list):
        if files:
            raise UsageError("paired names the two inputs", remedy="give no other files")
        files = paired
    if paired and len(files) != 2:
        raise UsageError(f"paired takes two files, not {len(files)}", remedy="write `paired: [R1, R2]`")
    if not files:
        raise UsageError("no sequences are given", remedy="add `files: [FILE]` or `paired: [R1, R2]`")
    return files, bool(paired)


def _check_destinations(entry: dict[str, Any], options: QueryOptions, is_paired: bool) -> None:
    if not is_paired and (entry.get("output2") or entry.get("rejected2")):
        raise UsageError("output2 and rejected2 are for second mates", remedy="add `paired: [R1, R2]`")
    if entry.get("rejected2") and not entry.get("rejected"):
        raise UsageError("rejected2 takes only second mates", remedy="add `rejected: true` for the first")
    if entry.get("rejected") and not options.selects:
        raise UsageError("rejected has nothing to receive", remedy="add a whitelist or a blacklist")
