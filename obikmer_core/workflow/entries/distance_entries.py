"""An entry of `distances`."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...distances.distance_options import DistanceOptions
from ...errors import UsageError
from ...genomes.samples import Sample
from ...options.choices import METRIC_SUMS, METRICS
from ...options.option import record_of
from ...params import Params
from ...store.manifest import Genome
from ...suggestions import suggest
from .. import layout
from .named_files import NamedFiles

_FOR_NEW_SAMPLES = ("label", "interleaved", "dedup", "reference")


class Distance(NamedTuple):
    options: DistanceOptions
    chosen: list[int] | None  # the genomes of the index that are compared; None is all
    samples: list[Sample]  # new ones
    dedup: bool
    tree_method: str  # nj or upgma
    files: list[str]  # the matrix or the table, and then the tree if there is one

    @property
    def sums(self) -> str:
        return METRIC_SUMS[self.options.metric]

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(path for sample in self.samples for path in sample.reads.all_files))

    @property
    def is_square(self) -> bool:
        return not self.samples and self.options.nearest is None


def named_entries(section: list[str] | dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """A list of metrics names each entry after its metric."""
    return section if isinstance(section, dict) else {metric: {} for metric in section}


def distance_of(
    name: str, entry: dict[str, Any], params: Params, genomes: list[Genome], named: NamedFiles
) -> Distance:
    if "metric" not in entry and name not in METRICS:
        raise UsageError(
            "the key 'metric' is missing", remedy=suggest(name, METRICS, "add it, as in `metric: mash`")
        )
    options = record_of(DistanceOptions, {"metric": name} | entry)
    options.check(params, genomes)
    samples = named.samples(entry) if entry.keys() & {"files", "paired", "samples"} else []
    if samples and params.evidence == "approx":
        raise UsageError(
            "an approximate index cannot be compared with new samples", remedy="use index.hybrid"
        )
    if not samples and (idle := [key for key in _FOR_NEW_SAMPLES if entry.get(key)]):
        raise UsageError(f"{idle[0]} is for new samples", remedy="add `files: [FILE]` or `samples: SHEET`")
    has_tree = options.nearest is None and options.metric != "containment"
    if not has_tree and (entry.get("upgma") or options.bare_labels):
        raise UsageError("nearest and containment give no tree", remedy="drop upgma and bare_labels")
    endings = ["csv" if options.nearest is None else "tsv", *(["nwk"] if has_tree else [])]
    return Distance(
        options,
        options.chosen(genomes),
        samples,
        entry.get("dedup", False),
        "upgma" if entry.get("upgma") else "nj",
        [layout.distance_file(name, ending) for ending in endings],
    )
