"""Place the k-mers of a filtered index on one genome, as BED and as FASTA."""

from obikmer_core.api.regions import regions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.stamps import check_unchanged, inputs_among

wanted = snakemake.params.regions
reads = snakemake.params.reads
with running(snakemake) as job, job.staging(snakemake.output.staged, wanted.files) as files:
    index = snakemake.params.source
    for file in files:
        regions(index, reads.paths, file, **wanted.options, reference=reads.reference, threads=job.threads)
    check_unchanged(inputs_among(snakemake.params.batch, reads))
