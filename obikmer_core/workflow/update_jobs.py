"""What the jobs share that make the samples' index from the last one, and from the samples that it cannot give."""

from __future__ import annotations

import itertools
import json
from array import array
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..builder.building import count_spectra
from ..builder.kept_genomes import KeptGenomes
from ..errors import ObikmerError
from ..genomes.read_stats import ReadStats
from ..jit import I64
from ..params import Abundance, Params
from ..partition.column_order import ColumnOrder
from ..partition.spectrum_sums import Histogram
from ..partition.superkmer_counts import Streams
from ..runtime.files import Bytes
from ..runtime.machine import LEAST_MEMORY
from ..runtime.messages import Message, overhearing
from ..runtime.threads import ordered_map
from ..seqio.reads import Reads
from ..store.manifest import Spectrum
from ..superkmers.partition_buffers import Budget
from ..superkmers.scatter_file import genome_factors, scatter_to_file, scattered_streams, stream_sizes
from .build_jobs import for_each_genome, read_results
from .job import Job
from .last_index import FoundGenomes, LastIndex, genome_ranges, inventory_file, stored_key
from .planning import costs
from .planning.genomes import ScatterPlan, is_scattered, placed, sample_files
from .receipts import read_receipt
from .stamps import Checksummed, check_unchanged

SUPERKMER_BYTES_PER_FILE_BYTE = 3  # jobs are sized by a partition's distinct superkmers
_HISTOGRAMS_AT_ONCE = 32


class SampleFacts(NamedTuple):
    """What reading a sample has shown."""

    all_read_stats: list[ReadStats]  # by genome
    messages: list[Message]
    digests: Bytes  # by partition


class ReadSamples(NamedTuple):
    """Those whose superkmers are at hand. Their genomes are numbered from 0."""

    numbers: list[int]
    streams_of: Callable[[int], Streams]

    @classmethod
    def in_files(
        cls, job: Job, keys: Sequence[str], widths: Sequence[int], numbers: list[int]
    ) -> ReadSamples:
        for number in numbers:
            await_superkmers(job, keys[number])
        files = [Path(sample_files(job.folder, keys[number])[1]).absolute() for number in numbers]
        own_widths = [widths[number] for number in numbers]
        return cls(numbers, lambda partition: scattered_streams(files, partition, own_widths))

    def kept(
        self, last: LastIndex, keys: Sequence[str], abundances: Sequence[Sequence[Abundance]]
    ) -> KeptGenomes | None:
        """The genomes of all other samples."""
        if len(self.numbers) == len(keys):
            return None
        return KeptGenomes(last.source, last.old_genomes(keys, abundances, set(self.numbers)))


def genomes_of(samples: Iterable[int], widths: Sequence[int]) -> I64:
    ranges = genome_ranges(widths)
    return np.fromiter(itertools.chain.from_iterable(ranges[sample] for sample in samples), np.int64)


def borders_of(genomes: I64) -> I64:
    """Where each range of these genomes starts and stops."""
    return np.setxor1d(genomes, genomes + 1, assume_unique=True)


def sample_factors(widths: Sequence[int]) -> I64:
    """A sample's digest, times its factor, is its share of the index's."""
    return genome_factors(sum(widths))[[genomes.start for genomes in genome_ranges(widths)]]


def messages_about(reads: Reads, messages: Iterable[Message]) -> list[Message]:
    return [each for each in messages if any(str(path) in each.text for path in reads.paths)]


