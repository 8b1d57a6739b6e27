"""Find the k-mers of superkmers in a layer. Each step is a pass over a block, so that cache misses overlap.

Lists grow without a branch: an item is always written, and the count moves past it only if it is to stay.
"""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import choose, greater, prefetch
from ..common.bitpack import item, prefetch_item, prefetch_range, prefetch_sample, size_at, start_of
from ..common.dna import mix
from ..superkmers.flanks import (
    LEFT,
    RIGHT,
    Shape,
    Superkmer,
    key_at,
    key_bits,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    shared_levels,
    superkmer_at,
)
from .mphf import bucket_of, index_at, slot_of, spread_key, tag_of
from .structures import Sequences, flanks_at, prefetch_flank

BLOCK = 1024  # so many that the few heavy ones, which take several rounds, still overlap
CACHED_STRINGS = 1 << 15  # a layer with no more stays in the second cache
MOST_PER_QUERY = 64  # of its k-mers, and of the strings in a bucket
_USUAL_BUCKET = 4  # so many strings are listed at once, whether or not it has them


class Matcher(NamedTuple):
    """For a block of queries: four arrays of BLOCK items, then four with MOST_PER_QUERY for each."""

    candidates: I32
    places: I64  # a spread key, then a slot, then the first string of a bucket
    tags: I64  # of a key, then how that differs from its slot's
    sizes: I32  # of a bucket; for a heavy minimizer, the level that the query has reached
    queries: I32  # a match: the levels `firsts` to `stops` of this query are in this string
    strings: I64
    firsts: I32
    stops: I32


@inline
def find_buckets(sequences: Sequences, superkmers: I64, pending: I32, shape: Shape, matcher: Matcher) -> int:
    """List the pending queries whose minimizer the layer has, with their buckets."""
    function, places = sequences.minimizers, matcher.places
    for i in range(len(pending)):
        key = key_at(superkmers, pending[i], shape)
        spread = spread_key(key, function.low_mask, key_bits(shape))
        places[i], matcher.tags[i] = spread, tag_of(function, key)
        prefetch(function.pilots, bucket_of(function, spread))
    for i in range(len(pending)):
        slot = places[i] = slot_of(function, places[i])
        prefetch_item(sequences.tags, slot)
    for i in range(len(pending)):
        matcher.tags[i] ^= item(sequences.tags, places[i])
    count = 0
    for i in range(len(pending)):
        is_there = matcher.tags[i] == 0
        matcher.candidates[count], places[count] = pending[i], places[i]
        count += is_there
    for i in range(count if sequences.n_strings > CACHED_STRINGS else 0):
        prefetch_sample(sequences.buckets, places[i])
    for i in range(count):
        prefetch_range(sequences.buckets, places[i])
    for i in range(count):
        start = start_of(sequences.buckets, places[i])
        matcher.sizes[i], places[i] = size_at(sequences.buckets, places[i], start), start
        prefetch_flank(sequences.flanks, start, LEFT)
        prefetch_flank(sequences.flanks, start + greater(matcher.sizes[i] - 1, 1), RIGHT)
    return count


@inline
def _compare(
    sequences: Sequences, string: int, query: Superkmer, shape: Shape, matcher: Matcher, at: int
) -> tuple[int, int]:
    """Write down the levels that a query shares with a string of its minimizer. They may be none."""
    left, right = flanks_at(sequences.flanks, string)
    first, stop = shared_levels(query, left, right, shape)
    matcher.strings[at], matcher.firsts[at], matcher.stops[at] = string, first, stop
    return first, stop


