"""Arrays of superkmers (see `kernels/superkmers/flanks.py`), and strings with their runs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..jit import I64
from ..kernels.layer import kmer_text, radix_sort, strings
from ..kernels.layer.matches import BLOCK, MOST_PER_QUERY, Matcher
from ..kernels.layer.radix_sort import Sorter
from ..kernels.layer.strings import Pieces, Runs
from ..kernels.superkmers.flanks import LEFT, SUPERKMER_WORDS, Shape, flank_bits, key_bits, n_superkmers_in
from ..kernels.unitigs.unitig_pieces import UnitigPieces
from ..params import Params
from .packed_arrays import NOTHING

_LEAST_DIGIT_BITS, _MOST_DIGIT_BITS = 8, 13  # between these, a sort has about as many counters as keys


def shape_of(params: Params) -> Shape:
    return Shape.of(params.stored_kmer_size, params.minimizer_size, params.n_bits)


def take_superkmers(superkmers: I64, chosen: I64) -> I64:
    return superkmers.reshape(-1, SUPERKMER_WORDS).take(chosen, axis=0).ravel()


def keep_pieces(pieces: Pieces, is_kept: NDArray[np.bool_]) -> Pieces:
    """Those whose row is kept. `pieces` is used up."""
    count = strings.keep_pieces(pieces, is_kept.view(np.uint8))
    return Pieces(pieces.superkmers[: SUPERKMER_WORDS * count], pieces.rows[:count])


def join_pieces(parts: Sequence[Pieces]) -> Pieces:
    if len(parts) == 1:
        return parts[0]
    return Pieces(
        superkmers=np.concatenate([NOTHING, *(part.superkmers for part in parts)]),
        rows=np.concatenate([NOTHING, *(part.rows for part in parts)]),
    )


def kmer_counts(superkmers: I64, shape: Shape) -> tuple[I64, int]:
    """The number of k-mers in each superkmer, and in all."""
    counts = np.empty(n_superkmers_in(superkmers), np.int64)
    return counts, strings.count_kmers(superkmers, shape, counts)


def kmer_hashes(superkmers: I64, partition: int, shape: Shape) -> tuple[I64, I64]:
    """A word for each k-mer, and the number of k-mers in each superkmer."""
    counts, total = kmer_counts(superkmers, shape)
    hashes = np.empty(total, np.int64)
    strings.hash_kmers(superkmers, partition, shape, hashes)
    return hashes, counts


def _sorter(count: int, bits: int) -> Sorter:
    widest_digit = min(max(count.bit_length(), _LEAST_DIGIT_BITS), _MOST_DIGIT_BITS)
    passes = math.ceil(bits / widest_digit)
    digit_bits = math.ceil(bits / max(passes, 1))
    return Sorter(passes, digit_bits, np.empty(1 << digit_bits, np.int32), *np.empty((2, count), np.int64))


def sort_keys(keys: I64, bits: int) -> tuple[I64, I64]:
    """The sorted keys, and where each came from."""
    sorter, result = _sorter(len(keys), bits), np.empty(len(keys), np.int64)
    radix_sort.sort_keys(np.ascontiguousarray(keys, np.int64), sorter, result)
    return result, sorter.order


def sort_pieces(pieces: Pieces, shape: Shape) -> tuple[Pieces, int, int]:
    """The pieces by key, their number of k-mers, and the most that share a key."""
    result = Pieces(np.empty_like(pieces.superkmers), np.empty_like(pieces.rows))
    sizes = np.empty(radix_sort.SIZE_SLOTS, np.int64)
    radix_sort.sort_pieces(pieces, shape, _sorter(len(pieces.rows), key_bits(shape)), result, sizes)
    return result, int(sizes[radix_sort.N_KMERS]), int(sizes[radix_sort.MOST_PER_KEY])


def slices_by_key(pieces: Pieces, count: int, shape: Shape) -> Iterator[Pieces]:
    """At most `count` shares of the pieces, of which no two have a minimizer in common."""
    shares = (pieces.superkmers[LEFT::SUPERKMER_WORDS] >> flank_bits(shape)) % count
    for share in range(count):
        chosen = np.flatnonzero(shares == share)
        yield Pieces(take_superkmers(pieces.superkmers, chosen), pieces.rows[chosen])


def group_starts(sorted_keys: I64) -> I64:
    """Where each stretch of equal keys starts, and then the end."""
    is_border = np.ones(len(sorted_keys) + 1, bool)
    np.not_equal(sorted_keys[1:], sorted_keys[:-1], out=is_border[1:-1])
    return np.flatnonzero(is_border)


def expand_ranges(starts: I64, chosen: I64, most: int) -> tuple[I64, I64]:
    """The starts and the items (at most `most`) of the `chosen` ranges, put one after another."""
    new_starts, items = np.empty(len(chosen) + 1, np.int64), np.empty(most, np.int64)
    return new_starts, items[: strings.expand_ranges(starts, chosen, new_starts, items)]


def new_matcher(shape: Shape) -> Matcher:
    most = BLOCK * MOST_PER_QUERY
    sizes = (BLOCK, BLOCK, BLOCK, BLOCK, most, most, most, most)
    kinds = (np.int32, np.int64, np.int64, np.int32, np.int32, np.int64, np.int32, np.int32)
    return Matcher(*(np.empty(size, kind) for size, kind in zip(sizes, kinds, strict=True)))


def new_runs(n_strings: int, n_runs: int) -> Runs:
    return Runs(np.empty(n_strings + 1, np.int64), np.empty(n_runs, np.uint8), np.empty(n_runs, np.int64))


def cut_runs(superkmers: I64, runs: Runs, shape: Shape) -> Pieces:
    pieces = Pieces(np.empty(SUPERKMER_WORDS * len(runs.rows), np.int64), runs.rows)
    strings.cut_runs(superkmers, runs, shape, pieces.superkmers)
    return pieces


def paths_of(superkmers: I64, partition: int, shape: Shape) -> UnitigPieces:
    paths = UnitigPieces(*np.empty((2, n_superkmers_in(superkmers)), np.int64))
    kmer_text.list_paths(superkmers, partition, shape, *paths)
    return paths
