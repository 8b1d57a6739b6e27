"""An entry of `filters`: an index of the k-mers that pass, and its unitigs and regions."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ...errors import UsageError
from ...genomes.quorums import FilterOptions, resolve_quorum, smaller_groups
from ...genomes.samples import Sample
from ...options.catalogue import REGION_RULES
from ...store.manifest import Genome
from ...suggestions import suggest
from ..layout import file_name, word_for
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..receipts import PENDING, job_key, key_of

if TYPE_CHECKING:
    from ..basis import Basis

_KEY_OF_FORMAT = {"fasta": "unitigs", "gfa": "gfa", "rtab": "rtab", "pyseer": "pyseer"}
_TABLES = ("rtab", "pyseer")
_REGION_OPTIONS = [option.name for option in REGION_RULES]


class Unitigs(NamedTuple):
    file: str
    options: dict[str, Any]  # of `obikmer unitig`

    @property
    def names_genomes(self) -> bool:
        return "split" in self.options


class Regions(NamedTuple):
    sample: int
    files: list[str]
    options: dict[str, int]  # of `obikmer regions`


class Filter:
    def __init__(self, name: str, entry: dict[str, Any], project: Basis) -> None:
        if project.params.evidence == "approx":
            raise UsageError("an approximate index has no sequences to filter", remedy="use index.hybrid")
        options, folder = FilterOptions(**_quorum_options(entry)), f"filters/{file_name(name)}"
        splits = bool(entry.get("rtab") or entry.get("pyseer"))
        self.name = name
        self.paths: list[str] = []
        self.quorum = resolve_quorum(
            options, project.genomes, with_counts=project.params.with_counts, splits=splits
        )
        self.allow_unmatched = options.allow_unmatched
        self.flags = options.as_flags()
        self.smaller = smaller_groups(options, self.quorum)
        self.place, self.explanation = f"{folder}/index", f"{folder}/explain.tsv"
        self.unitigs = _unitigs(folder, entry, project.genomes)  # by format
        self.regions = _regions(folder, entry, project.samples)  # by label
        regions = (file for each in self.regions.values() for file in each.files)
        self.files = [self.explanation, *(each.file for each in self.unitigs.values()), *regions]

    def add_steps(self, plan: IndexPlanner) -> None:
        whole, word = plan.indexes[None], word_for(self.name)
        # Which counts are read errors follows from the spectra of the whole index.
        minds_errors = whole.params.with_counts and (self.quorum.drops_errors or self.quorum.min_in)
        key = key_of(self.place, self.quorum, self.smaller, whole.genome_stats_key if minds_errors else None)
        keys = [key_of(key, each) for each in whole.keys]
        all_input_facts = [input_facts.after_filter(self.flags) for input_facts in whole.all_input_facts]
        index = replace(
            whole,
            name=f"filter-{word}",
            place=self.place,
            all_input_facts=all_input_facts,
            keys=keys,
            sources=[whole.path],
        )
        plan.indexes[self.name], inputs = index, {"manifest": [whole.target]}
        writers = index.add_writers(
            plan, ["filter", word], f"for {word}, filter partitions", inputs, filter=self
        )
        plan.stage(index.add_finish(plan, writers, inputs, self), [self.explanation])
        for format, unitigs in self.unitigs.items():
            self._add_unitigs(plan, index, format, unitigs)
        for label, regions in self.regions.items():
            self._add_regions(plan, index, word_for(label), regions)

    def _add_unitigs(self, plan: IndexPlanner, index: PlannedIndex, format: str, unitigs: Unitigs) -> None:
        word = word_for(self.name)
        labels = [genome.label for genome in index.genomes] if unitigs.names_genomes else None
        staged = plan.steps.name("unitigs", word, format, job_key(index.state, index.keys, unitigs, labels))
        title, cost = (
            f"write the unitigs of {word} as {format}",
            functools.partial(costs.unitigs, sum(index.sizes)),
        )
        plan.steps.add(staged, title, {"manifest": [index.target]}, cost, unitigs=unitigs, source=index.path)
        plan.stage(staged, [unitigs.file])

    def _add_regions(self, plan: IndexPlanner, index: PlannedIndex, genome: str, regions: Regions) -> None:
        word, found = word_for(self.name), plan.found(plan.genomes.checkpoint)
        content, reads = (
            found["genomes"][regions.sample] if found else PENDING,
            plan.project.samples[regions.sample].reads,
        )
        key = job_key(index.state, index.keys, content, regions.files, regions.options)
        staged = plan.steps.add(
            plan.steps.name("regions", word, genome, key),
            f"find the regions of {word} on {genome}",
            {"manifest": [index.target], "genome": plan.as_inputs(reads.all_files)},
            functools.partial(costs.regions, costs.bases_in(reads), sum(index.sizes)),
            regions=regions,
            reads=reads,
            source=index.path,
            checksums=plan.genomes.receipt_of(regions.sample),
        )
        plan.stage(staged, regions.files)


def _quorum_options(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: entry[key] for key in entry if key in FilterOptions._fields}


def _unitigs(folder: str, entry: dict[str, Any], genomes: list[Genome]) -> dict[str, Unitigs]:
    files = {format: f"{folder}/unitigs.{format}" for format, key in _KEY_OF_FORMAT.items() if entry.get(key)}
    unitigs = {}
    # All k-mers of the filtered index pass again. The options also say which genomes count as holding one.
    splitting = {"split": True} | _quorum_options(entry)
    if entry.get("split") and not files:
        raise UsageError("split has no unitigs to cut", remedy="add `unitigs: true` or `gfa: true`")
    for format, file in files.items():
        if format in _TABLES:
            _check_labels(format, genomes)
        is_split = entry.get("split") or format in _TABLES
        unitigs[format] = Unitigs(file, {"format": format, **(splitting if is_split else {})})
    return unitigs


def _check_labels(format: str, genomes: list[Genome]) -> None:
    from ...exports.unitig_formats import check_labels

    try:
        check_labels(format, [genome.label for genome in genomes])
    except UsageError as error:
        error.remedy = "give the genome another label"
        raise


def _regions(folder: str, entry: dict[str, Any], samples: list[Sample]) -> dict[str, Regions]:
    labels, options = entry.get("regions", []), {key: entry[key] for key in _REGION_OPTIONS if key in entry}
    if options and not labels:
        raise UsageError(f"{next(iter(options))} is for regions", remedy="add `regions: [LABEL]`")
    numbers = {sample.label: number for number, sample in enumerate(samples)}
    for label in labels:
        if label not in numbers:
            cause = f"regions: no row of the sample sheet is labelled {label!r}"
            raise UsageError(
                cause, remedy=suggest(label, numbers, "name one that is, as its files are searched")
            )
    stems = {label: f"{folder}/regions/{file_name(label.replace('/', '_'))}" for label in labels}
    return {
        label: Regions(numbers[label], [f"{stem}.bed", f"{stem}.fasta"], options)
        for label, stem in stems.items()
    }
