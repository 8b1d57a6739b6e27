"""Make a partition from that of another index: filtered, with other columns, or just in one layer."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..params import Params
from ..partition.assembly import assemble, row_weights, shape_of
from ..partition.compactor import NO_STRINGS, compact
from ..partition.layers import unpack_values
from ..partition.row_tables import count_rows, decode_rows, no_limits
from ..partition.seating import Rewrite
from ..store.source import Source
from .partition_results import PartitionResult, store_partition
from .passing_kmers import Sieve, pieces_with


def derive_partition(
    source: Source,
    number: int,
    folder: Path,
    *,
    params: Params | None = None,
    sieve: Sieve | None = None,
    columns: tuple[int, Rewrite] | None = None,
) -> PartitionResult:
    """`params` may differ from the source's in evidence. `columns` is their new number, and what makes them."""
    params, partition, n_columns = params or source.params, source.partition(number), len(source.genomes)
    rows = decode_rows(partition.rows)
    passes = sieve.passes(rows) if sieve else np.ones(count_rows(rows), bool)
    if columns:
        n_columns, rows = columns[0], columns[1](rows)
        passes &= np.diff(rows.starts) > 0
    old_layers = []
    if passes.all() and len(partition.layers) == 1 and params.evidence != "approx":
        old_layers.append((partition.layers[0].sequences, unpack_values(partition.layers[0])))
        strings = NO_STRINGS._replace(rows=rows, weights=row_weights(partition, source.params))
    else:
        strings = compact(
            pieces_with(partition, params, passes), rows, no_limits(n_columns), shape_of(params)
        )
    return store_partition(folder, number, assemble(old_layers, strings, number, params, n_columns))