@inline
def _probe_heavy(
    sequences: Sequences, partition: int, superkmers: I64, count: int, shape: Shape, matcher: Matcher
) -> None:
    """For each heavy query, find the one string that can hold its k-mer at the level that it has reached."""
    places, function = matcher.places, sequences.heavy_kmers.function
    for i in range(count):
        query = superkmer_at(superkmers, matcher.candidates[i], shape)
        leading = leading_bases(query, minimizer_of(query.key, partition, shape), shape)
        places[i] = mix(kmer_at_level(leading, query.right, matcher.sizes[i], shape))
        prefetch(function.pilots, bucket_of(function, places[i]))
    for i in range(count):
        places[i] = slot_of(function, places[i])
        prefetch_item(sequences.heavy_kmers.moved, greater(places[i] - sequences.heavy_kmers.n_keys, 0))
    for i in range(count):
        places[i] = index_at(sequences.heavy_kmers, places[i])
        prefetch_item(sequences.heavy_strings, places[i])
    for i in range(count):
        places[i] = item(sequences.heavy_strings, places[i])
        prefetch_item(sequences.heavy_keys, places[i])
        prefetch_flank(sequences.flanks, sequences.n_light + places[i], LEFT)
        prefetch_flank(sequences.flanks, sequences.n_light + places[i] + 1, LEFT)


@inline
def _match_heavy(
    sequences: Sequences,
    partition: int,
    superkmers: I64,
    n_heavy: int,
    shape: Shape,
    matcher: Matcher,
    count: int,
) -> int:
    """In each round a query moves on by one k-mer that is absent, or past all that it shares with a string."""
    while n_heavy:
        _probe_heavy(sequences, partition, superkmers, n_heavy, shape, matcher)
        probed, n_heavy = n_heavy, 0
        for i in range(probed):
            number, level, heavy = matcher.candidates[i], matcher.sizes[i], matcher.places[i]
            query = superkmer_at(superkmers, number, shape)
            first, stop = _compare(sequences, sequences.n_light + heavy, query, shape, matcher, count)
            is_found = (item(sequences.heavy_keys, heavy) == query.key) & (first <= level) & (level < stop)
            matcher.queries[count] = matcher.candidates[n_heavy] = number
            count += is_found
            matcher.sizes[n_heavy] = choose(is_found, stop, level + 1)
            _, query_stop = levels_of(query, shape)
            n_heavy += matcher.sizes[n_heavy] < query_stop
    return count


@inline
def _list_pairs(n_candidates: int, matcher: Matcher) -> int:
    """Each query with each string of its bucket, so that no later loop depends on a bucket's size."""
    count = 0
    for i in range(n_candidates):
        number, string, size = matcher.candidates[i], matcher.places[i], matcher.sizes[i]
        for j in range(_USUAL_BUCKET):
            matcher.queries[count + j], matcher.strings[count + j] = number, string + j
        for j in range(_USUAL_BUCKET, size):
            matcher.queries[count + j], matcher.strings[count + j] = number, string + j
        count += size
    return count


@inline
def _match_light(
    sequences: Sequences, superkmers: I64, n_candidates: int, shape: Shape, matcher: Matcher
) -> int:
    n_pairs, count = _list_pairs(n_candidates, matcher), 0
    for i in range(0, n_pairs if sequences.n_strings > CACHED_STRINGS else 0, _USUAL_BUCKET):
        prefetch_flank(sequences.flanks, matcher.strings[i], LEFT)  # the middles of large buckets
    for i in range(n_pairs):
        number = matcher.queries[count] = matcher.queries[i]
        query = superkmer_at(superkmers, number, shape)
        first, stop = _compare(sequences, matcher.strings[i], query, shape, matcher, count)
        count += first < stop
    return count


@helper
def match_block(
    sequences: Sequences, partition: int, superkmers: I64, pending: I32, shape: Shape, matcher: Matcher
) -> int:
    """Match at most BLOCK `pending` superkmers, and return the number of matches."""
    n_candidates, n_heavy = find_buckets(sequences, superkmers, pending, shape, matcher), 0
    count = _match_light(sequences, superkmers, n_candidates, shape, matcher)
    for i in range(n_candidates if sequences.heavy_kmers.n_keys else 0):
        if matcher.sizes[i] == 0:
            number = matcher.candidates[n_heavy] = matcher.candidates[i]
            matcher.sizes[n_heavy], _ = levels_of(superkmer_at(superkmers, number, shape), shape)
            n_heavy += 1
    return _match_heavy(sequences, partition, superkmers, n_heavy, shape, matcher, count)
