"""An entry of `profiles`. One job makes it or, if that is too much, `fit` jobs find the samples' rows for it.

Small samples share a job. A large one has its own, for which `route` and `count_kmers` jobs count its k-mers.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from ...genomes.unmatched import classes_by_key
from ...options import catalogue
from ...options.option import record_of
from ...params import Params
from ...runtime.messages import counted
from ...seqio.reads import Reads
from ..config_keys import OF_JOBS, Schema, keys_of, named_entries, reads_keys
from ..job_inputs import IndexInput, ReadsInput
from ..layout import word_for
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.job_sizes import range_name, share_jobs
from ..receipts import Keyed
from ..sample_records import SampleRecord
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
    damage: str | None  # its file

    def part(self, numbers: Sequence[int]) -> ComposePlan:
        """For the table of some samples, which is not published."""
        table = dict([*self.options.items()][:1])
        return replace(self, samples=self.samples.part(numbers), options=table, damage=None)

    def by_sample(self) -> list[ComposePlan]:
        return [self.part([number]) for number in range(len(self.samples.samples))]


class ProfileEntry(ResultEntry):
    section = "profiles"
    rules = "route", "count_kmers", "fit", "compose"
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
        self._options = {f"{self.stem}.tsv": options._replace(format="tsv", ranks=[], value=None)}
        ending = "wide.tsv" if options.format == "wide" else options.format or "tsv"
        self._options.setdefault(f"{self.stem}.{ending}", options)
        self._damage = f"{self.stem}.damage.tsv" if entry.get("damage") else None
        self.files = [*self._options, *filter(None, [self._damage])]

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[self.filter]
        samples = planner.checksummed(f"profile.{self.word}", self.samples)
        whole = ComposePlan(
            index.as_input(labels=True, by=self._by), samples, self._dedup, self._options, self._damage
        )
        all_costs = (_sample_cost(sample.reads, index) for sample in self.samples)
        small = {
            number: cost
            for number, cost in enumerate(all_costs)
            if planner.fits_one_job(cost.seconds, "route", "count_kmers")
        }

        def add(rule: str, words: list[str], title: str, plan: ComposePlan, numbers: list[int]) -> str:
            counts = [] if numbers[0] in small else self._add_counts(planner, plan.samples)
            parts = [costs.compose(sum(index.sizes), 1)] if counts else [small[each] for each in numbers]
            cost = functools.partial(_fitting_cost, index, parts)
            makes = self.files if plan is whole else ()
            return planner.add(rule, words, title, plan, cost, after=counts, makes=makes)

        title = f"compose profile {self.word}"
        jobs = share_jobs({number: cost.seconds for number, cost in small.items()}, len(self.samples))
        if len(jobs) == 1:
            add("compose", [self.word], title, whole, jobs[0])
            return
        fitted = []
        for numbers in jobs:
            label = word_for(self.samples[numbers[0]].label)
            part_title = f"fit {counted(len(numbers), 'sample')} of profile {self.word}, from {label}"
            fitted.append(add("fit", [self.word, label], part_title, whole.part(numbers), numbers))
        cost = functools.partial(costs.compose, sum(index.sizes), 1)
        planner.add("compose", [self.word], title, whole, cost, after=fitted, makes=self.files)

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
        return [superkmers] + [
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

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        from ...profiles.composition import Profile
        from ...report.profile_section import add_profile

        records = map(SampleRecord._make, values_of(self.files[0]).facts)
        files = [self.files[0], *filter(None, [self._damage])]
        add_profile(report, self.name, [Profile.of_lists(*record.values) for record in records], files)


def _sample_cost(reads: Reads, index: PlannedIndex) -> costs.Cost:
    """In a job that does all its work."""
    counting = _counting_cost(reads, index, range(len(index.keys)))
    scattering = costs.scatter(costs.bases_in(reads), index.params)
    return costs.total([scattering, counting, costs.compose(sum(index.sizes), 1)])


def _fitting_cost(index: PlannedIndex, of_samples: Sequence[costs.Cost]) -> costs.Cost:
    parts = list(of_samples)
    if index.params.with_counts and index.genome_stats_key:  # read sets take a pass over the whole index
        parts += [costs.compare(size, ["products"], len(index.genomes)) for size in index.sizes]
    return costs.total(parts)


def _counting_cost(reads: Reads, index: PlannedIndex, numbers: range) -> costs.Cost:
    bases = costs.bases_in(reads) / len(index.keys)
    return costs.total(costs.count_kmers(bases, index.sizes[number]) for number in numbers)
