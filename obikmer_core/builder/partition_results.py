"""What writing a partition leaves behind, and how these results become a manifest.

Figures by column are kept as *changes*: how each differs from that of the column before. They add up over
partitions just the same, and a run of columns costs two items.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.rows import row_algebra
from ..kernels.rows.run_length import MAX_VALUE, Rows
from ..partition.assembly import Assembled
from ..partition.column_order import ColumnOrder
from ..partition.spectrum_sums import NO_HISTOGRAM, Histogram
from ..runtime.messages import warn
from ..store.data_files import StoredFile
from ..store.description import Description
from ..store.folder import make_durable, publish
from ..store.manifest import Genome, Manifest, PartitionEntry, write_spectra
from ..store.partition_file import write_partition

_HISTOGRAMS_AT_ONCE = 32
_SYNC_LAG = 8  # partitions: by then a file is on its way to the disk, and the wait falls within the build


class PartitionResult(NamedTuple):
    entry: PartitionEntry
    sums: I64  # from `sum_columns`
    is_saturated: bool
    histogram: Histogram  # empty unless the index lacks spectra


def sum_columns(rows: Rows, weights: I64, n_columns: int, with_counts: bool) -> tuple[I64, bool]:
    """The changes in the genomes' k-mers and, with counts, those in their totals; and whether a count is full."""
    sums = np.zeros((2, n_columns + 1), np.int64)
    is_saturated = bool(row_algebra.sum_columns(rows, weights, *sums))
    return sums[: 1 + with_counts], is_saturated


def genome_figures(sums: I64, column_order: ColumnOrder) -> list[tuple[int, int]]:
    """Each genome's k-mers and total count, from the `sum_columns` of all partitions added up."""
    figures = sums.cumsum(axis=1)[:, column_order.columns].tolist()
    return list(zip(figures[0], figures[-1], strict=True))


def store_partition(
    folder: Path, number: int, assembled: Assembled, histogram: Histogram = NO_HISTOGRAM
) -> PartitionResult:
    partition, rows, weights = assembled
    sums, is_saturated = sum_columns(
        rows, weights, partition.rows.n_columns, bool(partition.rows.with_counts)
    )
    n_stored = int(weights.sum())
    n_layers = len(partition.layers) or min(n_stored, 1)  # approximate evidence alone counts as one
    entry = PartitionEntry(write_partition(folder, number, partition), n_stored, n_layers)
    return PartitionResult(entry, sums, is_saturated, histogram)


def warn_of_empty(genomes: Sequence[Genome]) -> None:
    empty = [genome.label for genome in genomes if not genome.n_kmers]
    for label in empty[:10]:
        warn(f"genome {label!r} has no k-mers to store, so its column is empty")
    if empty[10:]:
        warn(f"{len(empty) - 10:,} more genomes have no k-mers; `obikmer stats` lists them")


def finish_index(folder: Path, description: Description, results: Iterable[PartitionResult]) -> Manifest:
    """Publish an index from the results of all its partitions, in order."""
    params, entries, genome_at = description
    column_order = ColumnOrder.of(genome_at)
    partitions: list[PartitionEntry] = []
    histograms: list[Histogram] = []
    sums = np.zeros((1 + params.with_counts, len(entries) + 1), np.int64)
    is_saturated = False
    durable: set[StoredFile] = set()
    for result in results:
        partitions.append(result.entry)
        if len(partitions) >= _SYNC_LAG:
            make_durable(folder, partitions[-_SYNC_LAG].file)
            durable.add(partitions[-_SYNC_LAG].file)
        sums += result.sums
        is_saturated |= result.is_saturated
        histograms.append(result.histogram)
        if len(histograms) == _HISTOGRAMS_AT_ONCE:
            histograms = [Histogram.sum(histograms)]
    if is_saturated:
        warn(f"some counts reach {MAX_VALUE}, the most that can be stored, and stay there")
    genomes = [
        Genome(entry.genome.label, dict(entry.genome.meta), *figures)
        for entry, figures in zip(entries, genome_figures(sums, column_order), strict=True)
    ]
    counted = Histogram.sum(histograms).spectra(column_order) if description.lacks_spectra else []
    spectra = [counted[n] if entry.spectrum is None else entry.spectrum for n, entry in enumerate(entries)]
    warn_of_empty([genome for genome, entry in zip(genomes, entries, strict=True) if entry.spectrum is None])
    all_input_facts = [entry.input_facts for entry in entries]
    manifest = Manifest(
        params, genomes, list(genome_at), partitions, write_spectra(folder, spectra), all_input_facts
    )
    publish(folder, manifest, durable)
    return manifest
