"""An entry of `queries`. One job answers it or, if it is large, `split`, `lookup` and `gather` jobs do."""

from __future__ import annotations

import functools
import os
from typing import TYPE_CHECKING, Any

from ...options.option import record_of
from ...options.query_options import QueryOptions
from ...queries.destinations import Destinations
from ...queries.query_plan import QueryPlan
from ...runtime.machine import GIB
from ..layout import file_name, word_for
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.site import JOB_SECONDS, numbers_in
from ..receipts import PENDING, job_key, key_of

if TYPE_CHECKING:
    from ..basis import Basis

_MOST_BYTES_OPEN = 4 * GIB  # in one job


def _files_of(name: str, entry: dict[str, Any]) -> dict[str, str]:
    reads = f"{entry.get('format', 'fasta')}.gz"
    endings = {
        "output": reads,
        "output2": f"R2.{reads}",
        "rejected": f"rejected.{reads}",
        "rejected2": f"rejected.R2.{reads}",
        "summary": "summary.tsv",
        "stats": "stats.json",
        "kraken_report": "kreport.txt",
    }
    wanted = [field for field in endings if field in ("output", "summary") or entry.get(field)]
    return {field: f"queries/{file_name(name)}.{endings[field]}" for field in wanted}


class Query:
    def __init__(self, name: str, entry: dict[str, Any], project: Basis) -> None:
        options = record_of(QueryOptions, entry)
        self.name = name
        self.filter: str | None = entry.get("index")
        self.reads = project.named.reads(entry)
        self.paths = self.reads.all_files
        self.destinations = _files_of(name, entry)  # by the fields of `Destinations`
        self.files = list(self.destinations.values())
        Destinations(**self.destinations).check(options, self.reads.is_paired)
        self.plan = QueryPlan(
            project.params, project.genomes, options, paired=self.reads.is_paired, summarises=True
        )

    def add_steps(self, plan: IndexPlanner) -> None:
        word, index, asked = word_for(self.name), plan.indexes[self.filter], self.plan
        checkpoint, checksums = plan.checksums(word, self.paths)
        content = job_key([checksums[path] for path in self.paths] if checksums else PENDING)
        answers = (
            asked.options,
            asked.mates,
            asked.labels,
            asked.classes,
            asked.groups,
            asked.lists,
            self.files,
        )
        staged = plan.steps.name("gather", word, job_key(content, index.state, index.keys, answers))
        inputs = {"checksums": [checkpoint], "reads": plan.as_inputs(self.paths), "manifest": [index.target]}
        bases, size = costs.bases_in(self.reads), sum(index.sizes)
        n_jobs = max(costs.look_up(bases, 1, size, False).seconds / JOB_SECONDS, size / _MOST_BYTES_OPEN)
        cost = costs.gather(bases, len(asked.classes if asked.is_projected else asked.labels))
        alone = costs.total([costs.split(bases), costs.look_up(bases, 1, size, asked.has_mismatches), cost])
        if plan.may_join("split", "lookup") and n_jobs <= 1 and plan.fits_one_job(alone.seconds):
            title, cost = f"answer query {word}", alone
        else:
            title = f"gather the answers of query {word}"
            inputs["hits"] = self._add_pieces(plan, index, index.groups(n_jobs), content, inputs, staged)
        plan.steps.add(
            staged, title, inputs, functools.partial(costs.Cost, *cost), query=self, source=index.path
        )
        plan.stage(staged, self.files, [checkpoint])

    def _add_pieces(
        self,
        plan: IndexPlanner,
        index: PlannedIndex,
        groups: dict[str, str],
        content: str,
        inputs: dict[str, list[str]],
        staged: str,
    ) -> list[str]:
        word, asked, bases = word_for(self.name), self.plan, costs.bases_in(self.reads)
        batches = asked.mates, asked.block_bytes, asked.fastq_factor, os.environ.get("OBIKMER_BLOCK_BYTES")
        reading = (
            asked.options.format,
            asked.options.interleaved,
            asked.options.keep_titles,
            asked.has_mismatches,
        )
        reads = job_key(content, asked.params, batches, reading, list(groups))
        # Metadata reaches a lookup only when it finds rows over the sets of genomes.
        taxa = asked.classes if asked.taxonomy else None  # their tree orders the groups
        how = key_of(asked.options, (asked.groups, asked.lists, taxa) if asked.is_projected else None)
        task: dict[str, Any] = {
            "serves": staged,
            "query": self,
            "groups": [numbers_in(span) for span in groups],
        }
        split = plan.steps.add(
            plan.folder.work("split", word, reads),
            f"split the reads of query {word}",
            # Only once the genomes are known does it show whether the answers are there already.
            {name: inputs[name] for name in ("checksums", "reads")} | {"after": [plan.genomes.checkpoint]},
            functools.partial(costs.split, bases),
            **task,
        )
        return [
            plan.steps.add(
                plan.folder.work("lookup", word, span, job_key(reads, key, how)),
                f"look up query {word} in partitions {span}",
                {"superkmers": [split], "manifest": [index.target]},
                functools.partial(
                    costs.look_up,
                    bases,
                    len(numbers_in(span)) / len(index.keys),
                    index.size_in(span),
                    asked.has_mismatches,
                ),
                source=index.path,
                numbers=numbers_in(span),
                **task,
            )
            for span, key in groups.items()
        ]
