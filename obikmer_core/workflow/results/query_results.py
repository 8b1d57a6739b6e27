"""An entry of `queries`, or of `searches`, which is a query for the genomes that hold each sequence.

Small samples share a job. A large one has its own, for which `split` and `lookup` jobs find its hits.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ...errors import UsageError
from ...genomes.samples import Sample
from ...options import catalogue
from ...options.option import record_of
from ...options.query_options import QueryOptions
from ...queries.destinations import AskedSample, Destinations, asked_samples
from ...queries.query_plan import QueryPlan
from ...queries.search_plan import SearchOptions, SearchPlan
from ...runtime.machine import GIB
from ...runtime.messages import counted
from ..config_keys import OF_JOBS, Schema, keys_of, named_entries, reads_keys
from ..job_inputs import IndexInput, ReadsInput
from ..layout import word_for
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.job_sizes import JOB_SECONDS, range_name, share_jobs
from ..receipts import Keyed
from ..sample_records import SampleRecord
from .entries import ResultEntry, ValuesOf

if TYPE_CHECKING:
    from ...report.page import Report
    from ..index_config import IndexConfig

_MOST_BYTES_OPEN = 4 * GIB  # in one job


@dataclass(frozen=True)
class SplitPlan(Keyed):
    sample: ReadsInput
    query: QueryPlan
    groups: list[range]  # the partitions of each `lookup` job
    block_bytes: str | None  # the variable that overrides the size of a batch


@dataclass(frozen=True)
class LookupPlan(Keyed):
    index: IndexInput
    split: SplitPlan
    partitions: range


@dataclass(frozen=True)
class GatherPlan(Keyed):
    index: IndexInput
    samples: ReadsInput
    query: QueryPlan
    files: list[dict[str, str]]  # by sample, like the next, and by the field of `Destinations`
    names: list[str]  # for messages, as in `query gut`

    @property
    def results(self) -> list[str]:
        return [file for files in self.files for file in files.values()]

    def part(self, numbers: Sequence[int]) -> GatherPlan:
        files = [self.files[number] for number in numbers]
        names = [self.names[number] for number in numbers]
        return replace(self, samples=self.samples.part(numbers), files=files, names=names)

    def by_sample(self) -> list[GatherPlan]:
        return [self.part([number]) for number in range(len(self.names))]


@dataclass(frozen=True)
class CollatePlan(Keyed):
    query: QueryPlan
    answers: dict[str, str]  # by label: the key of its own `GatherPlan`
    file: str


@dataclass(frozen=True)
class SearchTablePlan(Keyed):
    index: IndexInput
    sample: ReadsInput
    search: SearchPlan
    file: str


class AnswerCounts(NamedTuple):
    """The values of a sample in a `gather` job."""

    n_read: int  # sequences
    n_written: int
    by_class: list[int]
    in_words: str


class QueryEntry(ResultEntry):
    section = "queries"
    rules = "split", "lookup", "gather", "collate"
    stage = "answering the queries"

    @staticmethod
    def schema() -> Schema:
        keys = reads_keys("the sequences") | keys_of(catalogue.QUERY, without=(*OF_JOBS, "compress"))
        return named_entries("query", keys)

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        super().__init__(name, entry, project)
        options = record_of(QueryOptions, entry)
        destinations = _destinations(self.stem, entry)
        self._summary = str(destinations.summary)
        self._has_sheet = "samples" in entry
        if self._has_sheet:
            folders = Destinations._make(self.stem if file else None for file in destinations)
            self._asked = asked_samples(project.samples_of(entry), folders, options, "gz")
        else:
            self._asked = [AskedSample(name, project.reads_of(entry), destinations)]
            destinations.check(options)
            destinations.check_for(self._asked[0].reads)
        self.samples = [Sample(label, reads, {}) for label, reads, _ in self._asked]
        of_samples = [str(file) for sample in self._asked for file in sample.destinations.named()]
        self.files = [self._summary, *of_samples] if self._has_sheet else of_samples
        if len(set(self.files)) < len(self.files):
            raise UsageError("two samples' labels give one file name", remedy="change one in the sheet")
        reports = bool(destinations.kraken_report)
        self._query = QueryPlan(project.params, project.genomes, options, summarises=True, reports=reports)

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[self.filter]
        labels = [sample.label for sample in self.samples]
        words = [[self.word, word_for(label)] if self._has_sheet else [self.word] for label in labels]
        whole = GatherPlan(
            index.as_input(),
            planner.checksummed(self.word, self.samples),
            self._query,
            [
                {field: str(file) for field, file in each.destinations._asdict().items() if file}
                for each in self._asked
            ],
            [f"query {' for '.join(each)}" for each in words],
        )
        small = {
            number: cost
            for number, sample in enumerate(self.samples)
            if (cost := _cost_in_one_job(planner, index, costs.bases_in(sample.reads), self._query))
        }
        outputs = []
        for numbers in share_jobs({number: cost.seconds for number, cost in small.items()}, len(labels)):
            plan = whole.part(numbers)
            first = numbers[0]
            if len(numbers) == 1:
                name = plan.names[0]
                hits, job_cost = _add_lookups(planner, index, plan.samples, self._query, words[first], name)
                title = f"gather the answers of {name}" if hits else f"answer {name}"
            else:
                hits = []
                job_cost = functools.partial(costs.total, [small[number] for number in numbers])
                title = f"answer {plan.names[0]} and {counted(len(numbers) - 1, 'more sample')}"
            outputs.append(
                planner.add("gather", words[first], title, plan, job_cost, after=hits, makes=plan.results)
            )
        if self._has_sheet:
            title = f"collate the samples of query {self.word}"
            answers = {label: plan.key for label, plan in zip(labels, whole.by_sample(), strict=True)}
            collation = CollatePlan(self._query, answers, self._summary)
            planner.add("collate", [self.word], title, collation, after=outputs, makes=[self._summary])

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        from ...queries.totals import class_rows
        from ...report.query_section import add_query

        records: dict[str, SampleRecord] = {}
        for label, _, destinations in self._asked:
            if label not in records:
                of_job = map(SampleRecord._make, values_of(str(destinations.output)).facts)
                records |= {record.label: record for record in of_job}
        counts = [AnswerCounts(*records[each.label].values) for each in self._asked]
        add_query(
            report,
            self.name,
            class_rows([each.by_class for each in counts], self._query),
            labels=[sample.label for sample in self.samples] if self._has_sheet else [],
            reads=[str(path) for sample in self.samples for path in sample.reads.paths],
            filter=self.filter,
            n_read=sum(each.n_read for each in counts),
            n_written=sum(each.n_written for each in counts) if self._query.options.selects else None,
            files=[self._summary] if self._has_sheet else [self._summary, *self.files],
        )


class SearchEntry(ResultEntry):
    section = "searches"
    rules = "split", "lookup", "search"
    stage = QueryEntry.stage

    @staticmethod
    def schema() -> Schema:
        return named_entries(
            "search", reads_keys("the sequences") | keys_of(catalogue.SEARCH, without=OF_JOBS)
        )

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        super().__init__(name, entry, project)
        if project.params.evidence == "approx":
            raise UsageError("an approximate index cannot be searched", remedy="use index.hybrid")
        if not entry.get("files"):
            raise UsageError("no sequences are given", remedy="add `files: [FILE]`")
        self.samples = [Sample(name, project.reads_of(entry, is_assembly=True), {})]
        self.files = [f"{self.stem}.{'csv' if entry.get('format') == 'csv' else 'tsv'}"]
        self._search = SearchPlan(project.params, project.genomes, record_of(SearchOptions, entry))

    def add_jobs(self, planner: IndexPlanner) -> None:
        index = planner.indexes[self.filter]
        word = f"search.{self.word}"
        name = f"search {self.word}"
        sample = planner.checksummed(word, self.samples)
        hits, cost = _add_lookups(planner, index, sample, self._search.query, [word], name)
        title = f"gather the answers of {name}" if hits else f"answer {name}"
        plan = SearchTablePlan(index.as_input(labels=True), sample, self._search, self.files[0])
        planner.add("search", [word], title, plan, cost, after=hits, makes=self.files)

    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        from ...queries.search_tables import Carriers
        from ...report.query_section import carrier_table

        totals, carriers = values_of(self.files[0]).facts
        parts = carrier_table(totals, list(map(Carriers._make, carriers)), len(self._search.names))
        report.add("Searches", self.name, parts, self.files)


def _destinations(stem: str, entry: dict[str, Any]) -> Destinations:
    reads = f"{entry.get('format', 'fasta')}.gz"
    endings = {
        "output": reads,
        "output2": f"R2.{reads}",
        "output_single": f"single.{reads}",
        "rejected_single": f"rejected.single.{reads}",
        "rejected": f"rejected.{reads}",
        "rejected2": f"rejected.R2.{reads}",
        "summary": "summary.tsv",
        "stats": "stats.json",
        "kraken_report": "kreport.txt",
    }
    wanted = [field for field in endings if field in ("output", "summary") or entry.get(field)]
    return Destinations(**{field: f"{stem}.{endings[field]}" for field in wanted})


def _gathering_cost(bases: float, query: QueryPlan) -> costs.Cost:
    return costs.gather(bases, len(query.classes if query.is_projected else query.labels))


def _lookup_seconds(index: PlannedIndex, bases: float) -> float:
    """An index that is too large for one job counts as more than one job's time."""
    size = sum(index.sizes)
    return max(costs.look_up(bases, 1, size, False).seconds, JOB_SECONDS * size / _MOST_BYTES_OPEN)


