"""What queries and searches share. One job answers a question or, if it is large, `split` and `lookup` jobs help."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...queries.query_plan import QueryPlan
from ...runtime.machine import GIB
from ...seqio.reads import Reads
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.site import JOB_SECONDS, numbers_in
from ..receipts import PENDING, job_key, key_of

_MOST_BYTES_OPEN = 4 * GIB  # in one job


class Question(NamedTuple):
    """Some reads, and what is asked of them."""

    name: str  # for messages, as in `query gut`
    word: str  # for the names of jobs
    reads: Reads
    plan: QueryPlan
    files: Sequence[str]  # the results

    def add_steps(
        self,
        planner: IndexPlanner,
        rule: str,
        index: PlannedIndex,
        checksums: tuple[str, dict[str, str] | None],
        facts: Any,
        **task: Any,
    ) -> str:
        """Returns the output of the job of `rule`, which is told `task`. `facts` decide it, beside the plan."""
        asked, paths = self.plan, self.reads.all_files
        checkpoint, by_path = checksums
        content = job_key([by_path[path] for path in paths] if by_path else PENDING, self.reads.layout)
        answers = (
            asked.options,
            asked.labels,
            asked.classes,
            asked.groups,
            asked.lists,
            self.files,
        )
        staged = planner.steps.name(
            rule, self.word, job_key(content, index.state, index.keys, answers, facts)
        )
        inputs = {"checksums": [checkpoint], "reads": planner.as_inputs(paths), "manifest": [index.target]}
        bases, size = costs.bases_in(self.reads), sum(index.sizes)
        n_jobs = max(costs.look_up(bases, 1, size, False).seconds / JOB_SECONDS, size / _MOST_BYTES_OPEN)
        cost = costs.gather(bases, len(asked.classes if asked.is_projected else asked.labels))
        alone = costs.total([costs.split(bases), costs.look_up(bases, 1, size, asked.has_mismatches), cost])
        if planner.may_join("split", "lookup") and n_jobs <= 1 and planner.fits_one_job(alone.seconds):
            title, cost = f"answer {self.name}", alone
        else:
            title = f"gather the answers of {self.name}"
            inputs["hits"] = self._add_pieces(planner, index, index.groups(n_jobs), content, inputs, staged)
        task |= {"question": self, "source": index.path}
        planner.steps.add(staged, title, inputs, functools.partial(costs.Cost, *cost), **task)
        planner.stage(staged, self.files, [checkpoint])
        return staged

    def _add_pieces(
        self,
        planner: IndexPlanner,
        index: PlannedIndex,
        groups: dict[str, str],
        content: str,
        inputs: dict[str, list[str]],
        staged: str,
    ) -> list[str]:
        asked, bases = self.plan, costs.bases_in(self.reads)
        options = asked.options
        batches = asked.block_bytes, asked.fastq_factor, os.environ.get("OBIKMER_BLOCK_BYTES")
        reading = options.format, options.keep_titles, asked.has_mismatches
        reads = job_key(content, asked.params, batches, reading, list(groups))
        # Metadata reaches a lookup only when it finds rows over the sets of genomes.
        taxa = asked.classes if asked.taxonomy else None  # their tree orders the groups
        how = key_of(options, (asked.groups, asked.lists, taxa) if asked.is_projected else None)
        task: dict[str, Any] = {"serves": staged, "question": self, "groups": list(map(numbers_in, groups))}
        split = planner.steps.add(
            planner.folder.work("split", self.word, reads),
            f"split the reads of {self.name}",
            # Only once the genomes are known does it show whether the answers are there already.
            {name: inputs[name] for name in ("checksums", "reads")} | {"after": [planner.genomes.checkpoint]},
            functools.partial(costs.split, bases),
            **task,
        )
        return [
            planner.steps.add(
                planner.folder.work("lookup", self.word, span, job_key(reads, key, how)),
                f"look up {self.name} in partitions {span}",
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
