"""Make a partition from those of other indexes: merged, filtered, with other columns, or just in one layer."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..jit import I64
from ..params import Params
from ..partition.assembly import Assembled, assemble, row_weights, shape_of
from ..partition.column_order import Rewrite
from ..partition.compactor import NO_STRINGS, compact
from ..partition.layers import unpack_values
from ..partition.merger import merge_partitions
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import count_rows, decode_rows, no_limits
from ..partition.spectrum_sums import NO_HISTOGRAM, Histogram
from ..runtime.messages import notice
from ..store.manifest import Manifest
from ..store.source import Source
from .partition_results import PartitionResult, store_partition
from .passing_kmers import KmerFilter, Sifted, pieces_with

MANY_LAYERS = 10
# From `python -m benchmarks editing`; see docs/performance.md.
LAYER_COST = "on 20 layers, reads that are absent were measured to take more than twice as long"


def merge_partition(sources: Sequence[Source], number: int, params: Params, folder: Path) -> PartitionResult:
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
    if kmer_filter:
        sifted = kmer_filter.sift(partition)
    else:
        rows = decode_rows(partition.rows)
        sifted = Sifted(partition, rows, np.ones(count_rows(rows), bool), NOTHING)
    if columns:
        n_columns = columns[0]
        rows = columns[1](sifted.rows)
        sifted = sifted._replace(rows=rows, passes=sifted.passes & (np.diff(rows.starts) > 0))
    assembled = _in_one_layer(sifted, number, source.params, params or source.params, n_columns)
    histogram = Histogram.of(assembled.rows, assembled.weights, n_columns) if counts_spectra else NO_HISTOGRAM
    return store_partition(folder, number, assembled, histogram), sifted.sums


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
