"""What the commands that make an index from another one share."""

from __future__ import annotations

from typing import Any

from ..builder.derivation import derive_partition
from ..builder.partition_map import over_partitions
from ..builder.partition_results import finish_index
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


def derive(
    source: Source,
    output: PathLike,
    threads: int | None,
    force: bool,
    genomes: tuple[list[Genome], list[Spectrum]] | None = None,
    seating: Seating | None = None,
    **changes: Any,
) -> Index:
    """`changes` are for `derive_partition`."""
    params, threads = changes.get("params", source.params), thread_count(threads)
    columns, spectra = genomes or (source.genomes, source.spectra())
    with writing_index(output, force=force, sources=[source.name]) as folder:
        results = over_partitions(
            "writing", lambda n: derive_partition(source, n, folder, **changes), params, threads
        )
        manifest = finish_index(
            folder, params, columns, seating or Seating.of(source.manifest.seating), results, spectra
        )
    return finished(output, manifest)
