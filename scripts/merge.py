"""Add a group of the samples' partitions to those of `merge_with`, as one more layer."""

from pathlib import Path

from obikmer_core.builder.from_sources import merge_partition
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running
from obikmer_core.workflow.partition_receipts import Written, write_partitions

with running(snakemake) as job:
    params = job.task
    sources = [Source(source, check_files=False) for source in params.sources]
    for manifest in params.archives:
        manifest.check()

    def merge(number: int, folder: Path) -> Written:
        return Written(merge_partition(sources, number, params.settings, folder))

    write_partitions(job, merge)
