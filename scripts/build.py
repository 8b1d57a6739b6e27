"""Build those of a group of partitions whose key is new, from the last index and the files of `scatter`."""

import functools
from pathlib import Path

from obikmer_core.builder.building import BuildPlan, build_partition
from obikmer_core.jit import I64
from obikmer_core.partition.column_order import ColumnOrder
from obikmer_core.workflow.build_jobs import Written, write_partitions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.last_index import FoundGenomes, LastIndex
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.planning.indexes import WritePlan
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.update_jobs import ReadSamples, borders_of, genomes_of, scattered_samples

with running(WritePlan) as (job, plan):
    found = FoundGenomes.of_json(read_receipt(job.inputs["partition_keys"][0]).facts)
    budget = job.budget()
    largest = costs.working_bytes(max(found.sizes[number] for number in plan.keys), plan.params)
    job.threads = budget.threads_for(int(largest) + 1)

    @functools.cache
    def sources() -> tuple[BuildPlan, ReadSamples, I64]:
        """They may be gone if no partition is new."""
        last = LastIndex(job.folder, plan.params)
        abundances = found.sample_abundances()
        read = scattered_samples(job, last, found.sample_keys, abundances)
        kept = read.kept(last, found.sample_keys, abundances)
        build_plan = BuildPlan.of(plan.params, ColumnOrder.of(found.column_order), found.abundances, kept)
        return build_plan, read, borders_of(genomes_of(read.numbers, found.widths))

    def build(number: int, folder: Path) -> Written:
        build_plan, read, counted = sources()
        result = build_partition(build_plan, read.scattered_in(number), number, folder, budget.memory)
        return Written(result, counted=counted)

    write_partitions(job, plan, build)
