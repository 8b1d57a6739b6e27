"""Write the unitigs of a filtered index."""

from pathlib import Path

from obikmer_core.api.unitig import unitig
from obikmer_core.workflow.job import running

with running(snakemake) as job, job.staging(snakemake.output.staged, [snakemake.params.result]) as (file,):
    index, is_gfa = Path(snakemake.input.manifest).parent, snakemake.wildcards.format == "gfa"
    unitig(index, file, gfa=is_gfa, max_memory=job.memory, tmp_dir=job.site.tmp_dir, threads=job.threads)
