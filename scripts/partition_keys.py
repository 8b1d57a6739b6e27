"""Plan the build from the scattered genomes: order the columns, and derive each partition's key from the digests.

For many genomes that is the job of the rule `order_columns`, and the checkpoint only takes over what it found.
"""

import itertools
from dataclasses import replace

import numpy as np

from obikmer_core.builder.building import plan_build
from obikmer_core.errors import ObikmerError
from obikmer_core.genomes.abundance_limits import settled_limits
from obikmer_core.genomes.read_stats import ReadStats
from obikmer_core.genomes.record_genomes import repeated
from obikmer_core.params import Abundance
from obikmer_core.superkmers.scatter_file import partition_sizes
from obikmer_core.workflow.build_jobs import identify_samples
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.last_index import FoundGenomes, LastIndex, by_sample
from obikmer_core.workflow.planning.genomes import (
    MOST_IN_ORDER,
    GenomesPlan,
    is_scattered,
    partition_keys,
)
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import is_current
from obikmer_core.workflow.update_jobs import (
    SUPERKMER_BYTES_PER_FILE_BYTE,
    check_last_index,
    file_parts,
    sample_factors,
    sample_facts,
    scatter_to_files,
    scattered_samples,
)


def changed(path: str) -> ObikmerError:
    remedy = "check that all genomes exist, and run again"
    return ObikmerError("a genome has changed while the workflow ran", path=path, remedy=remedy)


def scatter_the_rest(
    job: Job, plan: GenomesPlan, last: LastIndex, keys: list[str], abundances: list[list[Abundance]]
) -> None:
    """Those that `scatter` has left to the last index in vain: it is damaged, or their limits have turned out wider."""
    left = [
        number
        for number, key in enumerate(keys)
        if last.is_likely_to_give(key, plan.limits[number]) and not is_scattered(job.folder, key)
    ]
    if left:
        check_last_index(job, last)
    if missing := [number for number in left if not last.gives(keys[number], abundances[number])]:
        reads = [plan.samples.reads[number] for number in missing]
        samples = replace(
            plan.samples, reads=reads, labels=[plan.samples.labels[number] for number in missing]
        )
        inputs, own_keys = identify_samples(job, samples)
        for number, key, files in zip(missing, own_keys, inputs, strict=True):
            if key != keys[number]:
                raise changed(files[0].stamp.path)
        scatter_to_files(job, samples, inputs, own_keys, range(len(missing)))


def find(job: Job, plan: GenomesPlan, sample_keys: list[str]) -> FoundGenomes:
    params = plan.params
    last = LastIndex(job.folder, params)
    digests, sizes = np.zeros((2, params.n_partitions), np.int64)
    all_read_stats: list[ReadStats] = []
    for key, factor in zip(sample_keys, sample_factors(plan.widths), strict=True):
        facts = sample_facts(job, last, key)
        digests += np.frombuffer(facts.digests, np.int64) * factor
        all_read_stats += facts.all_read_stats
    abundances = settled_limits(repeated(plan.limits, plan.widths), all_read_stats)
    sample_abundances = by_sample(abundances, plan.widths)
    scatter_the_rest(job, plan, last, sample_keys, sample_abundances)
    read = scattered_samples(job, last, sample_keys, sample_abundances)
    for path in {part.path for part in file_parts(job, (sample_keys[number] for number in read.numbers))}:
        sizes += partition_sizes(path)
    if kept := read.kept(last, sample_keys, sample_abundances):
        sizes += [
            SUPERKMER_BYTES_PER_FILE_BYTE * entry.file.size for entry in kept.source.manifest.partitions
        ]

    column_order = list(range(len(abundances)))
    distinct_share = 1.0
    if len(abundances) > MOST_IN_ORDER:
        budget = job.budget()
        per_record = plan.samples.reading.per_record
        build_plan = plan_build(read.scattered_in, abundances, params, per_record, budget, kept)
        column_order = build_plan.column_order.genome_at.tolist()
        # Related genomes share most superkmers, so their partitions are far smaller than what they are built from.
        pieces, rows = build_plan.pieces(read.scattered_in(0), 0, budget.memory)
        distinct_share = (pieces.superkmers.nbytes + rows.run_starts.nbytes + 1) / (int(sizes[0]) + 1)
    key_for = partition_keys(params, abundances, plan.widths, column_order)
    keys = list(map(key_for, itertools.count(), digests.tolist()))
    return FoundGenomes(
        plan.inventory_key(sample_keys),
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
            raise changed(batch)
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
