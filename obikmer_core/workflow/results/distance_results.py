"""An entry of `distances`, and the jobs that make the sums of a matrix, unless one job does all.

`compare` adds up a group of partitions. For `snps` and `core`, `route_sites` also writes its k-mers by site, and
`compare_sites` adds up a share of the sites of all groups.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...distances.distance_options import DistanceOptions
from ...errors import ObikmerError, UsageError
from ...options import catalogue
from ...options.choices import METRIC_SUMS, METRICS, SITE_METRICS
from ...options.option import as_list, record_of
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
    options: DistanceOptions
    chosen: list[int] | None  # of the index's genomes; None is all
    partitions: range


@dataclass(frozen=True)
class CompareSitesPlan(Keyed):
    index: IndexInput
    options: DistanceOptions
    chosen: list[int] | None
    share: int
    n_shares: int


@dataclass(frozen=True)
class MatrixPlan(Keyed):
    index: IndexInput
    new: ReadsInput | None  # samples that the index does not hold
    dedup: bool
    options: DistanceOptions
    chosen: list[int] | None
    tree_method: str
    files: Sequence[str]  # the table, and the tree if there is one


class MatrixEntry(ResultEntry):
    """A result that follows from distances."""

    def __init__(
        self, name: str, entry: dict[str, Any], project: IndexConfig, options: DistanceOptions
    ) -> None:
        super().__init__(name, entry, project)
        options.check(project.params, project.genomes)
        self.options = options
        self.chosen = options.chosen(project.genomes)
        self._kinds = options.kinds_of_sums(project.params.with_counts)
        self._has_sites = options.metric in SITE_METRICS

    def _n_genomes(self, n_indexed: int) -> int:
        return (n_indexed if self.chosen is None else len(self.chosen)) + len(self.samples)

    def check_memory(self, project: IndexConfig) -> None:
        from ...distances.sums import check_room

        if self.options.is_table:
            return
        with project.config.about(self.section):
            try:
                check_room(self._kinds, self._n_genomes(len(project.genomes)), self.name, self.options)
            except ObikmerError as error:
                error.remedy = "drop it, compare fewer `genomes`, or use a cluster's profile"
                raise

    def add_sums(self, planner: IndexPlanner, index: PlannedIndex) -> list[str]:
        """The outputs of the jobs that make them. There are none if one job is to do all."""
        seconds = self._sums_cost(index, range(len(index.keys))).seconds
        rules = ["compare", *(["route_sites", "compare_sites"] if self._has_sites else [])]
        if planner.fits_one_job(seconds, *rules):
            return []
        groups = planner.partition_groups(min(seconds, _MOST_COMPARE_JOBS * JOB_SECONDS))
        sums = self._add_compare_jobs(planner, index, groups)
        return sums + self._add_site_jobs(planner, index, groups) if self._has_sites else sums

    def _add_compare_jobs(
        self, planner: IndexPlanner, index: PlannedIndex, groups: Sequence[range]
    ) -> list[str]:
        """Entries that compare the same genomes have equal plans and share their sums, as related metrics do."""
        kind = self._kinds[0]
        of_whole = None
        if kind in _OF_SHARES:
            of_whole = key_of(index.keys)
        elif kind == "damped" or self._has_sites:
            of_whole = index.genome_stats_key
        may_refuse = of_whole is not None and kind not in _OF_SHARES  # a read set, which it then names
        metric = self.options.metric
        if not self._has_sites:
            metric = next(each for each in METRICS if METRIC_SUMS[each] == kind)
        options = DistanceOptions(metric, self.options.presence_threshold, allow_unmatched=True)
        return [
            planner.add(
                "compare",
                [kind, range_name(numbers)],
                f"sum {kind} over partitions {range_name(numbers)}",
                ComparePlan(
                    index.part_as_input(numbers, of_whole, labels=may_refuse), options, self.chosen, numbers
                ),
                functools.partial(self._sums_cost, index, numbers),
            )
            for numbers in groups
        ]

    def _add_site_jobs(
        self, planner: IndexPlanner, index: PlannedIndex, groups: Sequence[range]
    ) -> list[str]:
        """Their files go once this entry's result is made."""
        word = f"{self.section}-{self.word}"
        options = DistanceOptions(self.options.metric)
        routed = [
            planner.add(
                "route_sites",
                [word, range_name(numbers)],
                f"list the sites of partitions {range_name(numbers)} for {self.word}",
                ComparePlan(index.as_input(labels=True), options, self.chosen, numbers),
                functools.partial(costs.sites, [index.sizes[number] for number in numbers]),
                is_temporary=True,
            )
            for numbers in groups
        ]
        n_shares = min(len(groups), _MOST_COMPARE_JOBS)
        return [
            planner.add(
                "compare_sites",
                [word, str(share)],
                f"compare share {share + 1} of {n_shares} of the sites for {self.word}",
                CompareSitesPlan(index.as_input(labels=True), options, self.chosen, share, n_shares),
                functools.partial(self._sums_cost, index, range(share, len(index.keys), n_shares)),
                after=routed,
                is_temporary=True,
            )
            for share in range(n_shares)
        ]

    def _sums_cost(self, index: PlannedIndex, numbers: range) -> costs.Cost:
        n_genomes = self._n_genomes(len(index.genomes))
        sizes = [index.sizes[number] for number in numbers]
        parts = [costs.compare(size, self._kinds, n_genomes, self.options) for size in sizes]
        return costs.total([*parts, costs.sites(sizes)] if self._has_sites else parts)

    def cost(self, index: PlannedIndex, makes_sums: bool) -> costs.Cost:
        parts = [costs.distance(self._kinds, self._n_genomes(len(index.genomes)), self.options)]
        parts += [costs.scatter(costs.bases_in(each.reads), index.params) for each in self.samples]
        if makes_sums:
            parts.append(self._sums_cost(index, range(len(index.keys))))
        if self.samples:
            parts.append(costs.Cost(costs.rewrite_seconds(sum(index.sizes))))
        return costs.total(parts)


