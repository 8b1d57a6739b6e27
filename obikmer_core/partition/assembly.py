"""Put layers, rows and evidence together into a partition."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..jit import I64, Table
from ..kernels.layer import strings
from ..kernels.layer.strings import Runs
from ..kernels.layer.structures import Fingerprints, Layer, Partition, Sequences
from ..kernels.rows.run_length import Rows
from ..params import Params
from ..store.partition_file import layers_of
from .compactor import Strings
from .layers import pack_fingerprints, pack_sequences, pack_values, pieces_of, unpack_values
from .packed_arrays import unpack
from .row_tables import count_rows, encode_rows, renumber
from .superkmer_arrays import cut_runs, join_pieces, shape_of


class Assembled(NamedTuple):
    partition: Partition
    rows: Rows
    weights: I64  # by row: its number of k-mers


@functools.cache
def no_fingerprints() -> Fingerprints:
    return pack_fingerprints(join_pieces([]), 0, 0, shape_of(Params()), 0)


def assemble(
    old_layers: list[tuple[Sequences, Runs]],
    new: Strings,
    number: int,
    params: Params,
    n_columns: int,
    *,
    are_distinct: bool = False,
) -> Assembled:
    """A partition of `old_layers` and, if there are `new` strings, one more. All their runs are used up.

    The runs name `new.rows`, which may go unused, and may repeat unless they `are_distinct`.
    """
    shape, stored = shape_of(params), list(old_layers)
    is_approx = params.evidence == "approx"
    if len(new.superkmers) and not is_approx:
        stored.append(pack_sequences(new.superkmers, new.runs, number, shape))
    uses = [new.runs.rows] if is_approx else [runs.rows for _, runs in stored]
    rows, numbers = renumber(new.rows, uses, are_distinct=are_distinct)
    n_rows = count_rows(rows)
    layers = [Layer(sequences, pack_values(runs, n_rows, shape)) for sequences, runs in stored]
    table = encode_rows(rows, n_columns, params.with_counts)
    partition = Partition(table, no_fingerprints(), Table.of(Layer, layers))
    if params.evidence != "exact":
        pieces = cut_runs(new.superkmers, new.runs, shape) if is_approx else pieces_of(partition, shape)
        fingerprints = pack_fingerprints(pieces, n_rows, number, shape, params.evidence_bits)
        partition = partition._replace(fingerprints=fingerprints)
    return Assembled(partition, rows, sum_by(numbers + 1, new.weights, n_rows + 1)[1:])


def sum_by(groups: I64, values: I64, n_groups: int) -> I64:
    sums = np.zeros(n_groups, np.int64)
    np.add.at(sums, groups, values)
    return sums


def row_weights(partition: Partition, params: Params) -> I64:
    """The number of k-mers that have each row."""
    if params.evidence == "approx":
        table = partition.fingerprints
        return np.bincount(unpack(table.rows, table.kmers.n_keys), minlength=partition.rows.n_rows)
    weights = np.zeros(partition.rows.n_rows, np.int64)
    for layer in layers_of(partition):
        strings.weigh_runs(layer.sequences.flanks, unpack_values(layer), shape_of(params).w, weights)
    return weights
