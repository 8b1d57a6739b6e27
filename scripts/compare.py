"""Sum what each pair of genomes shares in a group of partitions."""

from obikmer_core.distances.comparison import Comparison
from obikmer_core.distances.sums import sum_partitions
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    source = Source(job.task.source, check_files=False)
    distance = job.task.distance
    comparison = Comparison(source, distance.chosen)
    sums = sum_partitions(
        comparison, distance.sums, distance.options.presence_threshold, job.threads, job.task.numbers
    )
    job.folder.write_receipt(job.output, None, arrays=[sums.words])
