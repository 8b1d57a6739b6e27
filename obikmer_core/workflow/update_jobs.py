"""What the jobs share that make the samples' index from the last one, and from the samples that it cannot give."""

from __future__ import annotations

import itertools
import json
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
from ..partition.superkmer_counts import Scattered
from ..runtime.files import Bytes
from ..runtime.machine import LEAST_MEMORY
from ..runtime.messages import Message, overhearing
from ..runtime.processes import map_range
from ..runtime.threads import ordered_map
from ..seqio.reads import Reads
from ..store.manifest import Spectrum
from ..superkmers.partition_buffers import Budget
from ..superkmers.scatter_file import FilePart, genome_factors, scatter_to_file, scattered_in_files
from .build_jobs import for_each_genome, read_results
from .job import Job
from .last_index import FoundGenomes, LastIndex, genome_ranges, inventory_file, stored_key
from .planning import costs
from .planning.genomes import ScatterPlan, is_scattered, placed, sample_receipt
from .receipts import Receipt, key_of, read_receipt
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
    scattered_in: Callable[[int], Scattered]

    @classmethod
    def in_files(cls, job: Job, keys: Sequence[str], numbers: list[int]) -> ReadSamples:
        parts = file_parts(job, (keys[number] for number in numbers))
        return cls(numbers, lambda partition: scattered_in_files(parts, partition))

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
    """The `new` samples, as many files side by side as the memory holds. They share the threads that are left."""
    reading = plan.reading
    bases = [costs.bases_in(plan.reads[number]) for number in new]
    groups = [new[each.start : each.stop] for each in costs.sharing_files(bases)]
    cost = costs.scatter_batch(bases or [0], reading.params)
    n_fitting = int(job.memory / (LEAST_MEMORY + cost.thread_bytes + cost.shared_bytes))
    workers = max(min(job.threads, len(groups), n_fitting), 1)
    budget = Budget.of(job.threads // workers, job.memory // workers, job.tmp_dir)

    def scatter(numbers: Sequence[int]) -> None:
        name = key_of([keys[number] for number in numbers])
        superkmers = _superkmer_file(job, name)
        with overhearing() as heard:
            scattered = scatter_to_file(
                [plan.reads[number] for number in numbers],
                reading.params,
                Path(superkmers),
                budget,
                lambda: check_unchanged([file for number in numbers for file in inputs[number]]),
                reading.per_record,
                reading.dedup,
                reading.use_counts,
                are_genomes=True,
            )
        ranges = genome_ranges(len(sample.all_read_stats) for sample in scattered)
        for number, (digests, all_read_stats), genomes in zip(numbers, scattered, ranges, strict=True):
            facts = {
                "all_read_stats": all_read_stats,
                "messages": messages_about(plan.reads[number], heard),
                "part": (name, genomes.start, genomes.stop, ranges[-1].stop),
            }
            job.folder.write_receipt(sample_receipt(job.folder, keys[number]), facts, [superkmers], [digests])
            job.log(f"scattered {plan.labels[number]!r}")

    def has_failed(place: int) -> bool:
        try:
            scatter(groups[place])
        except (ObikmerError, OSError):
            return True
        return False

    # After bad input a group's samples go one by one, so that all the bad ones are named, and the others kept.
    alone = [group[0] for group in groups if len(group) == 1]
    groups = [group for group in groups if len(group) > 1]
    alone += itertools.chain(*itertools.compress(groups, list(map_range(has_failed, len(groups), workers))))
    for_each_genome(lambda place: scatter([alone[place]]), len(alone), workers)
    job.figures["scattered"] = len(new)


def _superkmer_file(job: Job, name: str) -> str:
    return job.folder.work("genomes", name, "superkmers")


def _receipt_of(job: Job, key: str) -> Receipt:
    receipt = sample_receipt(job.folder, key)
    job.folder.await_file(receipt, job.settings.latency_wait)
    return read_receipt(receipt)


def file_parts(job: Job, keys: Iterable[str]) -> list[FilePart]:
    """Where the superkmers of these samples are. Neighbours in a file are one part."""
    parts: list[FilePart] = []
    for key in keys:
        name, first, stop, n_in_file = _receipt_of(job, key).facts["part"]
        path = Path(_superkmer_file(job, name)).absolute()
        if parts and parts[-1].path == path and parts[-1].genomes.stop == first:
            first = parts.pop().genomes.start
        parts.append(FilePart(path, range(first, stop), n_in_file))
    for part in parts:
        job.folder.await_file(str(part.path), job.settings.latency_wait)
    return parts


def known_facts(last: LastIndex, key: str) -> SampleFacts:
    return SampleFacts(last.read_stats(key), last.messages(key), last.digests(key))


def sample_facts(job: Job, last: LastIndex, key: str) -> SampleFacts:
    """Of a sample that `scatter` has seen to."""
    if last.knows(key):
        return known_facts(last, key)
    facts, arrays = _receipt_of(job, key)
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
    return ReadSamples.in_files(job, keys, numbers)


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
        return count_spectra(
            read.scattered_in(number), number, params, columns, len(order.columns), job.memory
        )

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
