"""The counted superkmers of some samples as a file, which one job leaves for the next.

It has two arrays for each partition: a stream of superkmers and headers, and packed presence matrices.
The last array has the sum of the read statistics.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..formats.array_files import ArrayFile, damaged_work, read_arrays, write_arrays
from ..genomes.read_stats import ReadStats
from ..jit import I64
from ..kernels.common.dna import GOLDEN
from ..kernels.layer.presence_bits import digest_matrix
from ..kernels.layer.superkmer_counter import digest_stream
from ..kernels.superkmers.cells import genomes_in
from ..kernels.superkmers.flanks import SUPERKMER_WORDS, n_superkmers_in
from ..kernels.superkmers.routes import HEADER
from ..params import Params
from ..partition.packed_arrays import NOTHING, starts_of
from ..partition.presence_matrix import PresenceMatrix
from ..partition.superkmer_arrays import group_starts, shape_of, sort_keys, take_superkmers
from ..partition.superkmer_counts import Scattered, distinct_superkmers
from ..runtime.threads import ordered_map
from ..seqio.reads import Reads
from .fragment_sample import FragmentSample
from .partition_buffers import STREAM_WORDS, Budget, PartitionBuffers
from .read_sets import with_read_sets
from .sample_scatter import scatter_samples

_RECORD_BYTES = 8 * SUPERKMER_WORDS
_WORTH_COUNTING = 1 << 12  # records in a partition
_ARRAYS = 2  # for each partition


class ScatteredSample(NamedTuple):
    digests: I64  # by partition: equal digests mean equal k-mers with equal counts
    all_read_stats: list[ReadStats]  # by genome


def genome_factors(n_genomes: int) -> I64:
    """Powers of one odd number. So a sample's digest, times its first genome's factor, is its share of an index's."""
    return np.cumprod(np.append(1, np.full(n_genomes, GOLDEN)))


class SampleDigests:
    """Of samples that have `widths` genomes each."""

    def __init__(self, widths: Sequence[int], params: Params) -> None:
        self._shape = shape_of(params)
        self._firsts = starts_of(np.array(widths, np.int64))
        n_genomes = self._firsts[-1]
        self._factors = genome_factors(n_genomes)[np.arange(n_genomes) - np.repeat(self._firsts[:-1], widths)]

    def of(self, scattered: Scattered, partition: int) -> I64:
        cell = np.zeros(1, np.int64)
        digests = np.zeros_like(self._factors)
        for stream, _ in scattered.all_streams():
            digest_stream(stream, partition, self._shape, cell, digests)
        for genomes, superkmers, bits, _ in scattered.matrices:
            scratch = np.empty(n_superkmers_in(superkmers), np.int64)
            digest_matrix(superkmers, genomes, bits, partition, self._shape, scratch, digests)
        return np.diff(starts_of(digests * self._factors)[self._firsts])


def _whole_stream(buffers: PartitionBuffers, partition: int) -> I64:
    return np.concatenate([NOTHING, *(words.copy() for words, _ in buffers.streams(partition))])


def _counted_stream(buffers: PartitionBuffers, partition: int, params: Params, max_memory: int) -> I64:
    """Each distinct record once, behind a header with its count. A short stream is left as it is."""
    if buffers.sizes[partition] < _WORTH_COUNTING:
        return _whole_stream(buffers, partition)
    counted = distinct_superkmers(Scattered(buffers.streams(partition)), partition, params, max_memory)
    counts, order = sort_keys(counted.cells, int(counted.cells.max(initial=1)).bit_length())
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
    is_batch: bool = False,
    fragments: FragmentSample | None = None,
) -> tuple[list[list[ReadStats]], Budget]:
    """Fill the buffers and close them. With `on_records`, which gets the identifiers, each record is a genome.

    Samples that are one batch of many become presence matrices, however few they are.
    Returns, by sample, the read statistics of its genomes; and the budget that the buffers leave.
    """
    if on_records:
        from .record_scatter import scatter_records

        return scatter_records(samples, params, buffers, threads, on_records), buffers.close_input()
    all_read_stats = scatter_samples(
        samples,
        params,
        buffers,
        threads,
        dedup=dedup,
        use_counts=use_counts,
        are_genomes=are_genomes,
        fragments=fragments,
    )
    if is_batch:
        buffers.end_batch()
    left = buffers.close_input()
    if are_genomes:
        all_read_stats = with_read_sets(samples, all_read_stats, buffers, params, left.memory)
    return [[read_stats] for read_stats in all_read_stats], left


