"""Sort by radix. NumPy's vectorised sort is several times slower on some CPUs.

What moves is an *entry* of one word:

    bits 0-31    where its key came from
    bits 32-63   the digits of the key for the next few passes
"""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline, kernel
from ...jit.ops import choose, fill, greater, prefetch
from ..common.dna import low_bits
from ..superkmers.flanks import Shape, copy_superkmer, key_at, levels_of, prefetch_superkmer, superkmer_at
from .strings import FAR, Pieces, ahead

# The slots of the `sizes` of sorted pieces: their number of k-mers, and the most pieces that share a key.
SIZE_SLOTS = 2
N_KMERS, MOST_PER_KEY = range(SIZE_SLOTS)
_ORIGIN_BITS = 32


class Sorter(NamedTuple):
    passes: int
    digit_bits: int
    counts: I32  # by digit
    order: I64  # by key, like the next. In the end: where each key of the sorted ones came from
    spare: I64


@inline
def _origin_of(entry: int) -> int:
    return low_bits(entry, _ORIGIN_BITS)


@inline
def _digit_of(entry: int, shift: int, n_digits: int) -> int:
    return entry >> shift & (n_digits - 1)


@inline
def _distribute(entries: I64, shift: int, counts: I32, result: I64) -> None:
    total = 0
    fill(counts, 0)
    for i in range(len(entries)):
        counts[_digit_of(entries[i], shift, len(counts))] += 1
    for digit in range(len(counts)):
        total, counts[digit] = total + counts[digit], total
    for i in range(len(entries)):
        entry = entries[i]
        digit = _digit_of(entry, shift, len(counts))
        place = counts[digit]
        counts[digit], result[place] = place + 1, entry


@helper
def _sort(keys: I64, sorter: Sorter) -> None:
    passes, digit_bits, counts, entries, spare = sorter
    digits_per_entry = _ORIGIN_BITS // greater(digit_bits, 1)
    for i in range(len(keys)):
        entries[i] = keys[i] << _ORIGIN_BITS | i
    for step in range(passes):
        if step and step % digits_per_entry == 0:
            for i in range(len(keys)):
                origin = _origin_of(entries[i])
                entries[i] = keys[origin] >> step * digit_bits << _ORIGIN_BITS | origin
        _distribute(entries, _ORIGIN_BITS + step % digits_per_entry * digit_bits, counts, spare)
        entries, spare = spare, entries
    for i in range(len(keys)):
        sorter.order[i] = _origin_of(entries[i])


@kernel
def sort_keys(keys: I64, sorter: Sorter, result: I64) -> None:
    _sort(keys, sorter)
    for i in range(len(keys)):
        result[i] = keys[sorter.order[i]]


@kernel
def sort_pieces(pieces: Pieces, shape: Shape, sorter: Sorter, result: Pieces, sizes: I64) -> None:
    """By key. It also fills `sizes`."""
    keys, order = result.rows, sorter.order  # the rows come after the keys are done with
    n_kmers = most = equal = previous = 0
    for i in range(len(pieces.rows)):
        keys[i] = key_at(pieces.superkmers, i, shape)
        first, stop = levels_of(superkmer_at(pieces.superkmers, i, shape), shape)
        n_kmers += stop - first
    _sort(keys, sorter)
    for i in range(len(order)):
        prefetch_superkmer(pieces.superkmers, ahead(order, i, FAR))
        prefetch(pieces.rows, ahead(order, i, FAR))
        key = key_at(pieces.superkmers, order[i], shape)
        copy_superkmer(result.superkmers, i, pieces.superkmers, order[i])
        result.rows[i] = pieces.rows[order[i]]
        equal, previous = choose(key == previous, equal + 1, 1), key
        most = greater(most, equal)
    sizes[N_KMERS], sizes[MOST_PER_KEY] = n_kmers, most
