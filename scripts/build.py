"""Build those of a group of partitions whose key is new, from the files of `scatter`."""

from pathlib import Path

from obikmer_core.builder.building import BuildPlan, build_partition
from obikmer_core.partition.column_order import ColumnOrder
from obikmer_core.superkmers.scatter_file import scattered_streams
from obikmer_core.workflow.build_jobs import Written, write_partitions
from obikmer_core.workflow.job import running
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.planning.genomes import FoundGenomes, sample_files
from obikmer_core.workflow.planning.indexes import WritePlan
from obikmer_core.workflow.receipts import read_receipt

with running(WritePlan) as (job, plan):
    found = FoundGenomes.of_json(read_receipt(job.inputs["partition_keys"][0]).facts)
    build_plan = BuildPlan.of(plan.params, ColumnOrder.of(found.column_order), found.abundances)
    files = [Path(sample_files(job.folder, key)[1]).absolute() for key in found.sample_keys]
    budget = job.budget()
    largest = costs.working_bytes(max(found.sizes[number] for number in plan.keys), plan.params)
    job.threads = budget.threads_for(int(largest) + 1)

    def build(number: int, folder: Path) -> Written:
        streams = scattered_streams(files, number, found.widths)
        return Written(build_partition(build_plan, streams, number, folder, budget.memory))

    write_partitions(job, plan, build)
