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


def answer_question(job: Job, source: Source, scorer: Scorer, recipient: Recipient[Prepared]) -> None:
    """From the lookups, or as the command does."""
    reads, (checksums,) = job.task.question.reads, job.inputs["checksums"]
    job.check_inputs(checksums, reads)
    if "hits" in job.inputs:
        gather(reads, scorer, list(map(Path, job.inputs["hits"])), recipient, job.threads)
    else:
        limit = job.memory if job.site.is_cluster or job.site.max_memory else None
        memory_plan = plan_memory(source.manifest, scorer.lookup, job.threads, limit, job.tmp_dir, None)
        answer_reads(reads, SearchedIndex(source, scorer.lookup, memory_plan), scorer, recipient)
    job.check_inputs(checksums, reads)
