"""Place the k-mers of a filtered index on one genome, as BED and as FASTA."""

from obikmer_core.api.regions import regions
from obikmer_core.workflow.job import running

with running(snakemake) as job, job.staging(job.task.regions.files) as files:
    reads, options = job.task.reads, job.task.regions.options
    for file in files:
        regions(job.task.source, reads.paths, file, **options, reference=reads.reference, threads=job.threads)
    job.headline_last_notice()
    job.check_inputs(job.task.checksums, reads)
