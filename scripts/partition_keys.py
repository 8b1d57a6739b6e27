"""Plan the build from the scattered genomes: order the columns, and derive each partition's key from the digests.

For many genomes that is the job of the rule `order_columns`, and the checkpoint only takes over what it found.
"""

import itertools
from pathlib import Path

import numpy as np

from obikmer_core.builder.building import plan_build
from obikmer_core.errors import ObikmerError
from obikmer_core.genomes.abundance_limits import settled_limits
from obikmer_core.genomes.read_stats import ReadStats
from obikmer_core.genomes.record_genomes import repeated
from obikmer_core.partition.superkmer_counts import Streams, count_superkmers
from obikmer_core.superkmers.scatter_file import genome_factors, scattered_streams
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.planning.genomes import (
    MOST_IN_ORDER,
    FoundGenomes,
    GenomesPlan,
    partition_keys,
    sample_files,
)
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import is_current


def find(job: Job, plan: GenomesPlan, sample_keys: list[str]) -> FoundGenomes:
    params = plan.params
    factors = genome_factors(sum(plan.widths))
    digests, sizes = np.zeros((2, params.n_partitions), np.int64)
    all_read_stats: list[ReadStats] = []
    files = []
    for key in sample_keys:
        receipt, superkmers = sample_files(job.folder, key)
        facts, arrays = read_receipt(receipt)
        digests += np.frombuffer(arrays[0], np.int64) * factors[len(all_read_stats)]
        sizes += np.frombuffer(arrays[1], np.int64)
        all_read_stats += map(ReadStats.of_json, facts["all_read_stats"])
        files.append(Path(superkmers).absolute())

    def streams_of(number: int) -> Streams:
        return scattered_streams(files, number, plan.widths)

    abundances = settled_limits(repeated(plan.limits, plan.widths), all_read_stats)
    column_order = list(range(len(abundances)))
    distinct_share = 1.0
    if len(abundances) > MOST_IN_ORDER:
        budget = job.budget()
        order = plan_build(
            streams_of, abundances, params, plan.samples.reading.per_record, budget
        ).column_order
        column_order = order.genome_at.tolist()
        # Related genomes share most superkmers, so their partitions are far smaller than what they are built from.
        pieces, rows = count_superkmers(streams_of(0), 0, params, order.columns, budget.memory)
        distinct_share = (pieces.superkmers.nbytes + rows.run_starts.nbytes + 1) / (int(sizes[0]) + 1)
    key_for = partition_keys(params, abundances, plan.widths, column_order)
    keys = list(map(key_for, itertools.count(), digests.tolist()))
    return FoundGenomes(
        sample_keys,
        plan.widths,
        all_read_stats,
        abundances,
        column_order,
        keys,
        sizes.tolist(),
        distinct_share,
    )


with running(GenomesPlan) as (job, plan):
    sample_keys: list[str] = []
    batches = []
    for batch in job.inputs["batches"]:
        if not is_current(batch, job.folder):  # Snakemake skips a job that lacks an input
            remedy = "check that all genomes exist, and run again"
            raise ObikmerError("a genome of this batch has changed", path=batch, remedy=remedy)
        first = len(sample_keys)
        sample_keys += read_receipt(batch).facts["sample_keys"]
        batches.append((first, len(sample_keys)))
    if ordered := job.inputs.get("columns"):
        found = FoundGenomes.of_json(read_receipt(ordered[0]).facts)
        if found.sample_keys != sample_keys:
            cause = "this working file is out of date"
            raise ObikmerError(cause, path=ordered[0], remedy="delete it and run again")
    else:
        found = find(job, plan, sample_keys)
    job.folder.write_receipt(job.output, {"found": found, "batches": batches})
