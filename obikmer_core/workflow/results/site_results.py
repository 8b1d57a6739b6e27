"""An entry of `snps`, which one job writes, and one of `clusters`, which follows from the sums of a matrix."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...distances.distance_options import ClusterRules, DistanceOptions, check_snp_format
from ...errors import UsageError
from ...genomes.samples import Sample
from ...options import catalogue
from ...options.option import record_of
from ..config_keys import OF_JOBS, Schema, keys_of, named_entries
from ..job_inputs import IndexInput, ReadsInput
from ..planning import costs
from ..planning.indexes import IndexPlanner
from ..receipts import Keyed
from .distance_results import MatrixEntry
from .entries import ResultEntry, ValuesOf

if TYPE_CHECKING:
    from ...report.page import Report
    from ..index_config import IndexConfig


@dataclass(frozen=True)
class SnpPlan(Keyed):
    index: IndexInput
    reference: ReadsInput | None
    chosen: list[int] | None
    options: dict[str, Any]  # of `obikmer snps`
    files: Sequence[str]


@dataclass(frozen=True)
class ClusterPlan(Keyed):
    index: IndexInput
    options: DistanceOptions
    chosen: list[int] | None
    rules: ClusterRules
    earlier_names: dict[str, str]
    last_number: int
    files: Sequence[str]


class SnpEntry(ResultEntry):
    section = "snps"
    rules = ("align_snps",)
    stage = "finding SNPs"

    @staticmethod
    def schema() -> Schema:
        return named_entries("snps", keys_of(catalogue.SNPS, without=OF_JOBS))

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        super().__init__(name, entry, project)
        options = record_of(DistanceOptions, entry | {"metric": "snps"})
        options.check(project.params, project.genomes)
        format = entry.get("format", "vcf" if "reference" in entry else "fasta")
        check_snp_format(format, "reference" in entry)
        if "reference" in entry:
            self.samples = [Sample(name, project.reads_of({"files": [entry["reference"]], "raw": True}), {})]
        self._chosen = options.chosen(project.genomes)
        self._options = {key: value for key, value in entry.items() if key != "reference"} | {
            "format": format
        }
        self.files = [f"{self.stem}.{format}"]

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[None]
        reference = planner.checksummed(f"snps.{self.word}", self.samples) if self.samples else None
        plan = SnpPlan(index.as_input(labels=True), reference, self._chosen, self._options, self.files)
        n_bases = sum(costs.bases_in(each.reads) for each in self.samples)
        cost = functools.partial(costs.snps, index.sizes, n_bases)
        planner.add("align_snps", [self.word], f"find the SNPs of {self.word}", plan, cost, makes=self.files)

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        from ...report.markup import note

        report.add("SNPs", self.name, [note(f"{values_of(self.files[0]).facts}.")], self.files)


class ClusterEntry(MatrixEntry):
    section = "clusters"
    rules = ("cluster",)
    stage = "clustering the genomes"

    @staticmethod
    def schema() -> Schema:
        return named_entries("cluster", keys_of(catalogue.CLUSTER, without=OF_JOBS))

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        from ...distances.cluster_names import EarlierClusters

        if "within" not in entry:
            raise UsageError("the key 'within' is missing", remedy="add it, as in `within: 0.003`")
        options = record_of(DistanceOptions, {"metric": "core"} | entry | {"within": None})
        super().__init__(name, entry, project, options)
        self._rules = record_of(ClusterRules, entry)
        self._rules.check()
        self._earlier = EarlierClusters.read(project.optional_path(entry, "previous"), self._rules.key)
        self.files = [f"{self.stem}.csv"]

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[None]
        sums = self.add_sums(planner, index)
        plan = ClusterPlan(
            index.as_input(labels=True), self.options, self.chosen, self._rules, *self._earlier, self.files
        )
        cost = functools.partial(self.cost, index, not sums)
        planner.add(
            "cluster", [self.word], f"find the clusters {self.word}", plan, cost, after=sums, makes=self.files
        )

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        from ...report.distance_section import cluster_table

        report.add("Clusters", self.name, cluster_table(values_of(self.files[0]).facts), self.files)
