"""Check a whole index."""

from __future__ import annotations

import numpy as np

from ..builder.partition_map import over_partitions
from ..builder.partition_results import genome_figures
from ..errors import DamagedIndexError, ObikmerError
from ..integrity.invariants import verify_partition
from ..jit import I64
from ..options import catalogue
from ..partition.column_order import ColumnOrder
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..store.manifest import MANIFEST
from ..store.source import Source
from .common import public


@public(catalogue.VERIFY)
def find_damage(index: PathLike, *, threads: int | None = None) -> list[ObikmerError]:
    """Check every checksum and invariant of an index, and return an error for each damaged file.

    It raises if the manifest itself cannot be used.

    Example:
        >>> find_damage("idx")
        []
    """
    source = Source(index, check_files=False)
    problems: list[ObikmerError] = []
    try:
        source.manifest.spectra.check_size(source.path)
        source.spectra()
    except ObikmerError as error:
        problems.append(error)

    def check(number: int) -> I64 | ObikmerError:
        try:
            return verify_partition(source, number)
        except ObikmerError as error:
            return error

    sums = np.zeros((1 + source.params.with_counts, len(source.genomes) + 1), np.int64)
    for outcome in over_partitions("verifying", check, source.params, thread_count(threads)):
        if isinstance(outcome, ObikmerError):
            problems.append(outcome)
        else:
            sums += outcome
    stated = [(genome.n_kmers, genome.total_count) for genome in source.genomes]
    if not problems and genome_figures(sums, ColumnOrder.of(source.manifest.column_order)) != stated:
        cause = "its genomes' totals are not those of the partitions"
        problems.append(DamagedIndexError(cause, path=source.path / MANIFEST))
    return problems


@public(catalogue.VERIFY)
def verify(index: PathLike, *, threads: int | None = None) -> None:
    """Check every checksum and invariant of an index, as `obikmer verify` does.

    It raises DamagedIndexError if anything is damaged, and names each such file.

    Example:
        >>> verify("idx")
    """
    if problems := find_damage(index, threads=threads):
        problems[0].cause += "".join(f"; {other.path}: {other.cause}" for other in problems[1:])
        raise problems[0]
