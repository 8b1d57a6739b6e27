"""What a piece of work is expected to take. docs/sizing.md has the measurements behind these figures."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ...runtime.machine import GIB, MIB
from ..stamps import Sequences

_COMPRESSED = (".gz", ".bgz", ".bz2", ".xz", ".zst", ".bam", ".cram")
_BASES_PER_COMPRESSED_BYTE = 3.5
_SUPERKMER_BYTES_PER_BASE = 2.2
_WORKING_BYTES_PER_SUPERKMER_BYTE = 25  # to count, build or filter a partition
_MOST_BEFORE_SPILLING = 3 * GIB


class Cost(NamedTuple):
    seconds: float = 0.0  # of CPU
    thread_bytes: float = 0.0  # memory that each thread needs
    shared_bytes: float = 0.0


def total(costs: Iterable[Cost]) -> Cost:
    """Of pieces that one job does in turn."""
    seconds, thread_bytes, shared_bytes = zip(*costs, strict=True)
    return Cost(sum(seconds), max(thread_bytes), max(shared_bytes))


def bases_in(sequences: Sequences) -> float:
    return sum(
        file.size * (_BASES_PER_COMPRESSED_BYTE if file.path.lower().endswith(_COMPRESSED) else 1)
        for file in sequences.files
    )


def scatter(bases: float, n_partitions: int) -> Cost:
    size = bases * _SUPERKMER_BYTES_PER_BASE
    partition = _WORKING_BYTES_PER_SUPERKMER_BYTE * size / n_partitions
    return Cost(35e-9 * bases + 40e-6 * n_partitions, partition, min(2 * size, _MOST_BEFORE_SPILLING))


def derive_keys(n_genomes: int, n_partitions: int) -> Cost:
    return Cost(0.3e-6 * n_genomes * n_partitions)


def build(size: int, n_genomes: int) -> Cost:
    """`size` is the bytes of a partition's superkmers, or of its files, here and below."""
    return Cost(25e-9 * size + 60e-6 * n_genomes + 2e-3, _WORKING_BYTES_PER_SUPERKMER_BYTE * size)


def rewrite(size: int) -> Cost:
    """A merge or a filter."""
    return Cost(12e-9 * size + 2e-3, _WORKING_BYTES_PER_SUPERKMER_BYTE * size)


def finish(n_genomes: int, n_partitions: int) -> Cost:
    return Cost((2e-3 + 1e-6 * n_genomes) * n_partitions, 0, 20_000 * n_genomes)


def unitigs(size: int) -> Cost:
    return Cost(60e-9 * size, 50 * MIB, min(4 * size, _MOST_BEFORE_SPILLING) + size / 4)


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
