"""Build those of a group of partitions whose key is new."""

from pathlib import Path

from obikmer_core.builder.from_superkmers import ColumnLimits, build_partition
from obikmer_core.partition.column_order import ColumnOrder
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import scattered_streams
from obikmer_core.workflow.job import running
from obikmer_core.workflow.keys import Scattered, all_read_stats_in
from obikmer_core.workflow.partition_receipts import Written, write_partitions
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.receipts import read_receipt

with running(snakemake) as job:
    params, facts = job.task, read_receipt(job.inputs["partition_keys"][0]).facts
    samples = Scattered.in_facts(facts)
    files, column_limits = (
        samples.files(job.folder),
        ColumnLimits.of(ColumnOrder.of(facts["column_order"]), samples.abundances(all_read_stats_in(facts))),
    )
    budget = Budget.of(job.threads, job.memory, job.tmp_dir)
    largest = costs.working_bytes(
        max(facts["sizes"][number] for number in params.partitions), params.settings
    )
    job.threads = min(budget.threads, max(int(budget.memory / (largest + 1)), 1))

    def build(number: int, folder: Path) -> Written:
        streams = scattered_streams(files, number, samples.widths)
        return Written(
            build_partition(streams, number, params.settings, column_limits, folder, budget.memory)
        )

    write_partitions(job, build)
