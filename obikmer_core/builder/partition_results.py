"""What writing a partition leaves behind, and how these results become a manifest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.rows import row_algebra
from ..kernels.rows.row_codec import COUNT, Rows
from ..params import Params
from ..partition.assembly import Assembled, sum_by
from ..runtime.messages import warn
from ..store.folder import publish
from ..store.manifest import Genome, Manifest, PartitionEntry, Spectrum, write_spectra
from ..store.partition_file import write_partition


class Histogram(NamedTuple):
    """The spectra of all genomes at once."""

    cells: I64  # genome << 32 | abundance
    n_kmers: I64

    @classmethod
    def sum(cls, parts: Sequence[Histogram]) -> Histogram:
        cells, n_kmers = (np.concatenate([NO_HISTOGRAM[i], *(part[i] for part in parts)]) for i in (0, 1))
        distinct, places = np.unique(cells[n_kmers > 0], return_inverse=True)
        return cls(distinct, sum_by(places, n_kmers[n_kmers > 0], len(distinct)))

    @classmethod
    def of(cls, rows: Rows, weights: I64, n_columns: int) -> Histogram:
        ones = cls(np.arange(n_columns) << 32 | 1, np.zeros(n_columns, np.int64))
        cells, n_kmers = np.empty((2, len(rows.cells)), np.int64)
        count = row_algebra.weigh_cells(rows, weights, ones.n_kmers, cells, n_kmers)
        return cls.sum([ones, cls(cells[:count], n_kmers[:count])])

    def spectra(self, n_columns: int) -> list[Spectrum]:
        spectra: list[Spectrum] = [[] for _ in range(n_columns)]
        for cell, n_kmers in zip(self.cells.tolist(), self.n_kmers.tolist(), strict=True):
            spectra[cell >> 32].append((cell & COUNT, n_kmers))
        return spectra


NO_HISTOGRAM = Histogram(np.empty(0, np.int64), np.empty(0, np.int64))


class PartitionResult(NamedTuple):
    entry: PartitionEntry
    n_kmers: I64  # by genome, like the next
    totals: I64
    is_saturated: bool
    histogram: Histogram  # empty unless the partition was built from sequences


def store_partition(
    folder: Path, number: int, assembled: Assembled, histogram: Histogram = NO_HISTOGRAM
) -> PartitionResult:
    partition, rows, weights = assembled
    n_kmers, totals = np.zeros((2, partition.rows.n_columns), np.int64)
    is_saturated = bool(row_algebra.sum_columns(rows, weights, n_kmers, totals))
    n_stored = int(weights.sum())
    n_layers = len(partition.layers) or min(n_stored, 1)  # approximate evidence alone counts as one
    entry = PartitionEntry(write_partition(folder, number, partition), n_stored, n_layers)
    return PartitionResult(entry, n_kmers, totals, is_saturated, histogram)


def finish_index(
    folder: Path,
    params: Params,
    genomes: Sequence[Genome],
    results: Iterable[PartitionResult],
    spectra: list[Spectrum] | None = None,
) -> Manifest:
    """Publish an index from the results of all its partitions, in order. They give the spectra by default."""
    entries: list[PartitionEntry] = []
    histograms: list[Histogram] = []
    n_kmers, totals = np.zeros((2, len(genomes)), np.int64)
    is_saturated = False
    for result in results:
        entries.append(result.entry)
        n_kmers += result.n_kmers
        totals += result.totals
        is_saturated |= result.is_saturated
        histograms.append(result.histogram)
        if len(histograms) == 32:
            histograms = [Histogram.sum(histograms)]
    if is_saturated:
        warn(f"some counts reach {COUNT}, the most that can be stored, and stay there")
    columns = zip(genomes, n_kmers.tolist(), totals.tolist(), strict=True)
    counted = [
        Genome(genome.label, dict(genome.meta), distinct, total) for genome, distinct, total in columns
    ]
    if spectra is None:
        spectra = Histogram.sum(histograms).spectra(len(genomes))
        for genome in counted:
            if not genome.n_kmers:
                warn(f"genome {genome.label!r} has no k-mers to store, so its column is empty")
    manifest = Manifest(params, counted, entries, write_spectra(folder, spectra))
    publish(folder, manifest)
    return manifest
