"""What a piece of work is expected to take. The figures allow for unrelated genomes and a slow machine."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...distances.distance_options import SUPPORT_BLOCKS, DistanceOptions
from ...genomes.size_advice import SUPERKMER_BYTES_PER_BASE, most_bases_in
from ...params import Params
from ...runtime.machine import GIB, MIB
from ...seqio.reads import Reads

_SHARE_MARGIN = 2  # it is measured in one partition
_BASES_OF_A_FILE_TO_COME = 500e6  # one that a host's rule has yet to make
_RECORD_BYTES = 16  # a superkmer as it is stored
_CELL_BYTES = 100  # what a build adds for each genome that has it
_GENOME_BYTES = 20_000
_SMALL_GENOME_BYTES = 256 * MIB
_MOST_BEFORE_SPILLING = 3 * GIB
_MOST_SHARING = 128  # samples in a file
_MOST_SHARING_BASES = 50e6  # of each
_MOST_SHARED_BASES = 500e6  # of all


class Cost(NamedTuple):
    seconds: float = 0.0  # of CPU
    thread_bytes: float = 0.0  # memory that each thread needs
    shared_bytes: float = 0.0
    spills: bool = False  # so that it can keep to `max_memory`


def total(costs: Iterable[Cost]) -> Cost:
    """Of pieces that one job does in turn."""
    seconds, *most = zip(*costs, strict=True)
    return Cost(sum(seconds), *map(max, most))


def bases_in_file(path: str) -> float:
    try:
        return most_bases_in(path)
    except OSError:
        return _BASES_OF_A_FILE_TO_COME


def bases_in(reads: Reads) -> float:
    return sum(bases_in_file(os.fspath(file)) for file in reads.paths)


def superkmer_bytes(bases: float) -> float:
    return bases * SUPERKMER_BYTES_PER_BASE


def distinct_bytes(size: int, distinct_share: float) -> int:
    return int(size * min(_SHARE_MARGIN * distinct_share, 1))


def working_bytes(size: float, params: Params) -> float:
    """To count, build or filter a partition. The core refuses one by the same figure, so it must be the core's."""
    from ...partition.superkmer_counts import bytes_per_superkmer

    return size / _RECORD_BYTES * (bytes_per_superkmer(params) + _CELL_BYTES)


def checksum(paths: Iterable[str]) -> Cost:
    return Cost(2e-9 * sum(map(bases_in_file, paths)))


def scatter_seconds(bases: float, params: Params) -> float:
    return 35e-9 * bases + 40e-6 * params.n_partitions


def scatter(bases: float, params: Params) -> Cost:
    """Threads take a small genome each, and share a large one."""
    size = superkmer_bytes(bases)
    seconds = scatter_seconds(bases, params)
    partition = working_bytes(size / params.n_partitions, params)
    buffers = min(2 * size, _MOST_BEFORE_SPILLING)
    if buffers < _SMALL_GENOME_BYTES:
        return Cost(seconds, partition + buffers, 0, True)
    return Cost(seconds, partition, buffers, True)


def sharing_files(bases: Sequence[float]) -> list[range]:
    """Small samples are read together, into one file, so that relatives store their superkmers once."""
    groups: list[range] = []
    held = _MOST_SHARED_BASES
    for number, count in enumerate(bases):
        count = count if count <= _MOST_SHARING_BASES else _MOST_SHARED_BASES
        if held + count > _MOST_SHARED_BASES or not groups or len(groups[-1]) == _MOST_SHARING:
            groups.append(range(number, number))
            held = 0
        groups[-1] = range(groups[-1].start, number + 1)
        held += count
    return groups


def scatter_batch(bases: Sequence[float], params: Params) -> Cost:
    return total(scatter(sum(bases[each.start : each.stop]), params) for each in sharing_files(bases))


def whole_index_seconds(bases: Sequence[float], params: Params) -> float:
    size = superkmer_bytes(sum(bases)) / params.n_partitions
    return scatter_seconds(sum(bases), params) + params.n_partitions * build_seconds(size, 1)


def whole_index(bases: Sequence[float], params: Params) -> Cost:
    """From the genomes' files to the partitions, in one job."""
    size = superkmer_bytes(sum(bases))
    buffers = min(2 * size, _MOST_BEFORE_SPILLING) + _GENOME_BYTES * len(bases)
    return Cost(
        whole_index_seconds(bases, params), working_bytes(size / params.n_partitions, params), buffers, True
    )


def build_seconds(size: float, n_genomes: int) -> float:
    """`size` is the bytes of a partition's superkmers, or of its files, here and below."""
    return 20e-9 * size + 40e-6 * n_genomes + 2e-3


