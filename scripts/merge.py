"""Add a group of the samples' partitions to those of `merge_with`, as one more layer."""

from pathlib import Path

from obikmer_core.builder.derivation import merge_partition
from obikmer_core.store.source import Source
from obikmer_core.workflow.build_jobs import Written, write_partitions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.planning.indexes import WritePlan

with running(WritePlan) as (job, plan):
    sources = [Source(source, check_files=False) for source in plan.sources]
    for manifest in plan.archives:
        manifest.check()

    def merge(number: int, folder: Path) -> Written:
        return Written(merge_partition(sources, number, plan.params, folder))

    write_partitions(job, plan, merge)
