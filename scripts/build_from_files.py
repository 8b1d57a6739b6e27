"""Read the genomes and build the partitions whose key is new, as `obikmer index` does, with no file between."""

import functools
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from obikmer_core.builder.from_superkmers import ColumnLimits, build_partition, order_by_superkmers
from obikmer_core.errors import ObikmerError
from obikmer_core.genomes.read_stats import ReadStats
from obikmer_core.genomes.samples import Sample
from obikmer_core.runtime.messages import Message, collect_messages, say
from obikmer_core.runtime.processes import map_range
from obikmer_core.superkmers.partition_buffers import Budget, PartitionBuffers
from obikmer_core.superkmers.read_sets import with_read_sets
from obikmer_core.superkmers.scatter_file import buffer_samples, digest_of_streams, genome_factors
from obikmer_core.workflow.genome_jobs import for_each_genome, identify_genomes
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.keys import Scattered, partition_keys, placed
from obikmer_core.workflow.partition_receipts import PartitionWriter, Written
from obikmer_core.workflow.receipts import key_of
from obikmer_core.workflow.stamps import Checksummed, check_unchanged

SUPERKMER_BYTES_PER_FILE_BYTE = 3  # the plan sizes later jobs by a partition's distinct superkmers


def read(job: Job, samples: Sequence[Sample], buffers: PartitionBuffers, threads: int) -> list[ReadStats]:
    _, *counting = job.task.how
    return buffer_samples(
        [each.reads for each in samples], job.task.settings, buffers, threads, *counting, are_genomes=True
    )


def name_bad_genomes(job: Job, budget: Budget) -> None:
    def read_alone(number: int) -> None:
        with PartitionBuffers(job.task.settings, budget) as buffers, collect_messages():
            read(job, [job.task.samples[number]], buffers, budget.threads)

    for_each_genome(read_alone, len(job.task.samples), 1)


def build(
    job: Job, writer: PartitionWriter, samples: Scattered, inputs: list[Checksummed]
) -> tuple[Any, list[str]]:
    """The facts of the checkpoint, and the files that they stand for."""
    params = job.task.settings
    budget = Budget.of(job.threads, job.memory, job.tmp_dir)
    with PartitionBuffers(params, budget) as buffers:
        try:
            all_read_stats = read(job, job.task.samples, buffers, budget.threads)
        except (ObikmerError, OSError):
            name_bad_genomes(job, budget._replace(memory=buffers.spare_memory))
            raise
        check_unchanged(inputs)
        left = buffers.close_input()
        _, per_record, *_ = job.task.how
        if not per_record:
            reads = [sample.reads for sample in job.task.samples]
            all_read_stats = with_read_sets(reads, all_read_stats, buffers, params, left.memory)
        limits = samples.abundances(all_read_stats)
        column_order = order_by_superkmers(buffers.streams, left, params, limits, is_steady=not per_record)
        column_limits, factors = ColumnLimits.of(column_order, limits), genome_factors(len(limits))
        key_for = partition_keys(params, limits, samples.widths, column_order.genome_at.tolist())

        def make(number: int, folder: Path) -> Written:
            return Written(
                build_partition(buffers.streams(number), number, params, column_limits, folder, left.memory)
            )

        def build_if_new(number: int) -> tuple[str, bool]:
            key = key_for(number, digest_of_streams(buffers.streams(number), number, params, factors))
            if is_new := writer.lacks(placed(job.task.place, key)):
                writer.write(placed(job.task.place, key), functools.partial(make, number))
            return key, is_new

        keys, are_new = zip(*map_range(build_if_new, params.n_partitions, left.threads), strict=True)
    job.figures["scattered"] = len(job.task.samples)
    files = writer.close((placed(job.task.place, key) for key in keys), sum(are_new))
    sizes = [SUPERKMER_BYTES_PER_FILE_BYTE * os.path.getsize(file) for _, file in files]
    facts = {
        "column_order": column_order.genome_at.tolist(),
        "keys": keys,
        "sizes": sizes,
        "all_read_stats": all_read_stats,
    }
    return samples._asdict() | facts, list(itertools.chain(*files))


with running(snakemake) as job:
    by_sample, genomes = identify_genomes(job)
    inputs, task, writer = list(itertools.chain(*by_sample)), job.task, PartitionWriter(job)
    samples = Scattered(genomes, task.limits, task.widths)
    content = key_of(task.settings, task.place, samples)
    receipt = job.folder.work(
        "contents", content
    )  # so that files which were only touched or moved are not read
    if writer.is_forced or not job.folder.held(receipt):
        with collect_messages() as messages:
            facts, files = build(job, writer, samples, inputs)
        job.folder.write_receipt(receipt, facts | {"messages": messages}, files)
    known = job.folder.held(receipt) or {}
    for message in known["facts"].pop("messages"):
        say(Message(*message))
    facts = known["facts"] | {"content": content, "inputs": inputs}
    job.folder.write_receipt(job.output, facts, map(job.folder.path, known["files"]))
