"""The entropy filter: a cheap bound clears most k-mers, and only the rest are scored.

At word size w, a k-mer's *log sum* is the sum of f ln(f / s) over its classes of words, so H = ln n - log sum / n.
Log sums are fixed-point integers: rolling them cannot drift, and both strands get the same.

The bound pools the classes into two to four *groups*, which can only raise the log sum. A group's words are counted
with one popcount, in two *planes* that have a bit for each base: whether it is C or G, and whether it is G or T.
The counts of all groups but the last, five bits each, index a table of verdicts.

The bound is first taken on the *core* that STRIDE neighbouring k-mers share, as if their other words were the worst.
"""

from typing import NamedTuple

from ...jit import I64, U8, U16, U32, helper, inline
from ...jit.ops import byte_mask, fill, greater, lesser, popcount, popcount32, shr, shr32, store64
from ..common.dna import base_of, bases_at, first_bases, low_bits
from .minimizer_scan import NO_KMER, in_whole_vectors

LEVELS = 6
WORDS = 4**LEVELS
COUNTER_BITS = 5
FIELDS = 1 << 3 * COUNTER_BITS
STRIDE = 5
# The bits of a verdict: of a k-mer with these counts, and of any around such a core.
PASSES, CORE_PASSES = 1, 2
BLOCK = 256  # cores
KMER_BYTES = 16  # a word, and room to load one at any of its bases
_CORES_PER_MASK = 8
_SHORT_LEVELS = 2
_C, _G, _T = 1, 2, 3

# The slots of a window: the first and the end of the words that are counted in `seen`, and their log sum.
WINDOW_SLOTS = 3
_FIRST, _END, _LOG_SUM = range(WINDOW_SLOTS)


class EntropyTables(NamedTuple):
    """Those by word size have a stretch of WORDS or of FIELDS items for each."""

    verdicts: U8  # by word size and its counts
    classes: U16  # by word size and word
    log_sizes: I64  # by class
    terms: I64  # f ln f
    limits: I64  # by word size: the highest log sum that passes


class EntropyScratch(NamedTuple):
    planes: U32  # BLOCK items for each of the two
    counts: U16  # BLOCK items for each word size
    seen: U8  # by class
    windows: I64  # WINDOW_SLOTS by word size


@inline
def _planes_at(codes: U8, start: int) -> tuple[int, int]:
    return byte_mask(codes, start, 0, _C, _G), byte_mask(codes, start, 0, _G, _T)


@inline
def _xor_on(plane: int, distance: int) -> int:
    return plane ^ shr32(plane, distance)


@inline
def _any_of_two(plane: int) -> int:
    return plane | shr32(plane, 1)


@inline
def _any_of_four(plane: int) -> int:
    return _any_of_two(plane) | shr32(_any_of_two(plane), 2)


@inline
def _groups(strong: int, keto: int, size: int) -> tuple[int, int, int]:
    """For each group but the last, a bit for each word in it. `groups_of_words` in `entropy.py` says the same.

    A word is *odd* if it has an odd number of strong bases.
    """
    if size == 1:
        return strong, 0, 0
    odd_two, odd_keto = _xor_on(strong, 1), _xor_on(keto, 1)
    if size == 2:
        return odd_two & odd_keto, odd_two & ~odd_keto, ~odd_two & (odd_keto ^ strong)
    if size == 3:
        is_mixed, odd = _any_of_two(odd_two), odd_two ^ shr32(strong, 2)
        return ~_any_of_two(odd_two | odd_keto), is_mixed & odd, is_mixed & ~odd
    odd_four, odd_keto_four = _xor_on(odd_two, 2), _xor_on(odd_keto, 2)
    if size == 4:
        return odd_four & odd_keto_four, odd_four & ~odd_keto_four, ~odd_four & odd_keto_four
    if size == 5:
        is_aperiodic, odd = _any_of_four(odd_two | odd_keto), odd_four ^ shr32(strong, 4)
    else:
        is_aperiodic, odd = _any_of_four(_xor_on(strong, 2) | _xor_on(keto, 2)), odd_four ^ shr32(odd_two, 4)
    return ~is_aperiodic, is_aperiodic & odd, 0


@inline
def _counts(strong: int, keto: int, length: int, level: int) -> int:
    """Of the first `length` bases."""
    words = shr32(low_bits(-1, length), level)
    first, second, third = _groups(strong, keto, level + 1)
    later = popcount32(second & words) | popcount32(third & words) << COUNTER_BITS
    return popcount32(first & words) | later << COUNTER_BITS


@inline
def _step(tables: EntropyTables, count: int, word_class: int) -> int:
    """What one more word adds to the log sum."""
    return tables.terms[count + 1] - tables.terms[count] - tables.log_sizes[word_class]


