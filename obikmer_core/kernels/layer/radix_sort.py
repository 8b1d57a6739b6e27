"""Sort by radix. NumPy's vectorised sort is several times slower on some CPUs."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, helper, kernel
from ...jit.ops import choose, copy, fill, greater, prefetch
from ..superkmers.flanks import Shape, key_at, levels_of, record_at
from .strings import Pieces, ahead


class Sorter(NamedTuple):
    """After an odd number of passes the result is in the spare arrays."""

    passes: int
    digit_bits: int
    counts: I32  # by digit
    keys: I64
    order: I64  # where each key came from
    spare_keys: I64
    spare_order: I64


@helper
def _sort(sorter: Sorter) -> tuple[I64, I64]:
    passes, digit_bits, counts, keys, order, new_keys, new_order = sorter
    for i in range(len(order)):
        order[i] = i
    for step in range(passes):
        shift, mask, total = step * digit_bits, len(counts) - 1, 0
        fill(counts, 0)
        for i in range(len(keys)):
            counts[keys[i] >> shift & mask] += 1
        for digit in range(len(counts)):
            total, counts[digit] = total + counts[digit], total
        for i in range(len(keys)):
            place = counts[keys[i] >> shift & mask]
            counts[keys[i] >> shift & mask] = place + 1
            new_keys[place], new_order[place] = keys[i], order[i]
        keys, order, new_keys, new_order = new_keys, new_order, keys, order
    return keys, order


@kernel
def sort_keys(sorter: Sorter) -> None:
    _sort(sorter)


@kernel
def sort_pieces(pieces: Pieces, shape: Shape, sorter: Sorter, result: Pieces, sizes: I64) -> None:
    """By key. `sizes` gets their number of k-mers, and the most pieces that share a key."""
    n_kmers = most = equal = 0
    for i in range(len(pieces.rows)):
        sorter.keys[i] = key_at(pieces.records, i, shape)
        first, stop = levels_of(record_at(pieces.records, i, shape), shape)
        n_kmers += stop - first
    keys, order = _sort(sorter)
    for i in range(len(order)):
        prefetch(pieces.records, 2 * ahead(order, i, 24))
        prefetch(pieces.rows, ahead(order, i, 24))
        copy(result.records, 2 * i, pieces.records, 2 * order[i], 2)
        result.rows[i] = pieces.rows[order[i]]
        equal = choose(keys[i] == keys[greater(i - 1, 0)], equal + 1, 1)
        most = greater(most, equal)
    sizes[0], sizes[1] = n_kmers, most
