"""Look routed superkmers up in their partitions, and list the hits.

A *hit* is a run of consecutive k-mers of the query that have one row. It is two words:

    its span   bits 0-4: how many k-mers it has; the rest: the position of the first one in the batch
    its row    a number in the partition's table; then a place in the batch's own
"""

from typing import NamedTuple

from ...jit import I32, I64, Table, helper, inline, kernel
from ...jit.ops import greater, lesser, prefetch
from ..common.bitpack import item, prefetch_item, prefetch_range, prefetch_sample, size_at, start_of
from ..common.dna import low_bits, mix
from ..layer.matches import BLOCK, Matcher, match_block
from ..layer.mphf import bucket_of, index_of
from ..layer.structures import Fingerprints, Partition, Values, fingerprint, prefetch_layer
from ..rows.run_length import FULL
from ..superkmers.flanks import (
    LEVEL_BITS,
    Shape,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    superkmer_at,
    superkmers_between,
)
from ..superkmers.routes import Routed, position_of, repeats_of

HIT_WORDS = 2
SPAN, ROW = range(HIT_WORDS)
LENGTH_BITS = LEVEL_BITS
_USUAL_RUNS = 6  # of a string
_CACHED_RUNS = 1 << 17  # with no more, the ranges of a layer's runs stay in the second cache


class SearchScratch(NamedTuple):
    matcher: Matcher
    pending: I32  # BLOCK items: the queries that earlier layers did not answer in full
    unanswered: I32  # BLOCK items: by query, its k-mers not yet found
    first_runs: I64  # by match


@inline
def span_of(position: int, length: int) -> int:
    return position << LENGTH_BITS | length


@inline
def span_position(span: int) -> int:
    return span >> LENGTH_BITS


@inline
def span_length(span: int) -> int:
    return low_bits(span, LENGTH_BITS)


@inline
def _span_terms(anchor: int, shape: Shape) -> tuple[int, int, int]:
    """On either strand, a hit's span is the first of these, plus the others times its first level and its stop.

    So a loop over a superkmer's hits has no branch on the strand, which could not be predicted.
    """
    origin = position_of(anchor, 0, 0, shape)
    by_first = span_of(position_of(anchor, 1, 0, shape) - origin, 0) - 1
    by_stop = span_of(position_of(anchor, 0, 1, shape) - origin, 0) + 1
    return span_of(origin, repeats_of(anchor)), by_first, by_stop


@inline
def _put_hit(hits: I64, count: int, terms: tuple[int, int, int], first: int, stop: int, row: int) -> None:
    """Callers write every hit, and count only those that are real: that takes no branch."""
    base, by_first, by_stop = terms
    hits[HIT_WORDS * count + SPAN] = base + by_first * first + by_stop * stop
    hits[HIT_WORDS * count + ROW] = row


@inline
def _read_values(
    values: Values, n_matches: int, anchors: I64, shape: Shape, search: SearchScratch, hits: I64, count: int
) -> int:
    """Turn matches into hits, splitting them where the row changes."""
    matcher = search.matcher
    n_far = n_matches if values.n_runs > _CACHED_RUNS else 0
    for i in range(n_far):
        prefetch_sample(values.later_runs, matcher.strings[i])
    for i in range(n_far):
        prefetch_range(values.later_runs, matcher.strings[i])
    for i in range(n_matches):
        string = matcher.strings[i]
        later = search.first_runs[i] = start_of(values.later_runs, string)
        prefetch_item(values.rows, later + string)
        prefetch_item(values.levels, later)
    for i in range(n_far):
        prefetch_item(values.rows, search.first_runs[i] + matcher.strings[i] + _USUAL_RUNS)
    for i in range(n_matches):
        terms = _span_terms(anchors[matcher.queries[i]], shape)
        string, later = matcher.strings[i], search.first_runs[i]
        first, stop = matcher.firsts[i], matcher.stops[i]
        end = later + size_at(values.later_runs, string, later)
        while later < end and item(values.levels, later) < stop:
            border = item(values.levels, later)
            _put_hit(hits, count, terms, first, border, item(values.rows, later + string))
            count += first < border
            first = greater(first, border)
            later += 1
        _put_hit(hits, count, terms, first, stop, item(values.rows, later + string))
        count += 1
    return count