@inline
def _short_log_sum(strong: int, keto: int, k: int, level: int, terms: I64) -> int:
    """Of words of one or two bases, whose classes are few enough to count."""
    words, log_two = low_bits(-1, k - level), terms[2] >> 1
    if level == 0:
        return terms[popcount(strong & words)] + terms[popcount(~strong & words)] - k * log_two
    odd, odd_keto = _xor_on(strong, 1), _xor_on(keto, 1)
    log_sum = -(k - 1 + popcount(odd & words)) * log_two  # the classes of odd words have four, the others two
    for with_keto in (odd_keto & words, ~odd_keto & words):
        log_sum += terms[popcount(odd & with_keto)] + terms[popcount(~odd & strong & with_keto)]
        log_sum += terms[popcount(~odd & ~strong & with_keto)]
    return log_sum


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
        log_sum -= _step(tables, seen[leaving], leaving)
    for i in range(greater(window[_END], position), end):
        entering = classes[first_bases(bases_at(packed, i), level + 1)]
        log_sum += _step(tables, seen[entering], entering)
        seen[entering] += 1
    window[_FIRST], window[_END], window[_LOG_SUM] = position, end, log_sum
    return log_sum


@inline
def _fails(
    strong: int,
    keto: int,
    packed: U8,
    at: int,
    k: int,
    level: int,
    tables: EntropyTables,
    scratch: EntropyScratch,
) -> bool:
    """Of the k-mer at `at`, at one word size."""
    if level < _SHORT_LEVELS:
        return _short_log_sum(strong, keto, k, level, tables.terms) > tables.limits[level]
    if tables.verdicts[level * FIELDS + _counts(strong, keto, k, level)] & PASSES:
        return False
    return _log_sum(packed, at, k, level, tables, scratch) > tables.limits[level]


@helper
def is_low_entropy(kmer: int, k: int, tables: EntropyTables, scratch: EntropyScratch, packed: U8) -> bool:
    """Of a single k-mer. `packed` is scratch of KMER_BYTES, zeroed."""
    strong = keto = 0
    for i in range(k):
        strong |= int(_C <= base_of(kmer, i) <= _G) << i
        keto |= int(base_of(kmer, i) >= _G) << i
    store64(packed, 0, kmer)
    for level in range(LEVELS):
        if not tables.verdicts[level * FIELDS + _counts(strong, keto, k, level)] & PASSES:
            fill(scratch.seen, 0)
            fill(scratch.windows, 0)
            if _fails(strong, keto, packed, 0, k, level, tables, scratch):
                return True
    return False


@helper
def _count_in_cores(codes: U8, n_cores: int, length: int, planes: U32, counts: U16) -> None:
    """Core i starts at base STRIDE * i. The loops are flat, so that LLVM vectorises them."""
    for first in range(0, n_cores, _CORES_PER_MASK):
        strong, keto = _planes_at(codes, STRIDE * first)
        for i in range(_CORES_PER_MASK):
            planes[first + i] = shr(strong, STRIDE * i)
        for i in range(_CORES_PER_MASK):
            planes[BLOCK + first + i] = shr(keto, STRIDE * i)
    for core in range(lesser(in_whole_vectors(n_cores), BLOCK)):
        strong, keto = planes[core], planes[BLOCK + core]
        counts[core] = _counts(strong, keto, length, 0)  # as a loop, these would be the lanes
        counts[1 * BLOCK + core] = _counts(strong, keto, length, 1)
        counts[2 * BLOCK + core] = _counts(strong, keto, length, 2)
        counts[3 * BLOCK + core] = _counts(strong, keto, length, 3)
        counts[4 * BLOCK + core] = _counts(strong, keto, length, 4)
        counts[5 * BLOCK + core] = _counts(strong, keto, length, 5)


@inline
def _core_verdict(verdicts: U8, counts: U16, core: int, level: int) -> int:
    return verdicts[level * FIELDS + counts[level * BLOCK + core]] & CORE_PASSES


@helper
def _next_doubtful(verdicts: U8, counts: U16, core: int, n_cores: int) -> int:
    while core < n_cores:
        verdict = CORE_PASSES
        for level in range(LEVELS):
            verdict &= _core_verdict(verdicts, counts, core, level)
        if not verdict:
            break
        core += 1
    return core


@helper
def drop_low_entropy(
    codes: U8, packed: U8, offsets: U8, k: int, tables: EntropyTables, scratch: EntropyScratch
) -> None:
    """Set the items of `offsets` to NO_KMER for the k-mers that score below theta."""
    fill(scratch.seen, 0)
    fill(scratch.windows, 0)
    all_cores = (len(offsets) + 2 * (STRIDE - 1)) // STRIDE
    for first_core in range(0, all_cores, BLOCK):
        n_cores = lesser(BLOCK, all_cores - first_core)
        _count_in_cores(codes[STRIDE * first_core :], n_cores, k - STRIDE + 1, scratch.planes, scratch.counts)
        core = _next_doubtful(tables.verdicts, scratch.counts, 0, n_cores)
        while core < n_cores:
            last = STRIDE * (first_core + core)  # of its k-mers, which starts where it does
            first, stop = greater(last - STRIDE + 1, 0), lesser(last + 1, len(offsets))
            strong, keto = _planes_at(codes, first)
            for level in range(LEVELS):
                if _core_verdict(tables.verdicts, scratch.counts, core, level):
                    continue
                for at in range(first, stop):
                    if level < _SHORT_LEVELS or offsets[at] != NO_KMER:
                        own_strong, own_keto = shr(strong, at - first), shr(keto, at - first)
                        offsets[at] |= NO_KMER * _fails(
                            own_strong, own_keto, packed, at, k, level, tables, scratch
                        )
            core = _next_doubtful(tables.verdicts, scratch.counts, core + 1, n_cores)
