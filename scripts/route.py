"""Cut one sample of a profile into counted superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.profiles.sample_counts import scatter_sample
from obikmer_core.superkmers.pile import Budget
from obikmer_core.workflow.job import running
from obikmer_core.workflow.stamps import check_unchanged, inputs_among

with running(snakemake) as job:
    sequences, budget = snakemake.params.sequences, Budget.of(job.threads, job.memory, job.site.tmp_dir)
    target = Path(snakemake.output.superkmers)
    scatter_sample(sequences.files, snakemake.params.settings, target, budget, sequences.reference)
    check_unchanged(inputs_among(snakemake.input.checksums, sequences))
