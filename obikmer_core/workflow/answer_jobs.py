"""What the jobs that answer a query or a search share."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

from ..queries.distributed import gather
from ..queries.file_query import SearchedIndex, answer_reads
from ..queries.memory_plan import plan_memory
from ..queries.runner import Prepared, Recipient
from ..queries.scorer import Scorer
from ..seqio.reads import Reads
from ..store.source import Source
from .job import Job


class Answerer:
    """It answers from the hits of the `lookup` jobs, or as the command does. Samples share the open partitions."""

    def __init__(self, job: Job, source: Source, scorer: Scorer) -> None:
        self.scorer = scorer
        self._job = job
        self._source = source

    @cached_property
    def _index(self) -> SearchedIndex:
        job = self._job
        lookup = self.scorer.lookup
        limit = job.memory if job.settings.is_cluster or job.settings.max_memory else None
        memory_plan = plan_memory(self._source.manifest, lookup, job.threads, limit, job.tmp_dir, None)
        return SearchedIndex(self._source, lookup, memory_plan)

    def answer(self, reads: Reads, recipient: Recipient[Prepared]) -> None:
        if hits := self._job.inputs["hits"]:
            gather(reads, self.scorer, list(map(Path, hits)), recipient, self._job.threads)
        else:
            answer_reads(reads, self._index, self.scorer, recipient)
