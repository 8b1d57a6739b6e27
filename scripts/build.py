"""Build those of a group of partitions whose key is new."""

from pathlib import Path

from obikmer_core.builder.from_superkmers import Columns, build_partition
from obikmer_core.builder.partition_results import PartitionResult
from obikmer_core.params import Abundance
from obikmer_core.partition.seating import Seating
from obikmer_core.superkmers.pile import Budget
from obikmer_core.superkmers.scatter_file import scattered_streams
from obikmer_core.workflow.job import running
from obikmer_core.workflow.keys import genome_files
from obikmer_core.workflow.partition_receipts import write_partitions
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.receipts import read_receipt

with running(snakemake) as job:
    params, facts = snakemake.params, read_receipt(snakemake.input.partition_keys).facts
    files = [Path(genome_files(job.folder, key)[1]).absolute() for key in facts["genomes"]]
    columns = Columns.of(Seating.of(facts["seating"]), [Abundance(*pair) for pair in facts["limits"]])
    budget = Budget.of(job.threads, job.memory, job.site.tmp_dir)
    largest = costs.working_bytes(
        max(facts["sizes"][number] for number in params.partitions), params.settings
    )
    job.threads = min(budget.threads, max(int(budget.memory / (largest + 1)), 1))

    def build(number: int, folder: Path) -> PartitionResult:
        streams = scattered_streams(files, number, params.settings)
        return build_partition(streams, number, params.settings, columns, folder, budget.memory)

    write_partitions(job, build, params.place, params.partitions, snakemake.output.receipt)
