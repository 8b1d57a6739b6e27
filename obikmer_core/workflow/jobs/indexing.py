"""Write partitions into an index folder, beside those in use, and then switch to them with a manifest."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...builder.derivation import derive_partition
from ...builder.from_sources import advise_on_layers, merge_partition
from ...builder.from_superkmers import build_partition
from ...builder.partition_results import Histogram, PartitionResult, finish_index
from ...genomes.quorums import Quorum
from ...params import Abundance, Params
from ...partition.row_tables import Limits
from ...runtime.threads import ordered_map
from ...store.data_files import StoredFile
from ...store.folder import locked
from ...store.manifest import MANIFEST, Genome, PartitionEntry
from ...store.source import Source
from ...superkmers.scatter_file import scattered_streams
from ..keys import PartitionKeys, genome_file
from ..planning import costs
from ..receipts import read_receipt, write_receipt
from ..stamps import Stamp
from .running import Grant

Partitions = list[tuple[int, str]]  # each one's number, and the receipt to leave


def _write_partitions(
    write: Callable[[int], PartitionResult], partitions: Partitions, folder: str, threads: int
) -> None:
    results = ordered_map(write, [number for number, _ in partitions], threads)
    for (_, receipt), result in zip(partitions, results, strict=True):
        facts = result.entry, result.is_saturated, len(result.n_kmers)
        words = np.concatenate([result.n_kmers, result.totals, *result.histogram], dtype=np.int64)
        write_receipt(receipt, facts, words.tobytes(), sized=[str(result.entry.file.path(Path(folder)))])


def _read_result(receipt: str) -> PartitionResult:
    ((file, *counts), is_saturated, n_genomes), payload = read_receipt(receipt)
    n_kmers, totals, histogram = np.split(np.frombuffer(payload, np.int64), [n_genomes, 2 * n_genomes])
    entry = PartitionEntry(StoredFile(*file), *counts)
    return PartitionResult(entry, n_kmers, totals, is_saturated, Histogram(*np.split(histogram, 2)))


def build(grant: Grant, folder: str, params: list[Any], partitions: Partitions, keys: str) -> None:
    settings, facts, budget = Params(*params), read_receipt(keys).facts, grant.budget()
    files = [Path(genome_file(key)).absolute() for key in facts["genomes"]]
    limits = Limits.of([Abundance(*pair) for pair in facts["limits"]])
    sizes = PartitionKeys(*facts["partitions"]).sizes
    largest = costs.build(max(sizes[number] for number, _ in partitions), len(files)).thread_bytes

    def write(number: int) -> PartitionResult:
        streams = scattered_streams(files, number, settings)
        return build_partition(streams, number, settings, limits, Path(folder), budget.memory)

    threads = min(budget.threads, max(int(budget.memory / (largest + 1)), 1))
    _write_partitions(write, partitions, folder, threads)


def merge(
    grant: Grant,
    folder: str,
    params: list[Any],
    partitions: Partitions,
    sources: list[str],
    stamps: list[Any],
) -> None:
    opened = [Source(source, check_files=False) for source in sources]
    for stamp in stamps:
        Stamp(*stamp).check()

    def write(number: int) -> PartitionResult:
        return merge_partition(opened, number, Params(*params), Path(folder))

    _write_partitions(write, partitions, folder, grant.threads)


def filter(
    grant: Grant, folder: str, params: list[Any], partitions: Partitions, source: str, quorum: list[Any]
) -> None:
    opened = Source(source, check_files=False)

    def write(number: int) -> PartitionResult:
        return derive_partition(opened, number, Path(folder), params=Params(*params), quorum=Quorum(*quorum))

    _write_partitions(write, partitions, folder, grant.threads)


def finish(
    grant: Grant,
    folder: str,
    params: list[Any],
    genomes: list[Any],
    partitions: list[str],
    spectra_from: list[str] | None,
    receipt: str,
) -> None:
    """Without `spectra_from`, the partitions were built from sequences, and their receipts give the spectra."""
    index, columns = Path(folder), [Genome(*genome) for genome in genomes]
    spectra = [each for source in spectra_from or () for each in Source(source, check_files=False).spectra()]
    with locked(index):
        manifest = finish_index(
            index, Params(*params), columns, map(_read_result, partitions), spectra or None
        )
    write_receipt(receipt, dated=[str(index / MANIFEST), str(manifest.spectra.path(index))])
    advise_on_layers(manifest, index.absolute())
