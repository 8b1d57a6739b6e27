"""Read the genomes that the last index cannot give, and build the partitions whose key is new, with no file between."""

import itertools
import os
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from obikmer_core.builder.building import Counting, build_partition, plan_build, reading_genomes
from obikmer_core.errors import ObikmerError
from obikmer_core.genomes.abundance_limits import settled_limits
from obikmer_core.genomes.read_stats import ReadStats
from obikmer_core.genomes.record_genomes import repeated
from obikmer_core.jit import I64
from obikmer_core.params import Abundance
from obikmer_core.runtime.messages import Message, collect_messages, say
from obikmer_core.runtime.processes import map_range
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import SampleDigests
from obikmer_core.workflow.build_jobs import (
    Written,
    claim_index,
    for_each_genome,
    identify_samples,
    partition_files,
    write_if_new,
)
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.last_index import FoundGenomes, LastIndex, by_sample, inventory_file
from obikmer_core.workflow.planning.genomes import GenomesPlan, partition_keys, placed
from obikmer_core.workflow.stamps import check_unchanged
from obikmer_core.workflow.update_jobs import (
    SUPERKMER_BYTES_PER_FILE_BYTE,
    ReadSamples,
    SampleFacts,
    borders_of,
    check_last_index,
    genomes_of,
    known_facts,
    messages_about,
    sample_factors,
    write_inventory,
)


class Buffered(NamedTuple):
    """The samples that were read, and what is then known of all."""

    read: ReadSamples
    budget: Budget
    messages: list[Message]
    read_stats: list[list[ReadStats]]  # by sample
    abundances: list[Abundance]  # by genome


def read_samples(
    job: Job, plan: GenomesPlan, last: LastIndex, keys: list[str], numbers: list[int], stack: ExitStack
) -> Buffered:
    """After bad input, each sample is read alone, so that all the bad ones are named."""
    reads = [plan.samples.reads[number] for number in numbers]
    reading = plan.samples.reading
    counting = Counting(reading.dedup, reading.per_record, use_counts=reading.use_counts)

    def read_alone(place: int) -> None:
        with collect_messages(), reading_genomes([reads[place]], plan.params, counting, job.budget()):
            pass

    try:
        with collect_messages() as messages:
            buffered = stack.enter_context(reading_genomes(reads, plan.params, counting, job.budget()))
    except (ObikmerError, OSError) as error:
        first_error = error.with_traceback(None)  # which frees the buffers
    else:
        own = dict(zip(numbers, buffered.by_sample, strict=True))
        read_stats = [own[n] if n in own else last.read_stats(key) for n, key in enumerate(keys)]
        abundances = settled_limits(repeated(plan.limits, plan.widths), list(itertools.chain(*read_stats)))
        read = ReadSamples(numbers, buffered.buffers.scattered)
        return Buffered(read, buffered.budget, messages, read_stats, abundances)
    for_each_genome(read_alone, len(reads), 1)
    raise first_error


def read_new_samples(
    job: Job, plan: GenomesPlan, last: LastIndex, keys: list[str], stack: ExitStack
) -> Buffered:
    """They may widen the limits of others, which must then be read too."""
    if any(map(last.knows, keys)):
        check_last_index(job, last)
    numbers = [n for n, key in enumerate(keys) if not last.is_likely_to_give(key, plan.limits[n])]
    buffered = read_samples(job, plan, last, keys, numbers, stack)
    abundances = by_sample(buffered.abundances, plan.widths)
    needed = [n for n, key in enumerate(keys) if not last.gives(key, abundances[n])]
    if set(needed) <= set(numbers):
        return buffered
    del buffered
    stack.close()
    return read_samples(job, plan, last, keys, needed, stack)


def build(job: Job, plan: GenomesPlan, last: LastIndex, sample_keys: list[str], buffered: Buffered) -> None:
    """The partitions, and then the inventory."""
    read, budget, messages, read_stats, abundances = buffered
    params = plan.params
    index = claim_index(job, plan.place)
    kept = read.kept(last, sample_keys, by_sample(abundances, plan.widths))
    build_plan = plan_build(
        read.scattered_in, abundances, params, plan.samples.reading.per_record, budget, kept
    )
    column_order = build_plan.column_order.genome_at.tolist()
    key_for = partition_keys(params, abundances, plan.widths, column_order)

    factors = sample_factors(plan.widths)
    places = {sample: place for place, sample in enumerate(read.numbers)}
    kept_digests = np.zeros(params.n_partitions, np.int64)
    for sample, key in enumerate(sample_keys):
        if sample not in places:
            kept_digests += np.frombuffer(last.digests(key), np.int64) * factors[sample]
    read_factors = factors[read.numbers]
    sample_digests = SampleDigests([plan.widths[number] for number in read.numbers], params)
    counted = borders_of(genomes_of(read.numbers, plan.widths))

    def build_if_new(number: int) -> tuple[str, bool, I64]:
        def write() -> Written:
            result = build_partition(build_plan, read.scattered_in(number), number, index, budget.memory)
            return Written(result, counted=counted)

        digests = sample_digests.of(read.scattered_in(number), number)
        key = key_for(number, int(kept_digests[number]) + int(digests.dot(read_factors)))
        return key, write_if_new(job, index, placed(plan.place, key), write), digests

    keys, are_new, by_partition = zip(
        *map_range(build_if_new, params.n_partitions, budget.threads), strict=True
    )
    read_digests = np.column_stack(by_partition)

    def facts_of(sample: int) -> SampleFacts:
        if sample not in places:
            return known_facts(last, sample_keys[sample])
        own_messages = messages_about(plan.samples.reads[sample], messages)
        return SampleFacts(read_stats[sample], own_messages, read_digests[places[sample]].tobytes())

    files = partition_files(job, plan.place, (placed(plan.place, key) for key in keys), are_new)
    found = FoundGenomes(
        plan.inventory_key(sample_keys),
        sample_keys,
        plan.widths,
        list(itertools.chain(*read_stats)),
        abundances,
        column_order,
        list(keys),
        [SUPERKMER_BYTES_PER_FILE_BYTE * os.path.getsize(file) for _, file in files],
    )
    write_inventory(job, plan.place, params, found, last, read, facts_of)


with running(GenomesPlan) as (job, plan):
    by_samples, sample_keys = identify_samples(job, plan.samples)
    inputs = list(itertools.chain(*by_samples))
    inventory = inventory_file(job.folder, plan.inventory_key(sample_keys))
    heard: list[Message] = []
    if job.is_forced or not job.folder.held(inventory):  # or else the files were only touched or moved
        last = LastIndex(job.folder, plan.params, is_ignored=job.is_forced)
        with ExitStack() as stack:
            buffered = read_new_samples(job, plan, last, sample_keys, stack)
            check_unchanged(inputs)
            build(job, plan, last, sample_keys, buffered)
        heard = buffered.messages
        job.figures["scattered"] = len(buffered.read.numbers)
        for number in buffered.read.numbers:
            job.log(f"scattered {plan.samples.labels[number]!r}")
    known = job.folder.held(inventory) or {}
    of_samples = (Message(*each) for each in itertools.chain(*known["facts"]["messages"]))
    for message in dict.fromkeys([*of_samples, *heard]):
        say(message)
    facts = {"found": known["facts"]["found"], "inputs": inputs}
    job.folder.write_receipt(job.output, facts, [inventory, *map(job.folder.path, known["files"])])
