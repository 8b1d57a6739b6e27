"""What the commands that make an index from another one share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..builder.derivation import derive_partition
from ..builder.partition_map import over_partitions
from ..builder.partition_results import PartitionResult, finish_index
from ..builder.passing_kmers import Sifting
from ..jit import I64
from ..partition.column_order import Rewrite
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..store.description import Description
from ..store.folder import writing_index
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
    description: Description,
    *,
    rewrite: Rewrite | None = None,
    sifting: Sifting | None = None,
    threads: int | None,
    force: bool,
) -> Index:
    """`rewrite` turns the source's rows into those of the new index, and `sifting` says which are kept."""
    kmer_filter = sifting.kmer_filter if sifting else None
    columns = None if rewrite is None else (len(description.entries), rewrite)
    counts_spectra = description.lacks_spectra
    with writing_index(output, force=force, sources=[source.name]) as folder:

        def write(number: int) -> tuple[PartitionResult, I64]:
            return derive_partition(
                source,
                number,
                folder,
                params=description.params,
                kmer_filter=kmer_filter,
                columns=columns,
                counts_spectra=counts_spectra,
            )

        results = over_partitions("writing", write, description.params, thread_count(threads))
        manifest = finish_index(folder, description, _noting_sums(results, sifting))
    return finished(output, manifest)
