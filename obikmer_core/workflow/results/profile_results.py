"""An entry of `profiles`. One job makes it or, if it is large, each sample is routed and counted for that job."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from ...genomes.unmatched import classes_by_key
from ...options import catalogue
from ...options.option import record_of
from ...params import Params
from ...seqio.reads import Reads
from ..config_keys import OF_JOBS, Schema, keys_of, named_entries, reads_keys
from ..job_inputs import IndexInput, ReadsInput
from ..layout import word_for
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.job_sizes import range_name
from ..receipts import Keyed
from .entries import ResultEntry, ValuesOf

if TYPE_CHECKING:
    from ...profiles.profiler import ProfileOptions
    from ...report.page import Report
    from ..index_config import IndexConfig


@dataclass(frozen=True)
class RoutePlan(Keyed):
    sample: ReadsInput
    params: Params
    dedup: bool | None


@dataclass(frozen=True)
class CountKmersPlan(Keyed):
    index: IndexInput
    route: RoutePlan
    partitions: range


@dataclass(frozen=True)
class ComposePlan(Keyed):
    index: IndexInput
    samples: ReadsInput
    dedup: bool | None
    options: dict[str, ProfileOptions]  # by file. The first is the table
    counts: dict[str, list[str]] = field(compare=False)  # by label: the outputs of its `count_kmers` jobs


class ProfileEntry(ResultEntry):
    section = "profiles"
    rules = "route", "count_kmers", "compose"
    stage = "profiling"

    @staticmethod
    def schema() -> Schema:
        keys = reads_keys("each is a sample") | keys_of(catalogue.PROFILE, without=OF_JOBS)
        keys["format"]["description"] = "a file to write beside the TSV"
        return named_entries("profile", keys)

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        from ...profiles.profiler import ProfileOptions, warn_of_limits

        super().__init__(name, entry, project)
        if project.params.evidence == "approx":
            raise UsageError("an approximate index cannot give a profile", remedy="use index.hybrid")
        options = record_of(ProfileOptions, entry)
        options.check()
        self._by = options.by
        if options.by is not None:
            classes_by_key(options.by, project.genomes, "by")
        self.samples = project.samples_of(entry)
        warn_of_limits(self.samples)
        self._dedup: bool | None = entry.get("dedup")
        self._options = {f"{self.stem}.tsv": options._replace(format="tsv", ranks=[])}
        ending = "wide.tsv" if options.format == "wide" else options.format or "tsv"
        self._options.setdefault(f"{self.stem}.{ending}", options)
        self.files = list(self._options)

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[self.filter]
        samples = planner.checksummed(f"profile.{self.word}", self.samples)
        counts = {}
        if not planner.fits_one_job(self._cost(index, True).seconds, "route", "count_kmers"):
            counts = {each.samples[0].label: self._add_counts(planner, each) for each in samples.by_sample()}
        named = index.as_input(labels=True, by=self._by)
        plan = ComposePlan(named, samples, self._dedup, self._options, counts)
        cost = functools.partial(self._cost, index, not counts)
        title = f"compose profile {self.word}"
        after = [output for outputs in counts.values() for output in outputs]
        planner.add("compose", [self.word], title, plan, cost, after=after, makes=self.files)

    def _add_counts(self, planner: IndexPlanner, sample: ReadsInput) -> list[str]:
        index = planner.indexes[self.filter]
        label = word_for(sample.samples[0].label)
        route = RoutePlan(sample, index.params, self._dedup)
        superkmers = planner.add(
            "route",
            [self.word, label],
            f"route sample {label} of profile {self.word}",
            route,
            functools.partial(costs.scatter, costs.bases_in(sample.reads), index.params),
            after=[planner.genomes.checkpoint],
            is_temporary=True,
        )
        seconds = _counting_cost(sample.reads, index, range(len(index.keys))).seconds
        return [
            planner.add(
                "count_kmers",
                [self.word, label, range_name(numbers)],
                f"count sample {label} in partitions {range_name(numbers)}",
                CountKmersPlan(index.as_input(), route, numbers),
                functools.partial(_counting_cost, sample.reads, index, numbers),
                after=[superkmers],
                is_temporary=True,
            )
            for numbers in planner.partition_groups(seconds)
        ]

    def _cost(self, index: PlannedIndex, reads_samples: bool) -> costs.Cost:
        parts = [costs.compose(sum(index.sizes), len(self.samples))]
        if index.params.with_counts and index.genome_stats_key:  # read sets take a pass over the whole index
            parts += [costs.compare(size, "products", len(index.genomes)) for size in index.sizes]
        for reads in (sample.reads for sample in self.samples) if reads_samples else ():
            parts += [
                costs.scatter(costs.bases_in(reads), index.params),
                _counting_cost(reads, index, range(len(index.keys))),
            ]
        return costs.total(parts)

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        from ...profiles.composition import ProfileRow
        from ...report.profile_section import add_profile

        table = self.files[0]
        add_profile(report, self.name, map(ProfileRow._make, values_of(table).facts), [table])


def _counting_cost(reads: Reads, index: PlannedIndex, numbers: range) -> costs.Cost:
    bases = costs.bases_in(reads) / len(index.keys)
    return costs.total(costs.count_kmers(bases, index.sizes[number]) for number in numbers)
