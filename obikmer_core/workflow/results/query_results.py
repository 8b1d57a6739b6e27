"""An entry of `queries`: one question, or one for each sample of its sheet and a table of them all."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from ...options.option import record_of
from ...options.query_options import QueryOptions
from ...queries.destinations import AskedSample, Destinations, asked_samples
from ...queries.query_plan import QueryPlan
from ..layout import file_name, word_for
from ..planning.indexes import IndexPlanner
from ..receipts import job_key
from .questions import Question

if TYPE_CHECKING:
    from ..basis import Basis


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


class Query:
    def __init__(self, name: str, entry: dict[str, Any], project: Basis) -> None:
        options, stem = record_of(QueryOptions, entry), f"queries/{file_name(name)}"
        destinations = _destinations(stem, entry)
        self.name = name
        self.filter: str | None = entry.get("index")
        self.summary = str(destinations.summary)
        self.has_sheet = "samples" in entry
        if self.has_sheet:
            folders = Destinations._make(stem if file else None for file in destinations)
            self.samples = asked_samples(project.named.samples(entry), folders, options, "gz")
        else:
            self.samples = [AskedSample(name, project.named.reads(entry), destinations)]
            destinations.check(options)
            destinations.check_for(self.samples[0].reads)
        self.paths = list(dict.fromkeys(path for sample in self.samples for path in sample.reads.all_files))
        of_samples = [str(file) for sample in self.samples for file in sample.destinations.named()]
        self.files = [self.summary, *of_samples] if self.has_sheet else of_samples
        if len(set(self.files)) < len(self.files):
            raise UsageError("two samples' labels give one file name", remedy="change one in the sheet")
        self.plan = QueryPlan(
            project.params,
            project.genomes,
            options,
            summarises=True,
            reports=bool(destinations.kraken_report),
        )

    def add_steps(self, plan: IndexPlanner) -> None:
        word, index = word_for(self.name), plan.indexes[self.filter]
        checksums = plan.checksums(word, self.paths)
        answers = []
        for label, reads, destinations in self.samples:
            words = [word, word_for(label)] if self.has_sheet else [word]
            question = Question(
                f"query {' for '.join(words)}",
                ".".join(words),
                reads,
                self.plan,
                list(map(str, destinations.named())),
            )
            fields = [field for field, file in destinations._asdict().items() if file]
            answers.append(question.add_steps(plan, "gather", index, checksums, None, fields=fields))
        if self.has_sheet:
            labels = [sample.label for sample in self.samples]
            staged = plan.steps.name("collate", word, job_key(*map(plan.steps.key_in, answers), labels))
            title = f"collate the samples of query {word}"
            plan.steps.add(staged, title, {"answers": answers}, query=self)
            plan.stage(staged, [self.summary], checksums[:1])
