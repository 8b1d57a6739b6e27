"""Make a partition from those of other indexes: merged, filtered, with other columns, or just in one layer."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..jit import I64
from ..kernels.layer.structures import Partition
from ..params import Params
from ..partition.assembly import Assembled, assemble, row_weights
from ..partition.column_order import ColumnOrder, Rewrite, selecting
from ..partition.compactor import NO_STRINGS, compact
from ..partition.layers import unpack_values
from ..partition.merger import merge_partitions
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import count_rows, decode_rows, no_limits
from ..partition.spectrum_sums import NO_HISTOGRAM, Histogram
from ..partition.superkmer_arrays import shape_of
from ..runtime.messages import notice
from ..store.description import Description
from ..store.manifest import Manifest
from ..store.source import Source
from .partition_results import PartitionResult, store_partition
from .passing_kmers import KmerFilter, Sifted, pieces_with

MANY_LAYERS = 10
# From `python -m benchmarks editing`; see docs/performance.md.
LAYER_COST = "on 20 layers, reads that are absent were measured to take 1.7 times as long"


class SelectedSource:
    """Some genomes of an index, as `select` would leave them, for a merge. A partition is made when asked for."""

    def __init__(self, source: Source, kept: Sequence[int]) -> None:
        self._source = source
        self._kept = kept
        self.genomes = [source.genomes[genome] for genome in kept]
        old_order = ColumnOrder.of(source.manifest.column_order)
        self._order, self._rewrite = selecting([[genome] for genome in kept], old_order, None)

    def partition(self, number: int) -> Partition:
        params = self._source.params
        sifted = _rewritten(_unfiltered(self._source.partition(number)), self._rewrite)
        return _in_one_layer(sifted, number, params, params, len(self._kept)).partition

    def description(self) -> Description:
        params, entries, _ = self._source.description()
        return Description(params, [entries[genome] for genome in self._kept], self._order.genome_at.tolist())


def merge_partition(
    sources: Sequence[Source | SelectedSource], number: int, params: Params, folder: Path
) -> PartitionResult:
    """`params` comes from `merged_params`."""
    others = (source.partition(number) for source in sources[1:])
    n_columns = sum(len(source.genomes) for source in sources)
    merged = merge_partitions(sources[0].partition(number), others, number, params, n_columns)
    return store_partition(folder, number, merged)


def advise_on_layers(manifest: Manifest, index: Path) -> None:
    if manifest.n_layers >= MANY_LAYERS and manifest.params.evidence == "exact":
        notice(
            f"{index} has {manifest.n_layers} layers, and a k-mer is sought in each in turn: {LAYER_COST}. "
            "`obikmer rebuild` puts them in one"
        )


def derive_partition(
    source: Source,
    number: int,
    folder: Path,
    *,
    params: Params | None = None,
    kmer_filter: KmerFilter | None = None,
    columns: tuple[int, Rewrite] | None = None,
    counts_spectra: bool = False,
) -> tuple[PartitionResult, I64]:
    """Also gives the `Sifted.sums` of the filter.

    `params` may differ from the source's in evidence. `columns` is their new number, and what makes them.
    """
    partition = source.partition(number)
    n_columns = len(source.genomes)
    sifted = kmer_filter.sift(partition) if kmer_filter else _unfiltered(partition)
    if columns:
        n_columns, rewrite = columns
        sifted = _rewritten(sifted, rewrite)
    assembled = _in_one_layer(sifted, number, source.params, params or source.params, n_columns)
    histogram = Histogram.of(assembled.rows, assembled.weights, n_columns) if counts_spectra else NO_HISTOGRAM
    return store_partition(folder, number, assembled, histogram), sifted.sums


def _unfiltered(partition: Partition) -> Sifted:
    rows = decode_rows(partition.rows)
    return Sifted(partition, rows, np.ones(count_rows(rows), bool), NOTHING)


def _rewritten(sifted: Sifted, rewrite: Rewrite) -> Sifted:
    """A k-mer that no new column has does not pass."""
    rows = rewrite(sifted.rows)
    return sifted._replace(rows=rows, passes=sifted.passes & (np.diff(rows.starts) > 0))


def _in_one_layer(sifted: Sifted, number: int, old: Params, params: Params, n_columns: int) -> Assembled:
    partition, rows, passes, _ = sifted
    old_layers = []
    if passes.all() and len(partition.layers) == 1 and params.evidence != "approx":
        old_layers.append((partition.layers[0].sequences, unpack_values(partition.layers[0])))
        strings = NO_STRINGS._replace(rows=rows, weights=row_weights(partition, old))
    else:
        pieces = pieces_with(partition, params, passes)
        strings = compact(pieces, rows, no_limits(n_columns), shape_of(params))
    return assemble(old_layers, strings, number, params, n_columns)
