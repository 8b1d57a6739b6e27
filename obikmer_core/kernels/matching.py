"""Find the k-mers of superkmers in a layer. Each step is a pass over a block, so that cache misses overlap."""

from __future__ import annotations

from typing import NamedTuple

from ..jit import I32, I64, helper, inline
from ..jit.ops import bit_length, greater, prefetch
from .bitpack import item, prefetch_item, size_at, start_of
from .dna import mix
from .layout import Sequences, key_bits
from .mphf import bucket_of, index_of, slot_of, spread_key
from .superkmer import (
    Shape,
    Superkmer,
    key_at,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    record_at,
    shared_levels,
)

BLOCK = 128


class Matcher(NamedTuple):
    """For a block of queries: three arrays of BLOCK items, then four with room for all their k-mers and one more."""

    candidates: I32
    places: I64  # a spread key, then a slot, then the first string of a bucket
    sizes: I32
    queries: I32  # a match: the levels `firsts` to `stops` of this query are in this string
    strings: I64
    firsts: I32
    stops: I32


@inline
def _find_buckets(sequences: Sequences, records: I64, pending: I32, shape: Shape, matcher: Matcher) -> int:
    """List the pending queries whose minimizer the layer has, with their buckets."""
    function, places = sequences.minimizers, matcher.places
    for i in range(len(pending)):
        places[i] = spread_key(key_at(records, pending[i], shape), function.low_mask, key_bits(shape))
        prefetch(function.pilots, bucket_of(function, places[i]))
    for i in range(len(pending)):
        places[i] = slot_of(function, places[i])
        prefetch_item(sequences.tags, places[i])
    count = 0
    for i in range(len(pending)):
        tag = key_at(records, pending[i], shape) >> bit_length(function.low_mask)
        matcher.candidates[count], places[count] = pending[i], places[i]
        count += item(sequences.tags, places[i]) == tag
    for i in range(count):
        start = start_of(sequences.buckets, places[i])
        matcher.sizes[i], places[i] = size_at(sequences.buckets, places[i], start), start
        prefetch_item(sequences.flanks, 2 * start)
        prefetch_item(sequences.flanks, 2 * start + 3)
    return count


@inline
def _compare(
    sequences: Sequences, string: int, query: Superkmer, shape: Shape, matcher: Matcher, at: int
) -> tuple[int, int]:
    """Write down the levels that a query shares with a string of its minimizer. They may be none."""
    left, right = item(sequences.flanks, 2 * string), item(sequences.flanks, 2 * string + 1)
    first, stop = shared_levels(query, left, right, shape)
    matcher.strings[at], matcher.firsts[at], matcher.stops[at] = string, first, stop
    return first, stop


@inline
def _match_heavy(
    sequences: Sequences, partition: int, query: Superkmer, shape: Shape, matcher: Matcher, count: int
) -> int:
    leading = leading_bases(query, minimizer_of(query.key, partition, shape), shape)
    level, end = levels_of(query, shape)
    while level < end:
        index = index_of(sequences.heavy_kmers, mix(kmer_at_level(leading, query.right, level, shape)))
        heavy = item(sequences.heavy_strings, index)
        first, stop = _compare(sequences, sequences.n_light + heavy, query, shape, matcher, count)
        if (item(sequences.heavy_keys, heavy) == query.key) & (first <= level) & (level < stop):
            count += 1
            level = greater(level, stop - 1)
        level += 1
    return count


@helper
def match_block(
    sequences: Sequences, partition: int, records: I64, pending: I32, shape: Shape, matcher: Matcher
) -> int:
    """Match at most BLOCK `pending` records, and return the number of matches."""
    count = 0
    for i in range(_find_buckets(sequences, records, pending, shape, matcher)):
        number = matcher.candidates[i]
        query = record_at(records, number, shape)
        for string in range(matcher.places[i], matcher.places[i] + matcher.sizes[i]):
            first, stop = _compare(sequences, string, query, shape, matcher, count)
            matcher.queries[count] = number
            count += first < stop
        if matcher.sizes[i] == 0 and sequences.heavy_kmers.n_keys:
            before, count = count, _match_heavy(sequences, partition, query, shape, matcher, count)
            for match in range(before, count):
                matcher.queries[match] = number
    return count