def _cost_in_one_job(
    planner: IndexPlanner, index: PlannedIndex, bases: float, query: QueryPlan
) -> costs.Cost | None:
    """None if the sample needs `lookup` jobs."""
    looking_up = costs.look_up(bases, 1, sum(index.sizes), query.has_mismatches)
    cost = costs.total([costs.split(bases), looking_up, _gathering_cost(bases, query)])
    seconds = max(_lookup_seconds(index, bases), cost.seconds)
    return cost if planner.fits_one_job(seconds, "split", "lookup") else None


def _add_lookups(
    planner: IndexPlanner,
    index: PlannedIndex,
    sample: ReadsInput,
    query: QueryPlan,
    words: list[str],
    name: str,
) -> tuple[list[str], Callable[[], costs.Cost]]:
    """Returns their outputs, which are none if one job does all, and the cost of the job that answers."""
    bases = costs.bases_in(sample.reads)
    if whole := _cost_in_one_job(planner, index, bases, query):
        return [], functools.partial(costs.total, [whole])

    groups = planner.partition_groups(_lookup_seconds(index, bases))
    split = SplitPlan(sample, query, groups, os.environ.get("OBIKMER_BLOCK_BYTES"))
    superkmers = planner.add(
        "split",
        words,
        f"split the reads of {name}",
        split,
        functools.partial(costs.split, bases),
        after=[planner.genomes.checkpoint],  # only then does it show whether the answers are there already
        is_temporary=True,
    )
    hits = []
    for numbers in split.groups:
        share = len(numbers) / len(index.keys)
        opened = sum(index.sizes[number] for number in numbers)
        output = planner.add(
            "lookup",
            [*words, range_name(numbers)],
            f"look up {name} in partitions {range_name(numbers)}",
            LookupPlan(index.as_input(), split, numbers),
            functools.partial(costs.look_up, bases, share, opened, query.has_mismatches),
            after=[superkmers],
            is_temporary=True,
        )
        hits.append(output)
    return hits, functools.partial(_gathering_cost, bases, query)
