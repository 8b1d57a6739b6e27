"""Place the k-mers of a filtered index on one genome, as BED and as FASTA."""

from obikmer_core.api.regions import regions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.stamps import check_unchanged, inputs_among

wanted, sequences = snakemake.params.regions, snakemake.params.sequences
with running(snakemake) as job, job.staging(snakemake.output.staged, wanted.files) as files:
    index, (paths, reference) = snakemake.params.source, sequences
    for file in files:
        regions(index, paths, file, **wanted.options, reference=reference, threads=job.threads)
    check_unchanged(inputs_among(snakemake.params.batch, sequences))
