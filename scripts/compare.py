"""Sum what each pair of genomes shares in a group of partitions."""

from pathlib import Path

from obikmer_core.distances.comparison import Comparison
from obikmer_core.distances.sums import sum_partitions
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    source = Source(Path(snakemake.input.manifest).parent, check_files=False)
    distance = snakemake.params.distance
    comparison = Comparison(source, distance.chosen)
    sums = sum_partitions(
        comparison, distance.sums, distance.options.presence_threshold, job.threads, snakemake.params.numbers
    )
    job.folder.vouch(snakemake.output.sums, None, arrays=[sums.words])