def scatter_to_files(
    job: Job,
    plan: ScatterPlan,
    inputs: Sequence[Sequence[Checksummed]],
    keys: Sequence[str],
    new: Sequence[int],
) -> None:
    """The `new` samples, as many side by side as the memory holds. They share the threads that are left."""
    reading = plan.reading
    cost = costs.scatter(max((costs.bases_in(plan.reads[n]) for n in new), default=0), reading.params)
    n_fitting = int(job.memory / (LEAST_MEMORY + cost.thread_bytes + cost.shared_bytes))
    workers = max(min(job.threads, len(new), n_fitting), 1)
    budget = Budget.of(job.threads // workers, job.memory // workers, job.tmp_dir)

    def scatter(place: int) -> None:
        number = new[place]
        reads = plan.reads[number]
        receipt, superkmers = sample_files(job.folder, keys[number])
        with overhearing() as heard:
            digests, all_read_stats = scatter_to_file(
                reads,
                reading.params,
                Path(superkmers),
                budget,
                lambda: check_unchanged(inputs[number]),
                reading.per_record,
                reading.dedup,
                reading.use_counts,
                is_genome=True,
            )
        facts = {"all_read_stats": all_read_stats, "messages": messages_about(reads, heard)}
        arrays = [array("q", digests), array("q", stream_sizes(Path(superkmers)))]
        job.folder.write_receipt(receipt, facts, [superkmers], arrays)
        job.log(f"scattered {plan.labels[number]!r}")

    for_each_genome(scatter, len(new), workers)
    job.figures["scattered"] = len(new)


def await_superkmers(job: Job, key: str) -> None:
    for file in sample_files(job.folder, key):
        job.folder.await_file(file, job.settings.latency_wait)


def known_facts(last: LastIndex, key: str) -> SampleFacts:
    return SampleFacts(last.read_stats(key), last.messages(key), last.digests(key))


def sample_facts(job: Job, last: LastIndex, key: str) -> SampleFacts:
    """Of a sample that `scatter` has seen to."""
    if last.knows(key):
        return known_facts(last, key)
    await_superkmers(job, key)
    facts, arrays = read_receipt(sample_files(job.folder, key)[0])
    all_read_stats = list(map(ReadStats.of_json, facts["all_read_stats"]))
    return SampleFacts(all_read_stats, [Message(*each) for each in facts["messages"]], arrays[0])


def scattered_samples(
    job: Job, last: LastIndex, keys: Sequence[str], abundances: Sequence[Sequence[Abundance]]
) -> ReadSamples:
    """All that have a file, though the last index may list them too: it may be damaged."""
    numbers = [
        number
        for number, (key, limits) in enumerate(zip(keys, abundances, strict=True))
        if not last.gives(key, limits) or is_scattered(job.folder, key)
    ]
    return ReadSamples.in_files(job, keys, list(map(len, abundances)), numbers)


def check_last_index(job: Job, last: LastIndex) -> None:
    """If a partition does not match its checksum, the index gives no k-mers, and that file is no longer current."""

    def damage_in(number: int) -> ObikmerError | None:
        try:
            last.source.partition(number)
        except ObikmerError as error:
            return error
        return None

    numbers = range(last.source.params.n_partitions if last.has_kmers else 0)
    for number, error in enumerate(ordered_map(damage_in, numbers, job.threads)):
        if error:
            job.log(f"all genomes are read again: {error.path}: {error.cause}")
            last.has_kmers = False
            receipt = job.folder.work("partitions", placed(last.place, last.found.partition_keys[number]))
            Path(receipt).unlink(missing_ok=True)


def write_inventory(
    job: Job,
    place: str,
    params: Params,
    found: FoundGenomes,
    last: LastIndex,
    read: ReadSamples,
    facts_of: Callable[[int], SampleFacts],
) -> None:
    """Once all partitions are written. `read` has at least the samples that the last index does not know."""
    keys = [placed(place, key) for key in found.partition_keys]
    files = [written.result.entry.file for written in read_results(job, keys)]
    samples = range(len(found.sample_keys))
    facts = {
        "stored": stored_key(place, params, found.column_order, files),
        "found": found,
        "messages": [facts_of(sample).messages for sample in samples],
    }
    spectra = json.dumps(_spectra(job, keys, params, found, last, read), separators=(",", ":")).encode()
    index = Path(job.folder.path(place))
    job.folder.write_receipt(
        inventory_file(job.folder, found.inventory),
        facts,
        [*(job.folder.work("partitions", key) for key in keys), *(file.path(index) for file in files)],
        itertools.chain([spectra], (facts_of(sample).digests for sample in samples)),
    )


def _spectra(
    job: Job, keys: Sequence[str], params: Params, found: FoundGenomes, last: LastIndex, read: ReadSamples
) -> list[Spectrum]:
    """By genome. A partition that a changed genome has left as it was may not have counted that genome."""
    order = ColumnOrder.of(found.column_order)
    unknown = genomes_of((n for n, key in enumerate(found.sample_keys) if not last.knows(key)), found.widths)
    columns = order.columns[genomes_of(read.numbers, found.widths)]

    def histogram_of(number: int) -> Histogram:
        (written,) = read_results(job, [keys[number]])
        if (np.searchsorted(written.counted, unknown, side="right") % 2).all():
            return written.result.histogram
        return count_spectra(read.streams_of(number), number, params, columns, len(order.columns), job.memory)

    parts: list[Histogram] = []
    for number in range(len(keys) if len(unknown) else 0):
        parts.append(histogram_of(number))
        if len(parts) == _HISTOGRAMS_AT_ONCE:
            parts = [Histogram.sum(parts)]
    counted = Histogram.sum(parts).spectra(order) if parts else []
    spectra: list[Spectrum] = []
    for key, genomes in zip(found.sample_keys, genome_ranges(found.widths), strict=True):
        spectra += last.spectra(key) if last.knows(key) else counted[genomes.start : genomes.stop]
    return spectra
