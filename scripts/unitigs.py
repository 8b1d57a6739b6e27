"""Write the unitigs of a filtered index."""

from obikmer_core.api.unitig import unitig
from obikmer_core.workflow.job import running

result, options = snakemake.params.unitigs
with running(snakemake) as job, job.staging(snakemake.output.staged, [result]) as (file,):
    index = snakemake.params.source
    unitig(index, file, **options, max_memory=job.memory, tmp_dir=job.site.tmp_dir, threads=job.threads)
