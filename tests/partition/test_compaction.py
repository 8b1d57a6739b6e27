"""Compaction against sums taken k-mer by k-mer, with buckets of every size at which its loops change."""

import collections
import random

import numpy as np
import pytest

from obikmer_core.kernels.layer.segments import BLOCK, GROUP, MASK_BYTES
from obikmer_core.kernels.layer.strings import Pieces
from obikmer_core.kernels.rows.run_length import MAX_VALUE, Rows
from obikmer_core.kernels.superkmers.flanks import Shape
from obikmer_core.partition.compactor import compact
from obikmer_core.partition.row_tables import no_limits, spread_rows
from obikmer_core.partition.superkmer_arrays import cut_runs

SIZES = [
    1,
    2,
    3,
    *(size + step for size in (GROUP, MASK_BYTES, 2 * MASK_BYTES, BLOCK) for step in (-1, 0, 1)),
]


def flank(bases, length):
    return bases % 4**length + 4**length


def kmers_of(key, left, right, w):
    levels = range(w - right.bit_length() // 2, left.bit_length() // 2 + 1)
    return [(key, flank(left, level), flank(right, w - level)) for level in levels]


def random_bucket(rng, key, size, w):
    common = [rng.randrange(4**w) for _ in range(2)]
    for _ in range(size):
        left, right = (each ^ rng.randrange(4) << 2 * rng.randrange(2 * w) for each in common)
        n_left = rng.randint(0, w)
        yield key, flank(left, n_left), flank(right, rng.randint(w - n_left, w))


def compacted(superkmers, numbers, values, shape):
    words = [[left | key << 2 * shape.w + 1, right] for key, left, right in superkmers]
    changes = np.diff(values, prepend=0, append=0) != 0
    run_starts = (np.arange(changes.shape[1]) << 32 | np.pad(values, ((0, 0), (0, 1))))[changes]
    rows = Rows(np.append(0, changes.sum(axis=1).cumsum()), run_starts)
    strings = compact(Pieces(np.ravel(words), np.array(numbers)), rows, no_limits(values.shape[1]), shape)
    pieces = cut_runs(strings.superkmers, strings.runs, shape)
    sums = spread_rows(strings.rows, np.arange(values.shape[1]))
    with_sums = [
        (kmer, row)
        for (word, right), row in zip(
            pieces.superkmers.reshape(-1, 2).tolist(), sums[pieces.rows].tolist(), strict=True
        )
        for kmer in kmers_of(*divmod(word, 2 * 4**shape.w), right, shape.w)
    ]
    return strings.superkmers.tolist(), with_sums


@pytest.mark.parametrize("n_columns", [1, 2, 5, 17, 30, 31])
@pytest.mark.parametrize(("k", "m"), [(11, 9), (31, 17), (31, 5)])
def test_each_kmer_comes_once_with_its_sum_however_it_was_cut(k, m, n_columns):
    rng, shape = random.Random(k * m + n_columns), Shape.of(k, m, 0)
    sizes = rng.sample([*SIZES, 1, 1, 2, 1100], len(SIZES) + 4)
    superkmers = [each for key, size in enumerate(sizes) for each in random_bucket(rng, key, size, shape.w)]
    values = np.zeros((12, n_columns), np.int64)
    for row, value in zip(values, [1] * 6 + [2, 3, 15, 127, 1 << 21, MAX_VALUE], strict=True):
        row[rng.sample(range(n_columns), min(n_columns, rng.choice([1, 1, 3])))] = value
    numbers = rng.choices(range(12), [20] * 8 + [4, 2, 1, 1], k=len(superkmers))
    single = [
        (kmer, n) for each, n in zip(superkmers, numbers, strict=True) for kmer in kmers_of(*each, shape.w)
    ]
    expected = collections.defaultdict(int)
    for kmer, number in single:
        expected[kmer] = np.minimum(expected[kmer] + values[number], MAX_VALUE)

    strings, found = compacted(superkmers, numbers, values, shape)
    assert sorted(found) == sorted((kmer, row.tolist()) for kmer, row in expected.items())
    assert compacted(*zip(*single, strict=True), values, shape) == (strings, found)