def scatter_to_file(
    samples: Sequence[Reads],
    params: Params,
    target: Path,
    budget: Budget,
    check_inputs: Callable[[], None] = lambda: None,
    per_record: bool = False,
    dedup: bool | None = False,
    use_counts: bool = False,
    *,
    are_genomes: bool = False,
    fragments: FragmentSample | None = None,
) -> list[ScatteredSample]:
    """`check_inputs` is called once they have been read. If it raises, no file appears.

    The genomes are numbered from 0. With `per_record`, each record is one.
    """
    with PartitionBuffers(params, budget) as buffers:
        by_sample, budget = buffer_samples(
            samples,
            params,
            buffers,
            budget.threads,
            on_records=(lambda *_: None) if per_record else None,
            dedup=dedup,
            use_counts=use_counts,
            are_genomes=are_genomes,
            is_batch=True,
            fragments=fragments,
        )
        check_inputs()
        sample_digests = SampleDigests(list(map(len, by_sample)), params)

        def count(partition: int) -> tuple[I64, I64, I64]:
            if per_record:
                stream = _whole_stream(buffers, partition)
            else:
                stream = _counted_stream(buffers, partition, params, budget.memory)
            matrices = buffers.scattered(partition).matrices
            packed = np.concatenate([NOTHING, *(matrix.packed() for matrix in matrices)])
            return stream, packed, sample_digests.of(Scattered([(stream, 0)], matrices), partition)

        threads = budget.threads if buffers.sizes[0] >= _WORTH_COUNTING else 1  # else they would only contend
        digests = np.empty((len(samples), params.n_partitions), np.int64)

        def arrays() -> Iterator[I64]:
            for number, (stream, packed, own) in enumerate(
                ordered_map(count, range(params.n_partitions), threads)
            ):
                digests[:, number] = own
                yield from (stream, packed)
            total = functools.reduce(ReadStats.plus, itertools.chain(*by_sample), ReadStats())
            yield np.array(total[:-1], np.int64)

        write_arrays(target, arrays())
    return list(map(ScatteredSample, digests, by_sample))


def partition_sizes(path: Path) -> list[int]:
    """The bytes that each has in a file of `scatter_to_file`."""
    with ArrayFile(path) as file:
        return [file.size(first) + file.size(first + 1) for first in range(0, len(file) - 1, _ARRAYS)]


def scattered_read_stats(path: Path) -> ReadStats:
    with ArrayFile(path) as file:
        return ReadStats(*np.frombuffer(file.read(len(file) - 1), np.int64).tolist())


class FilePart(NamedTuple):
    """Consecutive genomes of a file of `scatter_to_file`."""

    path: Path
    genomes: range
    n_in_file: int


def stream_in(path: Path, partition: int) -> Iterator[I64]:
    with ArrayFile(path) as file:
        for piece in file.pieces(_ARRAYS * partition, 8 * STREAM_WORDS):
            if len(piece) % _RECORD_BYTES:
                raise damaged_work(path)
            yield np.frombuffer(piece, np.int64)


def _of_genomes(stream: Iterable[I64], genomes: range) -> Iterator[I64]:
    owners = np.zeros(1, np.int64)
    for words in stream:
        records = words.reshape(-1, SUPERKMER_WORDS)
        is_header = records[:, 0] == HEADER
        owners = np.append(owners[-1:], genomes_in(records[is_header, 1]))[is_header.cumsum()]
        yield records[(genomes.start <= owners) & (owners < genomes.stop)].ravel()


def _matrix_of_genomes(matrix: PresenceMatrix, genomes: range) -> PresenceMatrix:
    lines = slice(*np.searchsorted(matrix.genomes, [genomes.start, genomes.stop]))
    bits = matrix.bits.reshape(len(matrix.genomes), -1)[lines].ravel()
    rest = np.concatenate([NOTHING, *_of_genomes([matrix.rest], genomes)])
    return PresenceMatrix(matrix.genomes[lines], matrix.superkmers, bits, rest)


def scattered_in_files(parts: Sequence[FilePart], partition: int) -> Scattered:
    """The genomes are numbered through the parts. One file is open at a time."""
    firsts = itertools.accumulate((len(part.genomes) for part in parts), initial=0)
    shifts = [first - part.genomes.start for part, first in zip(parts, firsts, strict=False)]
    matrices = []
    rests = []
    for part, shift in zip(parts, shifts, strict=True):
        (packed,) = read_arrays(part.path, [_ARRAYS * partition + 1]) if part.n_in_file > 1 else [b""]
        for matrix in PresenceMatrix.all_in(np.frombuffer(packed, np.int64)):
            if len(part.genomes) < part.n_in_file:
                matrix = _matrix_of_genomes(matrix, part.genomes)
            matrices.append(matrix._replace(genomes=matrix.genomes + shift, rest=NOTHING))
            rests.append((matrix.rest, shift))

    def streams() -> Iterator[tuple[I64, int]]:
        for part, shift in zip(parts, shifts, strict=True):
            stream = stream_in(part.path, partition)
            for words in _of_genomes(stream, part.genomes) if len(part.genomes) < part.n_in_file else stream:
                yield words, shift
        yield from rests

    return Scattered(streams(), matrices)
