"""Sort by radix. NumPy's vectorised sort is several times slower on some CPUs."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, helper, inline, kernel
from ...jit.ops import choose, fill, greater, prefetch
from ..superkmers.flanks import Shape, copy_record, key_at, levels_of, prefetch_record, record_at
from .strings import FAR, Pieces, ahead

# The slots of the `sizes` of sorted pieces: their number of k-mers, and the most pieces that share a key.
SIZE_SLOTS = 2
N_KMERS, MOST_PER_KEY = range(SIZE_SLOTS)


class Sorter(NamedTuple):
    """After an odd number of passes the result is in the spare arrays."""

    passes: int
    digit_bits: int
    counts: I32  # by digit
    keys: I64
    order: I64  # where each key came from
    spare_keys: I64
    spare_order: I64


@inline
def _digit_of(key: int, shift: int, n_digits: int) -> int:
    return key >> shift & (n_digits - 1)


@helper
def _sort(sorter: Sorter) -> tuple[I64, I64]:
    passes, digit_bits, counts, keys, order, new_keys, new_order = sorter
    for i in range(len(order)):
        order[i] = i
    for step in range(passes):
        shift, total = step * digit_bits, 0
        fill(counts, 0)
        for i in range(len(keys)):
            counts[_digit_of(keys[i], shift, len(counts))] += 1
        for digit in range(len(counts)):
            total, counts[digit] = total + counts[digit], total
        for i in range(len(keys)):
            digit = _digit_of(keys[i], shift, len(counts))
            place = counts[digit]
            counts[digit] = place + 1
            new_keys[place], new_order[place] = keys[i], order[i]
        keys, order, new_keys, new_order = new_keys, new_order, keys, order
    return keys, order


@kernel
def sort_keys(sorter: Sorter) -> None:
    _sort(sorter)


@kernel
def sort_pieces(pieces: Pieces, shape: Shape, sorter: Sorter, result: Pieces, sizes: I64) -> None:
    """By key. It also fills `sizes`."""
    n_kmers = most = equal = 0
    for i in range(len(pieces.rows)):
        sorter.keys[i] = key_at(pieces.records, i, shape)
        first, stop = levels_of(record_at(pieces.records, i, shape), shape)
        n_kmers += stop - first
    keys, order = _sort(sorter)
    for i in range(len(order)):
        prefetch_record(pieces.records, ahead(order, i, FAR))
        prefetch(pieces.rows, ahead(order, i, FAR))
        copy_record(result.records, i, pieces.records, order[i])
        result.rows[i] = pieces.rows[order[i]]
        equal = choose(keys[i] == keys[greater(i - 1, 0)], equal + 1, 1)
        most = greater(most, equal)
    sizes[N_KMERS], sizes[MOST_PER_KEY] = n_kmers, most
