"""What the jobs that answer a query or a search share."""

from __future__ import annotations

from pathlib import Path

from ..queries.distributed import gather
from ..queries.file_query import SearchedIndex, answer_reads
from ..queries.memory_plan import plan_memory
from ..queries.runner import Prepared, Recipient
from ..queries.scorer import Scorer
from ..store.source import Source
from .job import Job
from .job_inputs import ReadsInput


def answer(
    job: Job, asked: ReadsInput, source: Source, scorer: Scorer, recipient: Recipient[Prepared]
) -> None:
    """From the hits of the `lookup` jobs, or as the command does."""
    asked.check()
    if job.inputs["hits"]:
        gather(asked.reads, scorer, list(map(Path, job.inputs["hits"])), recipient, job.threads)
    else:
        limit = job.memory if job.settings.is_cluster or job.settings.max_memory else None
        memory_plan = plan_memory(source.manifest, scorer.lookup, job.threads, limit, job.tmp_dir, None)
        answer_reads(asked.reads, SearchedIndex(source, scorer.lookup, memory_plan), scorer, recipient)
    asked.check()
