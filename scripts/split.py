"""Cut a query's reads into superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.queries.distributed import split_reads
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    query, target = job.task.query, Path(job.output)
    split_reads(query.reads, query.plan, job.task.groups, target, job.threads)
    job.check_inputs(job.inputs["checksums"][0])
