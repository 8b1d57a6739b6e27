"""Write the unitigs of a filtered index."""

from obikmer_core.api.unitig import unitig
from obikmer_core.workflow.job import running

with running(snakemake) as job, job.staging([job.task.unitigs.file]) as (file,):
    options = job.task.unitigs.options
    unitig(job.task.source, file, **options, max_memory=job.memory, tmp_dir=job.tmp_dir, threads=job.threads)
    job.headline_last_notice()
