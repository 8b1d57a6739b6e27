"""Sum what each pair of genomes shares in a group of partitions."""

from pathlib import Path

from obikmer_core.distances.sums import sum_partitions
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    source = Source(Path(snakemake.input.manifest).parent, check_files=False)
    sums = sum_partitions(source, snakemake.wildcards.sums, 1, job.threads, snakemake.params.numbers)
    job.folder.vouch(snakemake.output.sums, None, arrays=[sums.words])
