"""The entropy score, and the tables with which the kernel applies it."""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np

from ..errors import UsageError
from ..jit import F64, I64, U8
from ..jit.abi import ITEM_TYPES, field_types
from ..kernels.common.dna import BASE_BITS, BASE_MASK
from ..kernels.superkmers import entropy_bound as kernels
from ..kernels.superkmers.entropy_bound import (
    COUNTER_BITS,
    COUNTERS,
    FIELD_STARTS,
    FIELDS,
    LEVELS,
    WORDS,
    EntropyScratch,
    EntropyTables,
)
from ..params import MAX_KMER_SIZE, MIN_KMER_SIZE, check_range

_ONE = 1 << 44  # of the fixed-point log sums
_ROUNDING = 1 << 10  # more than a log sum's rounding error: a score equal to theta passes
_COUNTER_VALUES = 1 << COUNTER_BITS
_MARGIN = 1e-6  # a bound this near the limit is doubtful, however it was rounded
NO_TABLES = EntropyTables(*(np.empty(0, ITEM_TYPES[kind]) for kind in field_types(EntropyTables)))


def _other_strand(words: I64, size: int) -> I64:
    other = np.zeros_like(words)
    for i in range(size):
        complement = ~(words >> BASE_BITS * i) & BASE_MASK
        other = other << BASE_BITS | complement
    return other


def _rotated(words: I64, size: int, turn: int) -> I64:
    """With the first `turn` bases moved to the end."""
    rest, first = np.divmod(words, 4**turn)
    return np.asarray(rest | first << BASE_BITS * (size - turn))


@functools.cache
def _classes(size: int) -> tuple[I64, I64]:
    """For each word: its class, and the number of words in that class."""
    words = np.arange(4**size)
    strands = words, _other_strand(words, size)
    turns = [_rotated(strand, size, turn) for strand in strands for turn in range(size)]
    least = np.min(turns, axis=0)
    counts = np.bincount(least, minlength=len(words))
    return np.cumsum(counts > 0)[least] - 1, counts[least]


def _max_entropy(n: int, size: int) -> float:
    each, extra = divmod(n, 4**size)
    shares = ((4**size - extra, each / n), (extra, (each + 1) / n))
    return -sum(words * share * math.log(share) for words, share in shares if share)


def _log_sums(counts: I64, class_size: int | I64) -> F64:
    return np.asarray(counts * np.log(np.maximum(counts, 1) / class_size), np.float64)


def entropy_score(kmer: str, level_max: int = 6) -> float:
    """The score that `--theta` is compared with."""
    check_range("the k-mer's length", len(kmer), MIN_KMER_SIZE, MAX_KMER_SIZE)
    check_range("level_max", level_max, 1, LEVELS)
    codes = np.array(["ACGT".find(letter) for letter in kmer.upper().replace("U", "T")])
    if codes.min() < 0:
        raise UsageError(f"{kmer!r} is not a k-mer", remedy="use only A, C, G, T and U")
    scores = []
    for size in range(1, level_max + 1):
        words = np.lib.stride_tricks.sliding_window_view(codes, size) @ (4 ** np.arange(size))
        classes, sizes = _classes(size)
        _, first, counts = np.unique(classes[words], return_index=True, return_counts=True)
        entropy = math.log(len(words)) - _log_sums(counts, sizes[words[first]]).sum() / len(words)
        scores.append(float(entropy) / _max_entropy(len(words), size))
    return min(scores)


def _groups(size: int) -> I64:
    """The group of each word. Any pooling is safe; these clear most natural k-mers."""
    classes, sizes = _classes(size)
    if size == 1:
        return classes
    if size == 2:  # AA with CG, AC, AG, and AT with CC
        return np.array([0, 1, 2, 3, 3, 0])[classes]
    is_periodic_or_palindrome = sizes < 2 * size
    return np.where(is_periodic_or_palindrome, 0, 1 + classes % COUNTERS[size - 1])


def _verdicts(groups: I64, sizes: I64, n: int, limit: float) -> U8:
    """By the counters of all groups but the last, which has the remaining words."""
    dimensions = int(groups.max())
    counts = [np.arange(_COUNTER_VALUES).reshape((-1,) + (1,) * group) for group in range(dimensions)]
    counts.append(np.asarray(n - sum(counts)))
    bound = sum(_log_sums(count, int(sizes[groups == group].min())) for group, count in enumerate(counts))
    doubtful = (bound > limit - _MARGIN) & (counts[-1] >= 0)
    near = doubtful
    for _ in range(kernels.REACH):  # one step along a sequence moves one word from a group to another
        padded = np.pad(near, 1)
        for source, target in itertools.permutations(range(dimensions + 1), 2):
            moves = [(axis == source) - (axis == target) for axis in range(dimensions)]
            near = near | padded[tuple(slice(1 + move, 1 + move + _COUNTER_VALUES) for move in moves)]
    return np.where(doubtful, kernels.DOUBTFUL, np.where(near, kernels.PASSES, kernels.CLEAR)).ravel()


def entropy_tables(k: int, theta: float, level_max: int) -> EntropyTables:
    increments = np.zeros(WORDS, np.int64)
    verdicts = np.full((LEVELS, FIELDS), kernels.CLEAR, np.uint8)
    classes = np.zeros((LEVELS, WORDS), np.uint16)
    log_sizes = np.zeros(WORDS, np.int64)
    limits = np.zeros(LEVELS, np.int64)
    for level in range(level_max):
        size, n = level + 1, k - level
        numbers, sizes = _classes(size)
        numbers = numbers + classes.max() + 1
        classes[level, : 4**size] = numbers
        log_sizes[numbers] = np.rint(np.log(sizes) * _ONE)
        limit = n * (math.log(n) - theta * _max_entropy(n, size))
        limits[level] = round(limit * _ONE) + _ROUNDING
        groups = _groups(size)
        counter_starts = FIELD_STARTS[level] + COUNTER_BITS * groups
        counted = np.where(groups < groups.max(), 1 << counter_starts, 0)
        increments += np.tile(counted, WORDS // 4**size)
        table = _verdicts(groups, sizes, n, limit)
        verdicts[level, : len(table)] = table
    steps = np.diff(np.rint(_log_sums(np.arange(_COUNTER_VALUES + 1), 1) * _ONE)).astype(np.int64)
    return EntropyTables(increments, verdicts, classes, log_sizes, steps, limits)


def new_entropy_scratch() -> EntropyScratch:
    return EntropyScratch(
        prefix=np.empty(kernels.PREFIX_ITEMS, np.int64),
        seen=np.empty(WORDS, np.uint8),
        windows=np.empty(kernels.WINDOW_SLOTS * LEVELS, np.int64),
    )
