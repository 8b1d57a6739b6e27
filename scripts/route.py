"""Cut one sample of a profile into counted superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.profiles.sample_counts import scatter_sample
from obikmer_core.superkmers.pile import Budget
from obikmer_core.workflow.job import running
from obikmer_core.workflow.stamps import check_unchanged, inputs_among

with running(snakemake) as job:
    reads = snakemake.params.sample
    budget = Budget.of(job.threads, job.memory, job.site.tmp_dir)
    scatter_sample(reads, snakemake.params.settings, Path(snakemake.output.superkmers), budget)
    check_unchanged(inputs_among(snakemake.input.checksums, reads))
