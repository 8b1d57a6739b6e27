"""Read the genomes and build the partitions whose key is new, as `obikmer index` does, with no file between."""

import itertools
import os
from contextlib import ExitStack

from obikmer_core.builder.building import BufferedGenomes, Counting, build_partition, reading_genomes
from obikmer_core.errors import ObikmerError
from obikmer_core.runtime.messages import Message, collect_messages, say
from obikmer_core.runtime.processes import map_range
from obikmer_core.superkmers.scatter_file import digest_of_streams, genome_factors
from obikmer_core.workflow.build_jobs import (
    Written,
    claim_index,
    for_each_genome,
    identify_samples,
    partition_files,
    write_if_new,
)
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.planning.genomes import (
    FoundGenomes,
    GenomesPlan,
    WholeBuildPlan,
    partition_keys,
    placed,
)
from obikmer_core.workflow.receipts import key_of
from obikmer_core.workflow.stamps import check_unchanged

SUPERKMER_BYTES_PER_FILE_BYTE = 3  # later jobs are sized by a partition's distinct superkmers


def read_genomes(job: Job, plan: GenomesPlan, stack: ExitStack) -> BufferedGenomes:
    """After bad input, each sample is read alone, so that all the bad ones are named."""
    reads = plan.samples.reads
    reading = plan.samples.reading
    counting = Counting(reading.dedup, reading.per_record, use_counts=reading.use_counts)

    def read_alone(number: int) -> None:
        with collect_messages():
            with reading_genomes([reads[number]], [plan.limits[number]], plan.params, counting, job.budget()):
                pass

    try:
        return stack.enter_context(reading_genomes(reads, plan.limits, plan.params, counting, job.budget()))
    except (ObikmerError, OSError) as error:
        first_error = error.with_traceback(None)  # which frees the buffers
    for_each_genome(read_alone, len(reads), 1)
    raise first_error


def build(
    job: Job, place: str, read: BufferedGenomes, sample_keys: list[str]
) -> tuple[FoundGenomes, list[str]]:
    """What the checkpoint finds, and the files that this stands for."""
    index = claim_index(job, place)
    params = read.plan.params
    column_order = read.plan.column_order.genome_at.tolist()
    key_for = partition_keys(params, read.abundances, read.widths, column_order)
    factors = genome_factors(len(column_order))

    def build_if_new(number: int) -> tuple[str, bool]:
        def write() -> Written:
            streams = read.buffers.streams(number)
            return Written(build_partition(read.plan, streams, number, index, read.budget.memory))

        key = key_for(number, digest_of_streams(read.buffers.streams(number), number, params, factors))
        return key, write_if_new(job, index, placed(place, key), write)

    keys, are_new = zip(*map_range(build_if_new, params.n_partitions, read.budget.threads), strict=True)
    files = partition_files(job, place, (placed(place, key) for key in keys), are_new)
    sizes = [SUPERKMER_BYTES_PER_FILE_BYTE * os.path.getsize(file) for _, file in files]
    found = FoundGenomes(
        sample_keys, read.widths, read.all_read_stats, read.abundances, column_order, list(keys), sizes
    )
    return found, list(itertools.chain(*files))


with running(WholeBuildPlan) as (job, plan):
    by_sample, sample_keys = identify_samples(job, plan.genomes.samples)
    inputs = list(itertools.chain(*by_sample))
    # A receipt by content, so that files which were only touched or moved are not read.
    content = key_of(plan.place, plan.genomes.params, plan.genomes.limits, sample_keys)
    receipt = job.folder.work("contents", content)
    if job.is_forced or not job.folder.held(receipt):
        with collect_messages() as messages, ExitStack() as stack:
            read = read_genomes(job, plan.genomes, stack)
            check_unchanged(inputs)
            found, files = build(job, plan.place, read, sample_keys)
        job.figures["scattered"] = len(sample_keys)
        job.folder.write_receipt(receipt, {"found": found, "messages": messages}, files)
    known = job.folder.held(receipt) or {}
    for message in known["facts"]["messages"]:
        say(Message(*message))
    facts = {"found": known["facts"]["found"], "content": content, "inputs": inputs}
    job.folder.write_receipt(job.output, facts, map(job.folder.path, known["files"]))
