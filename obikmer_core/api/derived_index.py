"""What the commands that make an index from another one share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..builder.derivation import derive_partition
from ..builder.partition_map import over_partitions
from ..builder.partition_results import PartitionResult, finish_index
from ..builder.passing_kmers import Sifting
from ..jit import I64
from ..partition.seating import Seating
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..store.folder import writing_index
from ..store.manifest import Genome, Spectrum
from ..store.source import Source
from .index import Index, finished


def open_with_sequences(index: PathLike, purpose: str) -> Source:
    source = Source(index)
    source.require_sequences(purpose)
    return source


def _noting_sums(
    results: Iterable[tuple[PartitionResult, I64]], sifting: Sifting | None
) -> Iterator[PartitionResult]:
    """The sums come back with the results, since the workers may be other processes."""
    for number, (result, sums) in enumerate(results):
        if sifting:
            sifting.add(number, sums)
        yield result


def derive(
    source: Source,
    output: PathLike,
    threads: int | None,
    force: bool,
    genomes: tuple[list[Genome], list[Spectrum]] | None = None,
    seating: Seating | None = None,
    sifting: Sifting | None = None,
    **changes: Any,
) -> Index:
    """`changes` are for `derive_partition`."""
    params, threads = changes.get("params", source.params), thread_count(threads)
    columns, spectra = genomes or (source.genomes, source.spectra())
    sieve = sifting.sieve if sifting else None
    with writing_index(output, force=force, sources=[source.name]) as folder:
        results = over_partitions(
            "writing", lambda n: derive_partition(source, n, folder, sieve=sieve, **changes), params, threads
        )
        seating = seating or Seating.of(source.manifest.seating)
        manifest = finish_index(folder, params, columns, seating, _noting_sums(results, sifting), spectra)
    return finished(output, manifest)
