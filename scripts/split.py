"""Cut the reads of a query or a search into superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.queries.distributed import split_reads
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    question, target = job.task.question, Path(job.output)
    split_reads(question.reads, question.plan, job.task.groups, target, job.threads)
    job.check_inputs(job.inputs["checksums"][0], question.reads)
