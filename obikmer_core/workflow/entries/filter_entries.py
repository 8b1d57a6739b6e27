"""An entry of `filters`."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...errors import UsageError
from ...genomes.quorums import FilterOptions, Quorum, SmallerGroups, resolve_quorum, smaller_groups
from ...genomes.samples import Sample
from ...options.catalogue import REGION_RULES
from ...params import Params
from ...store.manifest import Genome
from .. import layout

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


class Filter(NamedTuple):
    quorum: Quorum
    smaller: SmallerGroups
    explanation: str
    unitigs: dict[str, Unitigs]  # by format
    regions: dict[str, Regions]  # by label

    @property
    def files(self) -> list[str]:
        regions = (file for each in self.regions.values() for file in each.files)
        return [self.explanation, *(each.file for each in self.unitigs.values()), *regions]


def filter_of(
    name: str, entry: dict[str, Any], params: Params, genomes: list[Genome], samples: list[Sample]
) -> Filter:
    if params.evidence == "approx":
        raise UsageError("an approximate index has no sequences to filter", remedy="use index.hybrid")
    options = FilterOptions(**_quorum_options(entry))
    splits = bool(entry.get("rtab") or entry.get("pyseer"))
    quorum = resolve_quorum(options, genomes, with_counts=params.with_counts, splits=splits)
    unitigs, regions = _unitigs(name, entry, genomes), _regions(name, entry, samples)
    return Filter(quorum, smaller_groups(options, quorum), layout.explanation_file(name), unitigs, regions)


def _quorum_options(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: entry[key] for key in entry if key in FilterOptions._fields}


def _unitigs(name: str, entry: dict[str, Any], genomes: list[Genome]) -> dict[str, Unitigs]:
    files, unitigs = layout.unitig_files(name, entry), {}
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


def _regions(name: str, entry: dict[str, Any], samples: list[Sample]) -> dict[str, Regions]:
    labels, options = entry.get("regions", []), {key: entry[key] for key in _REGION_OPTIONS if key in entry}
    if options and not labels:
        raise UsageError(f"{next(iter(options))} is for regions", remedy="add `regions: [LABEL]`")
    numbers = {sample.label: number for number, sample in enumerate(samples)}
    for label in labels:
        if label not in numbers:
            cause = f"regions: no row of the sample sheet is labelled {label!r}"
            raise UsageError(cause, remedy="name one that is, as its files are searched")
    return {label: Regions(numbers[label], layout.region_files(name, label), options) for label in labels}
