"""Merge partitions: the first one's layers gain the others' values, and one new layer takes what they lack."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..jit import I64
from ..kernels.layer import overlay
from ..kernels.layer.matches import BLOCK
from ..kernels.layer.overlay import Patches, PiecePairs
from ..kernels.layer.strings import Pieces, Runs
from ..kernels.layer.structures import Layer, Partition
from ..kernels.rows.run_length import Rows
from ..kernels.superkmers.flanks import Shape
from ..params import Params
from ..store.partition_file import layers_of
from .assembly import Assembled, assemble
from .compactor import Strings, compact
from .layers import pieces_of, unpack_values
from .row_tables import count_rows, decode_rows, new_row_set, no_limits, rows_in, stack_rows
from .superkmer_arrays import cut_runs, join_pieces, kmer_counts, new_matcher, new_runs, shape_of


def _pool(
    others: Iterable[Partition], first_column: int, n_columns: int, shape: Shape
) -> tuple[Pieces, Rows]:
    """The k-mers of the later sources, each once, with rows over the merged columns."""
    parts, tables, columns, n_rows = [], [], [], 0
    for partition in others:
        superkmers, rows = pieces_of(partition, shape)
        parts.append(Pieces(superkmers, rows + n_rows))
        tables.append(decode_rows(partition.rows))
        columns.append(first_column)
        n_rows += partition.rows.n_rows
        first_column += partition.rows.n_columns
    pieces, stacked = join_pieces(parts), stack_rows(tables, columns)
    if len(parts) == 1:
        return pieces, stacked
    strings = compact(pieces, stacked, no_limits(n_columns), shape)
    return cut_runs(strings.superkmers, strings.runs, shape), strings.rows


def _find_patches(
    layer: Layer, number: int, pieces: Pieces, n_kmers: int, found: I64, shape: Shape
) -> tuple[Patches, int]:
    newest, earlier = np.empty(layer.sequences.n_strings, np.int32), np.empty(n_kmers, np.int32)
    patches = Patches(newest, earlier, np.empty(n_kmers, np.int64), np.empty(n_kmers, np.int64))
    scratch = new_matcher(shape), np.empty(BLOCK, np.int32)
    return patches, overlay.find_patches(layer.sequences, number, pieces, shape, *scratch, found, patches)


def _patched_runs(layer: Layer, patches: Patches, n_patches: int, pairing: PiecePairs, shape: Shape) -> Runs:
    runs = new_runs(layer.sequences.n_strings, layer.values.n_runs + 2 * n_patches)
    count = overlay.apply_patches(
        layer.sequences.flanks, unpack_values(layer), patches, shape.w, pairing, runs
    )
    return Runs(runs.starts, runs.levels[:count], runs.rows[:count])


def _remainder(pieces: Pieces, n_kmers: int, found: I64, shape: Shape) -> Pieces:
    rest = Pieces(np.empty(2 * n_kmers, np.int64), np.empty(n_kmers, np.int64))
    count = overlay.cut_remainder(pieces, found, shape, rest)
    return Pieces(rest.superkmers[: 2 * count], rest.rows[:count])


def _merged_rows(added: Rows, old: Rows, new: Rows, pairs: I64, with_counts: bool) -> Rows:
    n_run_starts = (
        len(added.run_starts) + len(old.run_starts) + overlay.count_paired_run_starts(old, new, pairs) + 1
    )
    rows = Rows(
        np.empty(count_rows(added) + len(old.starts) + len(pairs), np.int64), np.empty(n_run_starts, np.int64)
    )
    overlay.merge_rows(added, old, new, pairs, with_counts, rows)
    return rows


def merge_partitions(
    first: Partition, others: Iterable[Partition], number: int, params: Params, n_columns: int
) -> Assembled:
    shape, old_rows, layers = shape_of(params), decode_rows(first.rows), layers_of(first)
    pieces, new_rows = _pool(others, first.rows.n_columns, n_columns, shape)
    n_kmers, found = kmer_counts(pieces.superkmers, shape)[1], np.zeros(len(pieces.rows), np.int64)
    patches = [_find_patches(layer, number, pieces, n_kmers, found, shape) for layer in layers]
    remainder = _remainder(pieces, n_kmers, found, shape)
    added = compact(remainder, new_rows, no_limits(n_columns), shape, params.with_counts)

    n_added, n_old = count_rows(added.rows), count_rows(old_rows)
    most_pairs = min(n_old * count_rows(new_rows), n_kmers) + 1
    weights = np.zeros(n_added + n_old + most_pairs, np.int64)
    weights[:n_added] = added.weights
    pairing = PiecePairs(n_added, n_old, new_row_set(most_pairs, most_pairs), np.empty(1, np.int64), weights)
    old_layers = [
        (layer.sequences, _patched_runs(layer, *found_there, pairing, shape))
        for layer, found_there in zip(layers, patches, strict=True)
    ]
    rows = _merged_rows(added.rows, old_rows, new_rows, rows_in(pairing.pairs).run_starts, params.with_counts)
    strings = Strings(added.superkmers, added.runs, rows, weights[: count_rows(rows)])
    return assemble(old_layers, strings, number, params, n_columns)
