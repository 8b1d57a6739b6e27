"""Cut one sample of a profile into counted superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.profiles.sample_counts import scatter_sample
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    reads = job.task.reads
    budget = Budget.of(job.threads, job.memory, job.tmp_dir)
    scatter_sample(reads, job.task.settings, Path(job.output), budget, job.task.dedup)
    job.check_inputs(job.inputs["checksums"][0], reads)
