"""An entry of `filters`: an index of the k-mers that pass, and its unitigs and regions."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from ...genomes.quorums import FilterOptions, Quorum, resolve_quorum, smaller_groups
from ...genomes.samples import Sample
from ...options import catalogue
from ...options.choices import COMPRESSIONS
from ...options.option import Section, record_of
from ...store.manifest import Genome
from ...suggestions import suggest
from ..config_keys import SWITCH, TEXTS, Schema, described, keys_of, named_entries
from ..job_inputs import IndexInput, ReadsInput
from ..layout import file_name, word_for
from ..planning import costs
from ..planning.indexes import IndexFilter, IndexPlanner, PlannedIndex
from ..receipts import Keyed, key_of
from .entries import ResultEntry, ValuesOf

if TYPE_CHECKING:
    from ...builder.passing_kmers import Sifting
    from ...report.page import Report
    from ..index_config import IndexConfig

_KEY_OF_FORMAT = {"fasta": "unitigs", "gfa": "gfa", "rtab": "rtab", "pyseer": "pyseer"}
_TABLES = ("rtab", "pyseer")
_REGION_OPTIONS = [option.name for option in catalogue.REGION_RULES]


@dataclass(frozen=True)
class ExportPlan(Keyed):
    index: IndexInput  # the filtered one
    quorum: Quorum  # all its k-mers pass. It also says which genomes count as holding one

    def sifting(self) -> Sifting:
        """The filter's own job has given the warnings."""
        from ...builder.passing_kmers import KmerFilter, Sifting
        from ...exports.absence import Absence

        source = self.index.open()
        errors = Absence(self.quorum, source).errors
        return Sifting(source, KmerFilter(self.quorum, source.manifest, errors, None))


@dataclass(frozen=True)
class UnitigsPlan(ExportPlan):
    file: str
    format: str
    is_split: bool


@dataclass(frozen=True)
class RegionsPlan(ExportPlan):
    genome: ReadsInput
    files: list[str]  # BED and FASTA
    max_gap: int
    min_length: int