class DistanceEntry(MatrixEntry):
    section = "distances"
    rules = "compare", "route_sites", "compare_sites", "distance"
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
        if "metric" not in entry and name not in METRICS:
            raise UsageError(
                "the key 'metric' is missing", remedy=suggest(name, METRICS, "add it, as in `metric: mash`")
            )
        options = record_of(DistanceOptions, {"metric": name} | entry)
        super().__init__(name, entry, project, options)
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
        has_tree = not options.is_table and options.metric != "containment"
        if not has_tree and (entry.get("upgma") or options.bare_labels or options.support):
            raise UsageError(
                "nearest, within and containment give no tree", remedy="drop upgma, bare_labels and support"
            )
        self._dedup = entry.get("dedup", False)
        self._tree_method = "upgma" if entry.get("upgma") else "nj"
        endings = ["tsv" if options.is_table else "csv", *(["nwk"] if has_tree else [])]
        self.files = [f"{self.stem}.{ending}" for ending in endings]

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[None]
        options = self.options
        new = planner.checksummed(f"distance.{self.word}", self.samples) if self.samples else None
        sums = [] if new or options.is_table or options.support else self.add_sums(planner, index)
        named = index.as_input(labels=True, by=options.by)
        plan = MatrixPlan(named, new, self._dedup, options, self.chosen, self._tree_method, self.files)
        cost = functools.partial(self.cost, index, not sums)
        title = f"compute {self.word} distances"
        planner.add("distance", [self.word], title, plan, cost, after=sums, makes=self.files)

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        import numpy as np

        from ...distances.matrix_files import Neighbour
        from ...distances.trees import Tree
        from ...report.distance_section import add_matrix, neighbour_table

        values, arrays = values_of(self.files[0])
        if self.samples or self.options.is_table:
            rows = list(map(Neighbour._make, values))
            parts = neighbour_table(self.options.metric, as_list(self.options.by or ()), rows)
            report.add("Distances", self.name, parts, self.files)
            return
        labels, branches = values
        matrix = np.frombuffer(arrays[0]).reshape(len(labels), -1)
        tree = branches and Tree(list(map(tuple, branches[0])), branches[1])
        add_matrix(report, self.name, self.options.metric, matrix, labels, tree, self.files)
