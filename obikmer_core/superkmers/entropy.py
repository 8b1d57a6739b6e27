"""The entropy score, and the tables with which the kernel applies it."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..jit import F64, I64, U8
from ..jit.abi import ITEM_TYPES, field_types
from ..kernels.common.dna import BASE_BITS, BASE_MASK
from ..kernels.superkmers import entropy_bound as kernels
from ..kernels.superkmers.entropy_bound import (
    COUNTER_BITS,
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


def groups_of_words(size: int) -> I64:
    """Any pooling of classes is safe. These are quick to count, and clear most natural k-mers."""
    bases = np.arange(4**size) >> BASE_BITS * np.arange(size)[:, None] & BASE_MASK
    n_strong = np.isin(bases, (1, 2)).sum(axis=0)
    is_odd, is_odd_keto = n_strong % 2 == 1, (bases >= 2).sum(axis=0) % 2 == 1
    period = 2 if size == LEVELS else 1
    is_periodic = (bases[period:] == bases[:-period]).all(axis=0)
    odd_groups = [is_odd & is_odd_keto, is_odd & ~is_odd_keto]
    tests = [
        [is_odd],
        [*odd_groups, is_odd_keto ^ (n_strong == 2)],  # AG, AC, AT with CC, and AA with CG
        [is_periodic, n_strong == 1, n_strong == 2],
        [*odd_groups, is_odd_keto],  # the last has all the small classes
        [is_periodic, is_odd],
        [is_periodic, is_odd],  # an odd word is no palindrome
    ][size - 1]
    return np.select(tests, range(len(tests)), len(tests))


def _verdicts(groups: I64, sizes: I64, n: int, limit: float) -> U8:
    """By the counts of all groups but the last, which has the remaining words."""
    least_sizes = [int(sizes[groups == group].min()) for group in range(groups.max() + 1)]
    counts = np.indices((_COUNTER_VALUES,) * (len(least_sizes) - 1), sparse=True)[::-1]
    counted = sum(counts)
    terms = [_log_sums(np.arange(2 * _COUNTER_VALUES), size) for size in least_sizes]

    def passes(n_known: int) -> NDArray[np.bool_]:
        """The log sum is convex, so it is highest when all the other words fall in one group."""
        known = list(zip(terms, (*counts, np.maximum(n_known - counted, 0)), strict=True))
        rises = (term[count + n - n_known] - term[count] for term, count in known)
        return (
            sum(term[count] for term, count in known) + functools.reduce(np.maximum, rises) <= limit - _MARGIN
        )

    return (
        (kernels.PASSES * passes(n) | kernels.CORE_PASSES * passes(n - kernels.STRIDE + 1))
        .astype(np.uint8)
        .ravel()
    )


def entropy_tables(k: int, theta: float, level_max: int) -> EntropyTables:
    verdicts = np.full((LEVELS, FIELDS), kernels.PASSES | kernels.CORE_PASSES, np.uint8)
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
        table = _verdicts(groups_of_words(size), sizes, n, limit)
        verdicts[level, : len(table)] = table
    terms = np.rint(_log_sums(np.arange(_COUNTER_VALUES + 1), 1) * _ONE).astype(np.int64)
    return EntropyTables(verdicts, classes, log_sizes, terms, limits)


def new_entropy_scratch() -> EntropyScratch:
    return EntropyScratch(
        planes=np.empty(2 * kernels.BLOCK, np.uint32),
        counts=np.empty(LEVELS * kernels.BLOCK, np.uint16),
        seen=np.empty(WORDS, np.uint8),
        windows=np.empty(kernels.WINDOW_SLOTS * LEVELS, np.int64),
    )
