"""One sample's counted superkmers as a file, which one job leaves for the next.

It has an array for each partition: its stream of superkmers and headers. The last has the sample's read statistics.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..formats.array_files import ArrayFile, damaged_work, write_arrays
from ..genomes.read_stats import ReadStats
from ..jit import I64
from ..kernels.common.dna import GOLDEN
from ..kernels.layer.superkmer_counter import digest_stream
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..kernels.superkmers.routes import HEADER
from ..params import Params
from ..partition.assembly import shape_of
from ..partition.packed_arrays import NOTHING
from ..partition.superkmer_arrays import group_starts, sort_keys, take_superkmers
from ..partition.superkmer_counts import Streams, distinct_superkmers
from ..runtime.threads import ordered_map
from ..seqio.reads import Reads
from .partition_buffers import STREAM_WORDS, Budget, PartitionBuffers
from .read_sets import with_read_sets
from .sample_scatter import scatter_samples

_RECORD_BYTES = 8 * SUPERKMER_WORDS
_WORTH_COUNTING = 1 << 12  # records in a partition


class ScatteredSample(NamedTuple):
    digests: list[int]  # by partition: equal digests mean equal k-mers with equal counts
    all_read_stats: list[ReadStats]  # by genome


def genome_factors(n_genomes: int) -> I64:
    """Powers of one odd number. So a sample's digest, times its first genome's factor, is its share of an index's."""
    return np.cumprod(np.append(1, np.full(n_genomes, GOLDEN)))


def genome_digests(streams: Streams, partition: int, params: Params, n_genomes: int) -> I64:
    shape = shape_of(params)
    cell = np.zeros(1, np.int64)
    digests = np.zeros(n_genomes, np.int64)
    for stream, _ in streams:
        digest_stream(stream, partition, shape, cell, digests)
    return digests


def _whole_stream(buffers: PartitionBuffers, partition: int) -> I64:
    return np.concatenate([NOTHING, *(words.copy() for words, _ in buffers.streams(partition))])


def _counted_stream(buffers: PartitionBuffers, partition: int, params: Params, max_memory: int) -> I64:
    """Each distinct record once, behind a header with its count. A short stream is left as it is."""
    if buffers.sizes[partition] < _WORTH_COUNTING:
        return _whole_stream(buffers, partition)
    counted = distinct_superkmers(buffers.streams(partition), partition, params, max_memory)
    counts, order = sort_keys(counted.cells, int(counted.cells.max()).bit_length())
    records = take_superkmers(counted.superkmers, counted.owners[order].astype(np.int64))
    changes = group_starts(counts)[:-1]
    headers = np.column_stack([np.full(len(changes), HEADER), counts[changes]])
    return np.insert(records.reshape(-1, 2), changes, headers, axis=0).ravel()


def buffer_samples(
    samples: Sequence[Reads],
    params: Params,
    buffers: PartitionBuffers,
    threads: int,
    *,
    on_records: Callable[[list[str], Path, int], None] | None,
    dedup: bool | None,
    use_counts: bool,
    are_genomes: bool,
) -> tuple[list[list[ReadStats]], Budget]:
    """Fill the buffers and close them. With `on_records`, which gets the identifiers, each record is a genome.

    Returns, by sample, the read statistics of its genomes; and the budget that the buffers leave.
    """
    if on_records:
        from .record_scatter import scatter_records

        return scatter_records(samples, params, buffers, threads, on_records), buffers.close_input()
    all_read_stats = scatter_samples(
        samples, params, buffers, threads, dedup=dedup, use_counts=use_counts, are_genomes=are_genomes
    )
    left = buffers.close_input()
    if are_genomes:
        all_read_stats = with_read_sets(samples, all_read_stats, buffers, params, left.memory)
    return [[read_stats] for read_stats in all_read_stats], left


def scatter_to_file(
    reads: Reads,
    params: Params,
    target: Path,
    budget: Budget,
    check_inputs: Callable[[], None] = lambda: None,
    per_record: bool = False,
    dedup: bool | None = False,
    use_counts: bool = False,
    *,
    is_genome: bool = False,
) -> ScatteredSample:
    """`check_inputs` is called once they have been read. If it raises, no file appears.

    With `per_record`, each record is a genome, numbered from 0, and the streams keep the headers that say whose
    superkmers they hold.
    """
    with PartitionBuffers(params, budget) as buffers:
        (all_read_stats,), budget = buffer_samples(
            [reads],
            params,
            buffers,
            budget.threads,
            on_records=(lambda *_: None) if per_record else None,
            dedup=dedup,
            use_counts=use_counts,
            are_genomes=is_genome,
        )
        check_inputs()

        def count(partition: int) -> tuple[I64, int]:
            if per_record:
                stream = _whole_stream(buffers, partition)
            else:
                stream = _counted_stream(buffers, partition, params, budget.memory)
            return stream, int(genome_digests([(stream, 0)], partition, params, len(factors)).dot(factors))

        factors = genome_factors(len(all_read_stats))
        threads = budget.threads if buffers.sizes[0] >= _WORTH_COUNTING else 1  # else they would only contend
        digests = []

        def streams() -> Iterator[I64]:
            for stream, digest in ordered_map(count, range(params.n_partitions), threads):
                digests.append(digest)
                yield stream
            yield np.array(functools.reduce(ReadStats.plus, all_read_stats, ReadStats())[:-1], np.int64)

        write_arrays(target, streams())
    return ScatteredSample(digests, all_read_stats)


def stream_sizes(path: Path) -> list[int]:
    """The bytes that each partition has in a file of `scatter_to_file`."""
    with ArrayFile(path) as file:
        return [file.size(partition) for partition in range(len(file) - 1)]


def scattered_read_stats(path: Path) -> ReadStats:
    with ArrayFile(path) as file:
        return ReadStats(*np.frombuffer(file.read(len(file) - 1), np.int64).tolist())


def scattered_streams(
    files: Sequence[Path], partition: int, widths: Sequence[int] | None = None
) -> Iterator[tuple[I64, int]]:
    """One partition's records from each file, of which one is open at a time. Each has `widths` genomes, or one."""
    first_genomes = itertools.accumulate(widths or [1] * len(files), initial=0)
    for path, genome in zip(files, first_genomes, strict=False):
        with ArrayFile(path) as file:
            for piece in file.pieces(partition, 8 * STREAM_WORDS):
                if len(piece) % _RECORD_BYTES:
                    raise damaged_work(path)
                yield np.frombuffer(piece, np.int64), genome