class FilterEntry(ResultEntry):
    section = "filters"
    rules = "filter", "unitigs", "regions"
    stage = "filtering"

    @staticmethod
    def schema() -> Schema:
        keys = {
            **keys_of([catalogue.QUORUMS], without=["explain"]),
            "unitigs": described("write unitigs.fasta", SWITCH),
            "gfa": described("write unitigs.gfa", SWITCH),
            "split": described("cut these two where the set of genomes changes", SWITCH),
            "rtab": described("write unitigs.rtab", SWITCH),
            "pyseer": described("write unitigs.pyseer", SWITCH),
            "compress": described(
                "pack the unitigs, the regions and explain.tsv", {"enum": list(COMPRESSIONS)}
            ),
            "regions": described("labels of the sample sheet", TEXTS, uniqueItems=True),
            **keys_of([Section("", catalogue.REGION_RULES)]),
        }
        return named_entries("filter", keys)

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        super().__init__(name, entry, project)
        if project.params.evidence == "approx":
            raise UsageError("an approximate index has no sequences to filter", remedy="use index.hybrid")
        options = record_of(FilterOptions, entry)
        splits = bool(entry.get("rtab") or entry.get("pyseer"))
        quorum = resolve_quorum(
            options, project.genomes, with_counts=project.params.with_counts, splits=splits
        )
        smaller = smaller_groups(options, quorum)
        self._packing = f".{entry['compress']}" if "compress" in entry else ""  # ends each file's name
        explanation = f"{self.stem}/explain.tsv{self._packing}"
        self._entry = entry
        self._rule = IndexFilter(
            name, quorum, smaller, options.allow_unmatched, options.as_flags(), explanation
        )
        self._any_kmer = resolve_quorum(
            FilterOptions(), project.genomes, with_counts=project.params.with_counts, is_often_ungrouped=True
        )
        formats = _unitig_formats(entry, project.genomes)
        self._unitigs = {f"{self.stem}/unitigs.{format}{self._packing}": format for format in formats}
        self._placed_on = _sample_numbers(entry, project.samples)  # by label
        regions = (file for label in self._placed_on for file in self._region_files(label))
        self.index_folders = [f"{self.stem}/index"]
        self.files = [explanation, *self._unitigs, *regions]

    def _region_files(self, label: str) -> list[str]:
        stem = f"{self.stem}/regions/{file_name(label.replace('/', '_'))}"
        return [f"{stem}.bed{self._packing}", f"{stem}.fasta{self._packing}"]

    def add_jobs(self, planner: IndexPlanner) -> None:
        whole = planner.indexes[None]
        index = planner.indexes[self.name] = self._filtered(whole)
        title = f"for {self.word}, filter partitions"
        writers = index.add_writers(planner, "filter", [self.word], title, results=[whole.manifest])
        index.add_finish(planner, f"filter-{self.word}", writers, [whole.manifest])
        for file in self._unitigs:
            self._add_unitigs(planner, index, file)
        for label in self._placed_on:
            self._add_regions(planner, index, label)

    def _filtered(self, whole: PlannedIndex) -> PlannedIndex:
        (place,) = self.index_folders
        quorum = self._rule.quorum
        # Which counts are read errors follows from the spectra of the whole index.
        minds_errors = whole.params.with_counts and (quorum.drops_errors or quorum.min_in)
        key = key_of(place, quorum, self._rule.smaller, whole.genome_stats_key if minds_errors else None)
        return replace(
            whole,
            place=place,
            all_input_facts=[facts.after_filter(self._rule.flags) for facts in whole.all_input_facts],
            keys=[key_of(key, each) for each in whole.keys],
            filter=self._rule,
            sources=[whole.path],
            archives=(),
        )

    def _add_unitigs(self, planner: IndexPlanner, index: PlannedIndex, file: str) -> None:
        format = self._unitigs[file]
        is_split = self._entry.get("split", False) or format in _TABLES
        quorum = self._rule.quorum if is_split else self._any_kmer
        plan = UnitigsPlan(index.as_input(labels=is_split), quorum, file, format, is_split)
        title = f"write the unitigs of {self.word} as {format}"
        cost = functools.partial(costs.unitigs, sum(index.sizes))
        planner.add("unitigs", [self.word, format], title, plan, cost, makes=[file])

    def _add_regions(self, planner: IndexPlanner, index: PlannedIndex, label: str) -> None:
        genome = planner.genomes.as_input(self._placed_on[label])
        plan = RegionsPlan(
            index.as_input(),
            self._any_kmer,
            genome,
            self._region_files(label),
            self._entry.get("max_gap", 0),
            self._entry.get("min_length", index.params.stored_kmer_size),
        )
        title = f"find the regions of {self.word} on {word_for(label)}"
        cost = functools.partial(costs.regions, costs.bases_in(genome.reads), sum(index.sizes))
        planner.add("regions", [self.word, word_for(label)], title, plan, cost, makes=plan.files)

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        from ...exports.explanation import GenomeCost
        from ...exports.region_lists import Region
        from ...report.filter_section import add_filter

        explanation = self._rule.explanation
        beds = {label: self._region_files(label)[0] for label in self._placed_on}
        add_filter(
            report,
            self.name,
            self.index_folders[0],
            self._entry,
            list(map(GenomeCost._make, values_of(explanation).facts)),
            {label: list(map(Region._make, values_of(bed).facts)) for label, bed in beds.items()},
            [explanation, *beds.values(), *self.files],
        )


def _unitig_formats(entry: dict[str, Any], genomes: list[Genome]) -> list[str]:
    formats = [format for format, key in _KEY_OF_FORMAT.items() if entry.get(key)]
    if entry.get("split") and not formats:
        raise UsageError("split has no unitigs to cut", remedy="add `unitigs: true` or `gfa: true`")
    for format in formats:
        if format in _TABLES:
            _check_labels(format, genomes)
    return formats


def _check_labels(format: str, genomes: list[Genome]) -> None:
    from ...exports.unitig_formats import check_labels

    try:
        check_labels(format, [genome.label for genome in genomes])
    except UsageError as error:
        error.remedy = "give the genome another label"
        raise


def _sample_numbers(entry: dict[str, Any], samples: list[Sample]) -> dict[str, int]:
    """Of the labels of `regions`."""
    labels = entry.get("regions", [])
    if not labels and (idle := [key for key in _REGION_OPTIONS if key in entry]):
        raise UsageError(f"{idle[0]} is for regions", remedy="add `regions: [LABEL]`")
    numbers = {sample.label: number for number, sample in enumerate(samples)}
    for label in labels:
        if label not in numbers:
            cause = f"regions: no row of the sample sheet is labelled {label!r}"
            raise UsageError(
                cause, remedy=suggest(label, numbers, "name one that is, as its files are searched")
            )
    return {label: numbers[label] for label in labels}
