"""Add a group of the samples' partitions to those of `merge_with`, as one more layer."""

from pathlib import Path

from obikmer_core.builder.derivation import merge_partition
from obikmer_core.store.source import Source
from obikmer_core.workflow.build_jobs import Written, without_dropped, write_partitions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.planning.indexes import WritePlan

with running(WritePlan) as (job, plan):
    opened = [Source(source, check_files=False) for source in plan.sources]
    for archive in plan.archives:
        archive.manifest.check()
    sources = without_dropped(opened, plan.archives)

    def merge(number: int, folder: Path) -> Written:
        return Written(merge_partition(sources, number, plan.params, folder))

    write_partitions(job, plan, merge)
