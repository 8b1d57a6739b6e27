"""What a piece of work is expected to take. docs/sizing.md has the measurements behind these figures."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import NamedTuple

from ...params import Params
from ...runtime.machine import GIB, MIB
from ..stamps import Sequences

_COMPRESSED = (".gz", ".bgz", ".bz2", ".xz", ".zst", ".bam", ".cram")
_BASES_PER_COMPRESSED_BYTE = 3.5
_SUPERKMER_BYTES_PER_BASE = 2.2
_BASES_OF_A_FILE_TO_COME = 500e6  # one that a host's rule has yet to make
_RECORD_BYTES, _CELL_BYTES = (
    16,
    100,
)  # a superkmer as it is stored; what a build adds for each genome that has it
_SMALL_GENOME_BYTES = 256 * MIB
_MOST_BEFORE_SPILLING = 3 * GIB


class Cost(NamedTuple):
    seconds: float = 0.0  # of CPU
    thread_bytes: float = 0.0  # memory that each thread needs
    shared_bytes: float = 0.0
    spills: bool = False  # so that it can keep to `max_memory`


def total(costs: Iterable[Cost]) -> Cost:
    """Of pieces that one job does in turn."""
    seconds, *most = zip(*costs, strict=True)
    return Cost(sum(seconds), *map(max, most))


def bases_in(sequences: Sequences) -> float:
    def bases(path: str) -> float:
        if not os.path.exists(path):
            return _BASES_OF_A_FILE_TO_COME
        return os.path.getsize(path) * (
            _BASES_PER_COMPRESSED_BYTE if path.lower().endswith(_COMPRESSED) else 1
        )

    return sum(bases(os.fspath(file)) for file in sequences.files)


def superkmer_bytes(bases: float) -> float:
    return bases * _SUPERKMER_BYTES_PER_BASE


def working_bytes(size: float, params: Params) -> float:
    """To count, build or filter a partition. The core refuses one by the same figure, so it must be the core's."""
    from ...partition.superkmer_counts import bytes_per_record

    return size / _RECORD_BYTES * (bytes_per_record(params) + _CELL_BYTES)


def checksum(bases: float) -> Cost:
    return Cost(2e-9 * bases)


def scatter_seconds(bases: float, params: Params) -> float:
    return 35e-9 * bases + 40e-6 * params.n_partitions


def scatter(bases: float, params: Params) -> Cost:
    """Threads take a small genome each, and share a large one."""
    size, seconds = superkmer_bytes(bases), scatter_seconds(bases, params)
    partition, pile = working_bytes(size / params.n_partitions, params), min(2 * size, _MOST_BEFORE_SPILLING)
    if pile < _SMALL_GENOME_BYTES:
        return Cost(seconds, partition + pile, 0, True)
    return Cost(seconds, partition, pile, True)


def build_seconds(size: float, n_genomes: int) -> float:
    """`size` is the bytes of a partition's superkmers, or of its files, here and below."""
    return 25e-9 * size + 60e-6 * n_genomes + 2e-3


def rewrite_seconds(size: float) -> float:
    """A merge or a filter."""
    return 12e-9 * size + 2e-3


def partitions(seconds: float, largest: float, params: Params, spills: bool) -> Cost:
    return Cost(seconds, working_bytes(largest, params), 0, spills)


def finish(n_genomes: int, n_partitions: int) -> Cost:
    return Cost((2e-3 + 1e-6 * n_genomes) * n_partitions, 0, 20_000 * n_genomes)


def unitigs(size: int) -> Cost:
    return Cost(60e-9 * size, 50 * MIB, min(4 * size, _MOST_BEFORE_SPILLING) + size / 4, True)


def split(bases: float) -> Cost:
    return Cost(12e-9 * bases, 50 * MIB)


def look_up(bases: float, share: float, size: int, has_mismatches: bool) -> Cost:
    """In a `share` of the partitions. Every job goes through all the reads, and for mismatches varies them all."""
    per_base = 1000e-9 + 1000e-9 * share if has_mismatches else 1e-9 + 15e-9 * share
    return Cost(per_base * bases + 0.5e-9 * size, 100 * MIB, size)


def gather(bases: float, n_reported: int) -> Cost:
    return Cost((15e-9 + 0.3e-9 * n_reported) * bases, 200 * MIB)


def compare(size: int, n_genomes: int) -> Cost:
    return Cost((2e-9 + 0.05e-9 * n_genomes) * size, 32 * n_genomes**2 + 5 * size, 32 * n_genomes**2)


def matrices(n_genomes: int, n_matrices: int) -> Cost:
    """Writing or drawing them, with their trees."""
    return Cost(n_matrices * (2e-6 * n_genomes**2 + 2e-9 * n_genomes**3), 0, 80 * n_genomes**2)
