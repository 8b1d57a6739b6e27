"""Arrays of records (see `kernels/superkmer.py`), and strings with their runs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..jit import I64
from ..kernels import sorting, strings
from ..kernels.strings import Pieces, Runs
from ..kernels.superkmer import Shape
from .packing import NOTHING


def take_records(records: I64, chosen: I64) -> I64:
    return records.reshape(-1, 2).take(chosen, axis=0).ravel()


def take_pieces(pieces: Pieces, chosen: I64) -> Pieces:
    return Pieces(take_records(pieces.records, chosen), pieces.rows.take(chosen))


def join_pieces(parts: Sequence[Pieces]) -> Pieces:
    if len(parts) == 1:
        return parts[0]
    return Pieces(*(np.concatenate([NOTHING, *(part[field] for part in parts)]) for field in (0, 1)))


def keys_of(records: I64, shape: Shape) -> I64:
    keys = np.empty(len(records) // 2, np.int64)
    strings.extract_keys(records, shape, keys)
    return keys


def kmer_counts(records: I64, shape: Shape) -> tuple[I64, int]:
    """The number of k-mers in each record, and in all."""
    counts = np.empty(len(records) // 2, np.int64)
    return counts, strings.count_kmers(records, shape, counts)


def kmer_hashes(records: I64, partition: int, shape: Shape) -> tuple[I64, I64]:
    """A word for each k-mer, and the number of k-mers in each record."""
    counts, total = kmer_counts(records, shape)
    hashes = np.empty(total, np.int64)
    strings.hash_kmers(records, partition, shape, hashes)
    return hashes, counts


def sort_keys(keys: I64, key_bits: int) -> tuple[I64, I64]:
    """The sorted keys, and where each came from."""
    order = np.arange(len(keys))
    passes = -(-key_bits // min(max(len(keys).bit_length(), 8), 13))
    for step in range(passes):
        digit_bits = -(-key_bits // passes)
        new_keys, new_order = np.empty_like(keys), np.empty_like(order)
        counts = np.empty(1 << digit_bits, np.int32)
        sorting.sort_by_digit(keys, order, step * digit_bits, counts, new_keys, new_order)
        keys, order = new_keys, new_order
    return keys, order


def group_starts(sorted_keys: I64) -> I64:
    """Where each stretch of equal keys starts, and then the end."""
    is_border = np.ones(len(sorted_keys) + 1, bool)
    np.not_equal(sorted_keys[1:], sorted_keys[:-1], out=is_border[1:-1])
    return np.flatnonzero(is_border)


def expand_ranges(starts: I64, chosen: I64, most: int) -> tuple[I64, I64]:
    """The starts and the items (at most `most`) of the `chosen` ranges, put one after another."""
    new_starts, items = np.empty(len(chosen) + 1, np.int64), np.empty(most, np.int64)
    return new_starts, items[: strings.expand_ranges(starts, chosen, new_starts, items)]


def take_runs(runs: Runs, chosen: I64) -> Runs:
    starts, items = expand_ranges(runs.starts, chosen, len(runs.rows))
    return Runs(starts, runs.levels.take(items), runs.rows.take(items))


def cut_runs(records: I64, runs: Runs, shape: Shape) -> Pieces:
    pieces = Pieces(np.empty(2 * len(runs.rows), np.int64), runs.rows)
    strings.cut_runs(records, runs, shape, pieces.records)
    return pieces