def order_columns(size: float, widths: Sequence[int], params: Params, per_record: bool) -> Cost:
    """It counts some of the partitions, in the order of the sheet. `size` is that of all."""
    n_samples = len(widths)
    n_genomes = sum(widths)
    each = size / params.n_partitions
    count = max(params.n_partitions // (4 if per_record else 64), 1)
    seconds = (3 * count + 1) * build_seconds(each, n_samples) + 200e-6 * n_genomes
    seconds += 50e-9 * n_samples * params.n_partitions  # for the keys
    return Cost(seconds, working_bytes(each, params), _GENOME_BYTES * n_genomes, True)


def rewrite_seconds(size: float) -> float:
    """A merge or a filter."""
    return 12e-9 * size + 2e-3


def partitions(seconds: float, largest: float, params: Params, spills: bool) -> Cost:
    return Cost(seconds, working_bytes(largest, params), 0, spills)


def finish(n_genomes: int, n_partitions: int) -> Cost:
    return Cost((2e-3 + 1e-6 * n_genomes) * n_partitions, 0, _GENOME_BYTES * n_genomes)


def unitigs(size: int) -> Cost:
    return Cost(60e-9 * size, 50 * MIB, min(4 * size, _MOST_BEFORE_SPILLING) + size / 4, True)


def split(bases: float) -> Cost:
    return Cost(12e-9 * bases, 50 * MIB)


def look_up(bases: float, share: float, size: int, has_mismatches: bool) -> Cost:
    """In a `share` of the partitions. For mismatches, every job varies all the reads."""
    per_base = 1000e-9 + 1000e-9 * share if has_mismatches else 16e-9 * share
    return Cost(per_base * bases + 0.5e-9 * size, 100 * MIB, size)


def gather(bases: float, n_reported: int) -> Cost:
    return Cost((15e-9 + 0.3e-9 * n_reported) * bases, 200 * MIB)


def regions(bases: float, size: int) -> Cost:
    """As BED and as FASTA."""
    return Cost(2 * (30e-9 * bases + 1e-9 * size), 100 * MIB, min(size, _MOST_BEFORE_SPILLING))


def count_kmers(bases: float, size: int) -> Cost:
    """A sample's `bases` in one partition."""
    return Cost(10e-9 * bases + 2e-9 * size + 1e-3, 20 * size, 100 * MIB)


def compose(size: int, n_samples: int) -> Cost:
    return Cost(n_samples * (1 + 1e-9 * size), 0, min(size, _MOST_BEFORE_SPILLING))


def _bytes_for_sums(kinds: Sequence[str], n_genomes: int, options: DistanceOptions | None) -> int:
    """A table keeps to the memory that it gets."""
    from ...distances.sums import bytes_for_sums

    needed = bytes_for_sums(kinds, n_genomes, None, options)
    return min(needed, _MOST_BEFORE_SPILLING) if options and options.is_table else needed


def compare_seconds(size: int, n_genomes: int) -> float:
    return (2e-9 + 0.01e-9 * n_genomes) * size


def compare(size: int, kinds: Sequence[str], n_genomes: int, options: DistanceOptions | None = None) -> Cost:
    return Cost(compare_seconds(size, n_genomes), _bytes_for_sums(kinds, n_genomes, options) + 5 * size)


def sites(sizes: Sequence[int]) -> Cost:
    """To list those of some partitions, or to read as many back."""
    return Cost(40e-9 * sum(sizes), 40 * max(sizes))


def snps(sizes: Sequence[int], reference_bases: float) -> Cost:
    listing = sites(sizes)
    return Cost(2 * listing.seconds, listing.thread_bytes, 40 * reference_bases)


def _matrix_seconds(n_genomes: int) -> float:
    """To write or draw one, with its tree."""
    return 0.5e-6 * n_genomes**2 + 0.05e-9 * n_genomes**3


def distance(kinds: Sequence[str], n_genomes: int, options: DistanceOptions) -> Cost:
    n_trees = 1 + (options.support or 0)
    of_support = 8 * SUPPORT_BLOCKS * n_genomes**2 if options.support else 0
    return Cost(
        n_trees * _matrix_seconds(n_genomes), 0, _bytes_for_sums(kinds, n_genomes, options) + of_support
    )


def report(n_genomes: int, n_matrices: int) -> Cost:
    matrix_bytes = 80 * n_genomes**2 if n_matrices else 0
    return Cost(
        1e-3 * n_genomes + n_matrices * _matrix_seconds(n_genomes),
        0,
        _GENOME_BYTES * n_genomes + matrix_bytes,
    )
