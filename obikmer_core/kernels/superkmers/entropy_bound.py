"""The entropy filter: a cheap bound clears most k-mers, and only the rest are scored.

At word size w, a k-mer's *log sum* is the sum of f ln(f / s) over its classes of words, so H = ln n - log sum / n.
Log sums are fixed-point integers: rolling them cannot drift, and both strands get the same.

The bound pools the classes into two to four groups, which can only raise the log sum. Its counters are
5-bit fields of one word, so one prefix sum serves all word sizes:

    word size    1     2      3       4       5       6
    bits         0-4   5-19   20-34   35-44   45-54   55-59
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, U16, helper, inline
from ...jit.ops import choose, fill, greater, lesser, store64
from ..common.dna import bases_at, first_bases, low_bits, skip_bases
from .minimizer_scan import NO_KMER

LEVELS = 6
WORDS = 4**LEVELS
COUNTER_BITS = 5
COUNTERS = (1, 3, 3, 2, 2, 1)  # by word size: one for each group but the last, which has the remaining words
FIELD_STARTS = tuple(COUNTER_BITS * sum(COUNTERS[:level]) for level in range(LEVELS + 1))
FIELDS = 1 << COUNTER_BITS * max(COUNTERS)
_FIELD_STARTS = int.from_bytes(bytes(FIELD_STARTS), "little")  # a byte each, which the compiler can fold
REACH = 2  # a CLEAR verdict also holds this many k-mers to each side
DOUBTFUL, PASSES, CLEAR = 0b00, 0b01, 0b11  # so that the AND of verdicts is the worst of them
BLOCK = 1000
PREFIX_ITEMS = BLOCK + 64  # room for the bases of the last k-mer, for REACH, and to fill the last _GROUP
KMER_BYTES = 16  # a word, and room to load one at any of its bases
_GROUP = 16  # words that are taken from one load of bases

# The slots of a window: the first and the end of the words that are counted in `seen`, and their log sum.
WINDOW_SLOTS = 3
_FIRST, _END, _LOG_SUM = range(WINDOW_SLOTS)


class EntropyTables(NamedTuple):
    """Those by word size have a stretch of WORDS or of FIELDS items for each."""

    increments: I64  # by 6-mer: what the words that start it add to the counters
    verdicts: U8  # by word size and its counters
    classes: U16  # by word size and word
    log_sizes: I64  # by class
    steps: I64  # (f + 1) ln(f + 1) - f ln f
    limits: I64  # by word size: the highest log sum that passes


class EntropyScratch(NamedTuple):
    prefix: I64  # PREFIX_ITEMS running sums of `increments`
    seen: U8  # by class
    windows: I64  # WINDOW_SLOTS by word size


@inline
def _field_start(level: int) -> int:
    return low_bits(_FIELD_STARTS >> 8 * level, 8)


@inline
def _counters_of(sums: int, level: int) -> int:
    return low_bits(sums, _field_start(level + 1)) >> _field_start(level)


@inline
def _verdict(tables: EntropyTables, prefix: I64, at: int, k: int, level: int) -> int:
    n_words = k - level
    counters = _counters_of(prefix[at + n_words] - prefix[at], level)
    return tables.verdicts[level * FIELDS + counters]


@inline
def _worst_verdict(tables: EntropyTables, prefix: I64, at: int, k: int) -> int:
    verdict = CLEAR
    for level in range(LEVELS):
        verdict &= _verdict(tables, prefix, at, k, level)
    return verdict


@inline
def _log_sum(
    packed: U8, position: int, k: int, level: int, tables: EntropyTables, scratch: EntropyScratch
) -> int:
    """Move this word size's window forward to the k-mer at `position`."""
    window, classes = scratch.windows[WINDOW_SLOTS * level :], tables.classes[level * WORDS :]
    seen, log_sum, end = scratch.seen, window[_LOG_SUM], position + k - level
    for i in range(window[_FIRST], lesser(window[_END], position)):
        leaving = classes[first_bases(bases_at(packed, i), level + 1)]
        seen[leaving] -= 1
        log_sum -= tables.steps[seen[leaving]] - tables.log_sizes[leaving]
    for i in range(greater(window[_END], position), end):
        entering = classes[first_bases(bases_at(packed, i), level + 1)]
        log_sum += tables.steps[seen[entering]] - tables.log_sizes[entering]
        seen[entering] += 1
    window[_FIRST], window[_END], window[_LOG_SUM] = position, end, log_sum
    return log_sum


@inline
def _is_dropped(
    packed: U8, start: int, at: int, k: int, tables: EntropyTables, scratch: EntropyScratch
) -> bool:
    for level in range(LEVELS):
        if _verdict(tables, scratch.prefix, at, k, level) == DOUBTFUL:
            if _log_sum(packed, start + at, k, level, tables, scratch) > tables.limits[level]:
                return True
    return False


@inline
def _sum_counters(packed: U8, start: int, count: int, increments: I64, prefix: I64) -> None:
    total = prefix[0] = 0
    for group in range(0, count, _GROUP):
        bases = bases_at(packed, start + group)
        for i in range(_GROUP):
            total += increments[first_bases(skip_bases(bases, i), LEVELS)]
            prefix[group + i + 1] = total


@helper
def is_low_entropy(kmer: int, k: int, tables: EntropyTables, scratch: EntropyScratch, packed: U8) -> bool:
    """Of a single k-mer. `packed` is scratch of KMER_BYTES, zeroed."""
    store64(packed, 0, kmer)
    _sum_counters(packed, 0, k, tables.increments, scratch.prefix)
    if _worst_verdict(tables, scratch.prefix, 0, k) != DOUBTFUL:
        return False
    fill(scratch.seen, 0)
    fill(scratch.windows, 0)
    return _is_dropped(packed, 0, 0, k, tables, scratch)


@helper
def drop_low_entropy(packed: U8, offsets: U8, k: int, tables: EntropyTables, scratch: EntropyScratch) -> None:
    """Set the items of `offsets` to NO_KMER for the k-mers that score below theta."""
    fill(scratch.seen, 0)
    fill(scratch.windows, 0)
    for start in range(0, len(offsets), BLOCK):
        block = offsets[start : start + BLOCK]
        _sum_counters(packed, start, len(block) + k + REACH, tables.increments, scratch.prefix)
        for first in range(0, len(block), 2 * REACH + 1):
            if _worst_verdict(tables, scratch.prefix, first + REACH, k) == CLEAR:
                continue
            for at in range(first, lesser(first + 2 * REACH + 1, len(block))):
                if block[at] != NO_KMER and _worst_verdict(tables, scratch.prefix, at, k) == DOUBTFUL:
                    block[at] = choose(_is_dropped(packed, start, at, k, tables, scratch), NO_KMER, 0)
