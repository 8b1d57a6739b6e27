"""An entry of `distances`. `compare` jobs add up groups of partitions, unless one job does all."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...distances.distance_options import DistanceOptions
from ...errors import ObikmerError, UsageError
from ...options import catalogue
from ...options.choices import METRIC_SUMS, METRICS
from ...options.option import record_of
from ...suggestions import suggest
from ..config_keys import OF_JOBS, PATHS, SWITCH, Schema, described, keys_of, named_entries
from ..job_inputs import IndexInput, ReadsInput
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.job_sizes import JOB_SECONDS, range_name
from ..receipts import Keyed, key_of
from .entries import ResultEntry, ValuesOf

if TYPE_CHECKING:
    from ...report.page import Report
    from ..index_config import IndexConfig

_MOST_COMPARE_JOBS = 32  # each leaves a whole matrix
_OF_SHARES = ("least_shares", "mean_shares")  # these divide by totals, to which every partition adds
_FOR_NEW_SAMPLES = ("label", "interleaved", "dedup", "reference")


@dataclass(frozen=True)
class ComparePlan(Keyed):
    index: IndexInput
    sums: str  # their kind
    chosen: list[int] | None  # of the index's genomes; None is all
    presence_threshold: int
    partitions: range


@dataclass(frozen=True)
class DistancePlan(Keyed):
    index: IndexInput
    new: ReadsInput | None  # samples that the index does not hold
    dedup: bool
    options: DistanceOptions
    chosen: list[int] | None
    tree_method: str
    files: Sequence[str]  # the table, and the tree if there is one


class DistanceEntry(ResultEntry):
    section = "distances"
    rules = "compare", "distance"
    stage = "comparing the genomes"

    @staticmethod
    def schema() -> Schema:
        keys = keys_of(catalogue.DISTANCE, without=("format", "nj", "shared_kmers", *OF_JOBS))
        keys["upgma"] = described("the tree is UPGMA's, and not neighbour joining's", SWITCH)
        keys["files"] = described("each is a new sample", PATHS)
        return described(
            "a list of metrics or, by name, the options of `obikmer distance`",
            named_entries("distance", keys) | {"type": ["array", "object"], "default": []},
            uniqueItems=True,
            items={"enum": list(METRICS)},
        )

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        super().__init__(name, entry, project)
        if "metric" not in entry and name not in METRICS:
            raise UsageError(
                "the key 'metric' is missing", remedy=suggest(name, METRICS, "add it, as in `metric: mash`")
            )
        options = self._options = record_of(DistanceOptions, {"metric": name} | entry)
        options.check(project.params, project.genomes)
        if entry.keys() & {"files", "paired", "samples"}:
            self.samples = project.samples_of(entry | {"raw": entry.get("raw") or project.is_raw})
        if self.samples and project.params.evidence == "approx":
            raise UsageError(
                "an approximate index cannot be compared with new samples", remedy="use index.hybrid"
            )
        if not self.samples and (idle := [key for key in _FOR_NEW_SAMPLES if entry.get(key)]):
            raise UsageError(
                f"{idle[0]} is for new samples", remedy="add `files: [FILE]` or `samples: SHEET`"
            )
        has_tree = options.nearest is None and options.metric != "containment"
        if not has_tree and (entry.get("upgma") or options.bare_labels):
            raise UsageError("nearest and containment give no tree", remedy="drop upgma and bare_labels")
        self._chosen = options.chosen(project.genomes)
        self._dedup = entry.get("dedup", False)
        self._tree_method = "upgma" if entry.get("upgma") else "nj"
        self._sums = METRIC_SUMS[options.metric]
        endings = ["csv" if options.nearest is None else "tsv", *(["nwk"] if has_tree else [])]
        self.files = [f"{self.stem}.{ending}" for ending in endings]

    def _n_genomes(self, n_indexed: int) -> int:
        return (n_indexed if self._chosen is None else len(self._chosen)) + len(self.samples)

    def check_memory(self, project: IndexConfig) -> None:
        from ...distances.sums import check_room

        with project.config.about("distances"):
            try:
                check_room([self._sums], self._n_genomes(len(project.genomes)), self.name)
            except ObikmerError as error:
                error.remedy = "drop it, compare fewer `genomes`, or use a cluster's profile"
                raise

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[None]
        new = planner.checksummed(f"distance.{self.word}", self.samples) if self.samples else None
        seconds = costs.compare_seconds(sum(index.sizes), self._n_genomes(len(index.genomes)))
        sums = []
        if not (new or planner.fits_one_job(seconds, "compare")):
            sums = self._add_sums(planner, index, min(seconds, _MOST_COMPARE_JOBS * JOB_SECONDS))
        plan = DistancePlan(
            index.as_input(labels=True, by=self._options.by),
            new,
            self._dedup,
            self._options,
            self._chosen,
            self._tree_method,
            self.files,
        )
        cost = functools.partial(self._cost, index, not sums)
        title = f"compute {self.word} distances"
        planner.add("distance", [self.word], title, plan, cost, after=sums, makes=self.files)

    def _add_sums(self, planner: IndexPlanner, index: PlannedIndex, seconds: float) -> list[str]:
        """Entries that compare the same genomes have equal plans and share their sums, as related metrics do."""
        of_whole = None
        if self._sums in _OF_SHARES:
            of_whole = key_of(index.keys)
        elif self._sums == "damped":
            of_whole = index.genome_stats_key
        threshold = self._options.presence_threshold
        return [
            planner.add(
                "compare",
                [self._sums, range_name(numbers)],
                f"sum {self._sums} over partitions {range_name(numbers)}",
                ComparePlan(
                    index.part_as_input(numbers, of_whole), self._sums, self._chosen, threshold, numbers
                ),
                functools.partial(self._sums_cost, index, numbers),
            )
            for numbers in planner.partition_groups(seconds)
        ]

    def _sums_cost(self, index: PlannedIndex, numbers: range) -> costs.Cost:
        n_genomes = self._n_genomes(len(index.genomes))
        return costs.total(costs.compare(index.sizes[number], self._sums, n_genomes) for number in numbers)

    def _cost(self, index: PlannedIndex, makes_sums: bool) -> costs.Cost:
        parts = [costs.distance(self._sums, self._n_genomes(len(index.genomes)))]
        parts += [costs.scatter(costs.bases_in(each.reads), index.params) for each in self.samples]
        if makes_sums:
            parts.append(self._sums_cost(index, range(len(index.keys))))
        if self.samples:
            parts.append(costs.Cost(costs.rewrite_seconds(sum(index.sizes))))
        return costs.total(parts)

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        import numpy as np

        from ...distances.trees import Tree
        from ...report.distance_section import add_matrix

        values, arrays = values_of(self.files[0])
        if not values:  # the matrix is not square
            report.add("Distances", self.name, [], self.files)
            return
        labels, branches = values
        matrix = np.frombuffer(arrays[0]).reshape(len(labels), -1)
        tree = branches and Tree(list(map(tuple, branches[0])), branches[1])
        add_matrix(report, self.name, self._options.metric, matrix, labels, tree, self.files)