@helper
def _still_pending(
    superkmers: I64, pending: I32, n_matches: int, is_first: bool, shape: Shape, search: SearchScratch
) -> int:
    """After a layer, keep the queries that have k-mers left to find, and return their number."""
    matcher, unanswered, count = search.matcher, search.unanswered, 0
    for i in range(len(pending) if is_first else 0):
        first, stop = levels_of(superkmer_at(superkmers, i, shape), shape)
        unanswered[i] = stop - first
    for i in range(n_matches):
        unanswered[matcher.queries[i]] -= matcher.stops[i] - matcher.firsts[i]
    for i in range(len(pending)):
        query = pending[count] = pending[i]
        count += unanswered[query] > 0
    return count


@inline
def _exact_hits(
    partition: Partition,
    number: int,
    block: Routed,
    shape: Shape,
    search: SearchScratch,
    hits: I64,
    count: int,
) -> int:
    n_pending = len(block.anchors)
    for i in range(n_pending):
        search.pending[i] = i
    for depth in range(len(partition.layers)):
        layer, pending = partition.layers[depth], search.pending[:n_pending]
        n_matches = match_block(layer.sequences, number, block.superkmers, pending, shape, search.matcher)
        count = _read_values(layer.values, n_matches, block.anchors, shape, search, hits, count)
        if depth + 1 < len(partition.layers):
            n_pending = _still_pending(block.superkmers, pending, n_matches, depth == 0, shape, search)
    return count


@helper
def _fingerprint_hits(
    table: Fingerprints,
    number: int,
    block: Routed,
    shape: Shape,
    search: SearchScratch,
    hits: I64,
    count: int,
) -> int:
    hashes, indices, n_kmers = search.first_runs, search.matcher.strings, 0
    for i in range(len(block.anchors)):
        query = superkmer_at(block.superkmers, i, shape)
        leading = leading_bases(query, minimizer_of(query.key, number, shape), shape)
        first, stop = levels_of(query, shape)
        for level in range(first, stop):
            hashes[n_kmers] = mix(kmer_at_level(leading, query.right, level, shape))
            prefetch(table.kmers.function.pilots, bucket_of(table.kmers.function, hashes[n_kmers]))
            n_kmers += 1
    for i in range(n_kmers):
        indices[i] = index_of(table.kmers, hashes[i])
        prefetch_item(table.prints, indices[i])
        prefetch_item(table.rows, indices[i])
    for i in range(n_kmers):
        differs = item(table.prints, indices[i]) != low_bits(fingerprint(hashes[i]), table.prints.width)
        all_ones_if_absent = -int(differs)
        indices[i] = item(table.rows, indices[i]) | all_ones_if_absent  # the row, or -1
    for i in range(len(block.anchors)):
        first, stop = levels_of(superkmer_at(block.superkmers, i, shape), shape)
        rows, indices = indices[: stop - first], indices[stop - first :]
        terms, start = _span_terms(block.anchors[i], shape), 0
        for end in range(1, len(rows) + 1):
            if end == len(rows) or rows[end] != rows[start]:
                _put_hit(hits, count, terms, first + start, first + end, rows[start])
                count += rows[start] >= 0
                start = end
    return count


@kernel
def find_hits(
    partitions: Table[Partition],
    routed: Routed,
    shape: Shape,
    exact: bool,
    search: SearchScratch,
    hits: I64,
    ends: I64,
) -> int:
    """Returns their number, or FULL if a block lacks room for one per k-mer and one more.

    `ends[p]` is where those of partition p end.
    """
    count = 0
    for number in range(len(partitions)):
        partition, end = partitions[number], routed.starts[number + 1]
        if exact and len(partition.layers):
            prefetch_layer(partition.layers[0], end - routed.starts[number])
        for start in range(routed.starts[number], end, BLOCK):
            if HIT_WORDS * (count + BLOCK * (shape.w + 1) + 1) > len(hits):
                return FULL
            stop = lesser(start + BLOCK, end)
            block = Routed(
                superkmers_between(routed.superkmers, start, stop), routed.anchors[start:stop], routed.starts
            )
            if exact:
                count = _exact_hits(partition, number, block, shape, search, hits, count)
            elif partition.fingerprints.kmers.n_keys:
                count = _fingerprint_hits(partition.fingerprints, number, block, shape, search, hits, count)
        ends[number] = count
    return count
