"""Merge partitions: the first one's layers gain the others' values, and one new layer takes what they lack."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..jit import I64
from ..kernels import overlay
from ..kernels.layout import Layer, Partition
from ..kernels.matching import BLOCK, Matcher
from ..kernels.overlay import NO_ROW, Patches
from ..kernels.rows import Rows
from ..kernels.strings import Pieces, Runs
from ..kernels.superkmer import Shape
from ..params import Params
from ..store.partition import layers_of
from .assembly import Assembled, assemble, shape_of
from .compacting import Strings, compact
from .packing import NOTHING, unpack
from .records import cut_runs, join_pieces, kmer_counts
from .rows import Limits, count_rows, decode_rows, restrict, stack_rows, take_rows
from .sequences import pieces_of, unpack_values


def new_matcher(shape: Shape) -> Matcher:
    most = BLOCK * (shape.w + 1) + 1
    sizes = (BLOCK, BLOCK, BLOCK, most, most, most, most)
    kinds = (np.int32, np.int64, np.int32, np.int32, np.int64, np.int32, np.int32)
    return Matcher(*(np.empty(size, kind) for size, kind in zip(sizes, kinds, strict=True)))


def _pool(
    others: Iterable[Partition], first_column: int, n_columns: int, shape: Shape
) -> tuple[Pieces, Rows]:
    """The k-mers of the later sources, each once, with rows over the merged columns."""
    parts, tables, columns, n_rows = [], [], [], 0
    for partition in others:
        records, rows = pieces_of(partition, shape)
        parts.append(Pieces(records, rows + n_rows))
        tables.append(decode_rows(partition.rows))
        columns.append(first_column)
        n_rows += partition.rows.n_rows
        first_column += partition.rows.n_columns
    pieces, stacked = join_pieces(parts), stack_rows(tables, columns)
    if len(parts) == 1:
        return pieces, stacked
    strings = compact(pieces, stacked, Limits.none(n_columns), shape)
    return cut_runs(strings.records, strings.runs, shape), strings.rows


def _overlay(layer: Layer, number: int, pieces: Pieces, found: I64, shape: Shape) -> tuple[Runs, I64, I64]:
    """The layer's runs, split where `pieces` fall on them; and for each its new row and its length."""
    sequences, most = layer.sequences, kmer_counts(pieces.records, shape)[1]
    patches = Patches(
        np.full(sequences.n_strings, -1, np.int32), np.empty(most, np.int32), *np.empty((2, most), np.int64)
    )
    order = np.arange(BLOCK, dtype=np.int32)
    n_patches = overlay.find_patches(
        sequences, number, pieces, shape, new_matcher(shape), order, found, patches
    )
    old, flanks = unpack_values(layer), unpack(sequences.flanks, 2 * sequences.n_strings)
    most = len(old.rows) + 2 * n_patches
    runs = Runs(np.empty_like(old.starts), np.empty(most, np.uint8), np.empty(most, np.int64))
    new_rows, lengths = np.empty((2, most), np.int64)
    count = overlay.apply_patches(flanks, old, patches, shape.w, runs, new_rows, lengths)
    return Runs(runs.starts, runs.levels[:count], runs.rows[:count]), new_rows[:count], lengths[:count]


def _remainder(pieces: Pieces, found: I64, shape: Shape) -> Pieces:
    most = kmer_counts(pieces.records, shape)[1]
    rest = Pieces(np.empty(2 * most, np.int64), np.empty(most, np.int64))
    count = overlay.cut_remainder(pieces, found, shape, rest)
    return Pieces(rest.records[: 2 * count], rest.rows[:count])


def _side_by_side(old: Rows, new: Rows, pairs: I64) -> Rows:
    """For each pair, `old row << 32 | new row`, the cells of both."""
    both = np.column_stack([pairs >> 32, (pairs & 0xFFFFFFFF) + count_rows(old)]).ravel()
    joined = take_rows(stack_rows([old, new], [0, 0]), both)
    return Rows(joined.starts[::2].copy(), joined.cells)


def merge_partitions(
    first: Partition, others: Iterable[Partition], number: int, params: Params, n_columns: int
) -> Assembled:
    shape, old_rows = shape_of(params), decode_rows(first.rows)
    pieces, new_rows = _pool(others, first.rows.n_columns, n_columns, shape)
    found = np.zeros(len(pieces.rows), np.int64)
    overlaid = [_overlay(layer, number, pieces, found, shape) for layer in layers_of(first)]
    added = compact(_remainder(pieces, found, shape), new_rows, Limits.none(n_columns), shape)

    # The rows are those of the new layer, then the old ones, then the pairs of an old and a new one.
    patched = [np.flatnonzero(new != NO_ROW) for _, new, _ in overlaid]
    codes = [
        runs.rows[places] << 32 | new[places]
        for (runs, new, _), places in zip(overlaid, patched, strict=True)
    ]
    pairs = np.unique(np.concatenate([NOTHING, *codes]))
    rows = stack_rows([added.rows, old_rows, _side_by_side(old_rows, new_rows, pairs)], [0, 0, 0])
    weights = np.concatenate([added.weights, np.zeros(count_rows(old_rows) + len(pairs), np.int64)])
    old_layers = []
    for layer, (runs, _, lengths), places, code in zip(
        layers_of(first), overlaid, patched, codes, strict=True
    ):
        runs.rows[places] = count_rows(old_rows) + np.searchsorted(pairs, code)
        runs.rows[:] += count_rows(added.rows)
        np.add.at(weights, runs.rows, lengths)
        old_layers.append((layer.sequences, runs))
    rows = restrict(rows, Limits.none(n_columns), params.with_counts)
    return assemble(old_layers, Strings(added.records, added.runs, rows, weights), number, params, n_columns)
