"""An entry of `searches`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from ...options.option import record_of
from ...queries.search_plan import SearchOptions, SearchPlan
from ..layout import file_name, word_for
from ..planning.indexes import IndexPlanner
from .questions import Question

if TYPE_CHECKING:
    from ..basis import Basis


class SearchEntry:
    def __init__(self, name: str, entry: dict[str, Any], project: Basis) -> None:
        if project.params.evidence == "approx":
            raise UsageError("an approximate index cannot be searched", remedy="use index.hybrid")
        if not entry.get("files"):
            raise UsageError("no sequences are given", remedy="add `files: [FILE]`")
        self.name = name
        self.filter: str | None = entry.get("index")
        self.reads = project.named.reads(entry, is_assembly=True)
        self.paths = self.reads.all_files
        self.plan = SearchPlan(project.params, project.genomes, record_of(SearchOptions, entry))
        self.files = [f"searches/{file_name(name)}.{'csv' if entry.get('format') == 'csv' else 'tsv'}"]

    def add_steps(self, plan: IndexPlanner) -> None:
        word, asked = word_for(self.name), self.plan
        question = Question(f"search {word}", f"search.{word}", self.reads, asked.query, self.files)
        checksums = plan.checksums(question.word, self.paths)
        index = plan.indexes[self.filter]
        facts = asked.options, asked.names, asked.groups, index.genome_stats_key
        question.add_steps(plan, "search", index, checksums, facts, plan=asked)
