"""Count how often a sample holds each k-mer of one partition, and sum that up row by row.

The partition's k-mers are numbered through its layers, strings and levels, so that a match is a range of
*places*. A match raises the count at its first place and lowers it again at its end. If the k-mers that
are never seen are of no account, a string gets its places only once it is *met*, so that the cost follows the sample.

A k-mer of the sample is *lost* to its neighbour in a superkmer if the index holds the neighbour but not it.
That takes a read error or a difference between strains, whatever the coverage, or else low entropy.

A *bin* is a row and a count, as one word:

    bits 0-31     the count
    bits 32-62    the row
"""

from typing import NamedTuple

from ...jit import I32, I64, U8, Table, inline, kernel
from ...jit.ops import lesser, mulhi, shr
from ..common.bitpack import item, size_at, start_of
from ..common.dna import GOLDEN, low_bits
from ..layer.matches import BLOCK, Matcher, match_block
from ..layer.strings import Runs
from ..layer.structures import Sequences, Values, flanks_at
from ..superkmers.cells import count_in
from ..superkmers.entropy_bound import EntropyScratch, EntropyTables, is_low_entropy
from ..superkmers.flanks import (
    LEFT,
    RIGHT,
    SUPERKMER_WORDS,
    Shape,
    Superkmer,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    n_superkmers_in,
    superkmer_at,
)
from ..superkmers.routes import HEADER, REPEATS_SHIFT

COUNT_BITS = 32
MOST_COUNTED = (1 << COUNT_BITS) - 1
MARKED_COUNT, N_KMERS, N_SUPERKMERS, N_MET, N_PLACES, N_TOTALS = range(6)
UNPLACED = -1 << 32
MET_WORDS = 2
SEEN, SIGHTINGS, LOST, PAIRS, LOST_PAIRS, N_ROW_SUMS = range(6)

_FREE = 0  # a slot that is taken holds its bin's number + 1


class PlacedLayer(NamedTuple):
    sequences: Sequences
    values: Values
    origins: I64  # by string: the place that its level 0 would have, or UNPLACED


class Counts(NamedTuple):
    """The arrays come zeroed."""

    changes: I64  # by place, and one more: how its count differs from the one before
    lost: I64  # by place, and one more: how often a neighbour was lost
    totals: I64  # the count of the last header; the sample's k-mers and superkmers; the strings met, and their places
    met: I64  # for each string that was placed when it was met: its layer and its number


class SampleBlock(NamedTuple):
    """Scratch for BLOCK superkmers of the sample. The last three arrays have two items for each of their k-mers."""

    superkmers: I64
    weights: I64  # how many times each counts
    missing: I64  # a bit for each of its levels that no layer has matched
    pending: I32
    edge_queries: I32  # an *edge* is the end of a match within its superkmer
    edge_levels: I32  # the level beyond it
    edge_places: I64


class EntropyCheck(NamedTuple):
    """A k-mer that this filter would have dropped is not counted as lost. Empty tables drop none."""

    tables: EntropyTables
    scratch: EntropyScratch
    packed: U8


class Bins(NamedTuple):
    slots: I32  # zeroed; more than there are places
    bins: I64
    sizes: I64  # by bin: its k-mers
    lost: I64  # by row; zeroed
    lost_once: I64  # the same, of the k-mers that were seen once


@inline
def bin_of(row: int, count: int) -> int:
    return row << COUNT_BITS | count


@inline
def _levels_of_string(sequences: Sequences, string: int, shape: Shape) -> tuple[int, int]:
    left, right = flanks_at(sequences.flanks, string)
    return levels_of(Superkmer(0, left, right), shape)


@kernel
def place_strings(
    sequences: Sequences, runs: Runs, shape: Shape, place: int, origins: I64, run_stops: I64
) -> int:
    """Number a layer's k-mers from `place` on, and return the next place."""
    for string in range(sequences.n_strings):
        first, stop = _levels_of_string(sequences, string, shape)
        origins[string] = place - first
        last_run = runs.starts[string + 1] - 1
        for run in range(runs.starts[string], last_run):
            run_stops[run] = origins[string] + runs.levels[run + 1]
        place += stop - first
        run_stops[last_run] = place
    return place


@inline
def _place_met(layer: PlacedLayer, depth: int, strings: I64, shape: Shape, counts: Counts) -> None:
    totals = counts.totals
    for i in range(len(strings)):
        if layer.origins[strings[i]] == UNPLACED:
            first, stop = _levels_of_string(layer.sequences, strings[i], shape)
            layer.origins[strings[i]] = totals[N_PLACES] - first
            counts.met[MET_WORDS * totals[N_MET]] = depth
            counts.met[MET_WORDS * totals[N_MET] + 1] = strings[i]
            totals[N_PLACES] += stop - first
            totals[N_MET] += 1


@kernel
def list_met_runs(layers: Table[PlacedLayer], met: I64, shape: Shape, run_stops: I64, run_rows: I64) -> int:
    """Where each run of the strings that were met ends, and its row. Returns their number."""
    count = 0
    for at in range(0, len(met), MET_WORDS):
        layer, string = layers[met[at]], met[at + 1]
        values, origin = layer.values, layer.origins[string]
        first_later = start_of(values.later_runs, string)
        last = first_later + size_at(values.later_runs, string, first_later)
        _, stop = _levels_of_string(layer.sequences, string, shape)
        for later in range(first_later, last + 1):
            run_stops[count] = origin + (item(values.levels, later) if later < last else stop)
            run_rows[count] = item(values.rows, later + string)
            count += 1
    return count


@inline
def _level_bits(first: int, stop: int) -> int:
    return (1 << stop) - (1 << first)


@inline
def _fill_block(stream: I64, shape: Shape, block: SampleBlock, totals: I64) -> int:
    """Take the superkmers of a piece of a stream, without its headers, and return their number."""
    count = 0
    for i in range(n_superkmers_in(stream)):
        left, right = stream[SUPERKMER_WORDS * i + LEFT], stream[SUPERKMER_WORDS * i + RIGHT]
        if left == HEADER:
            totals[MARKED_COUNT] = count_in(right)
            continue
        block.superkmers[SUPERKMER_WORDS * count + LEFT] = left
        block.superkmers[SUPERKMER_WORDS * count + RIGHT] = low_bits(right, REPEATS_SHIFT)
        weight = totals[MARKED_COUNT] * (1 + shr(right, REPEATS_SHIFT))
        first, stop = levels_of(superkmer_at(block.superkmers, count, shape), shape)
        block.weights[count], block.missing[count] = weight, _level_bits(first, stop)
        block.pending[count] = count
        totals[N_KMERS] += weight * (stop - first)
        totals[N_SUPERKMERS] += weight
        count += 1
    return count


@inline
def _is_missing(block: SampleBlock, query: int, level: int) -> int:
    """The level may be -1."""
    return block.missing[query] << 1 >> (level + 1) & 1


@inline
def _note_edge(block: SampleBlock, n_edges: int, query: int, level: int, place: int) -> int:
    block.edge_queries[n_edges], block.edge_levels[n_edges], block.edge_places[n_edges] = query, level, place
    return n_edges + _is_missing(block, query, level)


@inline
def _count_matches(
    origins: I64, n_matches: int, matcher: Matcher, block: SampleBlock, changes: I64, n_edges: int
) -> int:
    for i in range(n_matches):
        query, first, stop = matcher.queries[i], matcher.firsts[i], matcher.stops[i]
        origin = origins[matcher.strings[i]]
        changes[origin + first] += block.weights[query]
        changes[origin + stop] -= block.weights[query]
        block.missing[query] &= ~_level_bits(first, stop)
        if block.missing[query]:
            n_edges = _note_edge(block, n_edges, query, first - 1, origin + first)
            n_edges = _note_edge(block, n_edges, query, stop, origin + stop - 1)
    return n_edges


@inline
def _is_of_low_entropy(
    block: SampleBlock, edge: int, partition: int, shape: Shape, entropy_check: EntropyCheck
) -> bool:
    query = superkmer_at(block.superkmers, block.edge_queries[edge], shape)
    leading = leading_bases(query, minimizer_of(query.key, partition, shape), shape)
    kmer = kmer_at_level(leading, query.right, block.edge_levels[edge], shape)
    return is_low_entropy(kmer, shape.k, entropy_check.tables, entropy_check.scratch, entropy_check.packed)


@kernel
def count_sample(
    layers: Table[PlacedLayer],
    partition: int,
    stream: I64,
    shape: Shape,
    matcher: Matcher,
    block: SampleBlock,
    entropy_check: EntropyCheck,
    counts: Counts,
) -> None:
    """Add a stream of superkmers and headers. The last header of one call holds for the next."""
    for start in range(0, len(stream), SUPERKMER_WORDS * BLOCK):
        piece = stream[start : lesser(start + SUPERKMER_WORDS * BLOCK, len(stream))]
        n_pending, n_edges = _fill_block(piece, shape, block, counts.totals), 0
        for depth in range(len(layers)):
            layer, pending = layers[depth], block.pending[:n_pending]
            n_matches = match_block(layer.sequences, partition, block.superkmers, pending, shape, matcher)
            if len(counts.met):
                _place_met(layer, depth, matcher.strings[:n_matches], shape, counts)
            n_edges = _count_matches(layer.origins, n_matches, matcher, block, counts.changes, n_edges)
            n_pending = 0
            for i in range(len(pending)):
                pending[n_pending] = pending[i]
                n_pending += block.missing[pending[i]] != 0
        for edge in range(n_edges):
            query = block.edge_queries[edge]
            is_lost = _is_missing(block, query, block.edge_levels[edge])
            if (
                is_lost
                and len(entropy_check.tables.limits)
                and _is_of_low_entropy(block, edge, partition, shape, entropy_check)
            ):
                is_lost = 0
            counts.lost[block.edge_places[edge]] += is_lost * block.weights[query]


@inline
def _add_to_bin(bins: Bins, n_bins: int, wanted: int, size: int) -> int:
    slots = bins.slots
    slot = mulhi(wanted * GOLDEN, len(slots))
    while slots[slot] != _FREE and bins.bins[slots[slot] - 1] != wanted:
        slot = slot + 1 if slot + 1 < len(slots) else 0
    if slots[slot] == _FREE:
        bins.bins[n_bins], bins.sizes[n_bins] = wanted, 0
        slots[slot] = n_bins = n_bins + 1
    bins.sizes[slots[slot] - 1] += size
    return n_bins


@kernel
def fill_bins(counts: Counts, run_stops: I64, run_rows: I64, bins: Bins) -> int:
    """Put every k-mer in its bin, those that were never seen too. Returns the number of bins."""
    n_bins = count = start = 0
    for run in range(len(run_stops)):
        row = run_rows[run]
        while start < run_stops[run]:
            count += counts.changes[start]
            lost = counts.lost[start]
            stop = start + 1
            while stop < run_stops[run] and counts.changes[stop] == 0:
                lost += counts.lost[stop]
                stop += 1
            n_bins = _add_to_bin(bins, n_bins, bin_of(row, lesser(count, MOST_COUNTED)), stop - start)
            bins.lost[row] += lost
            bins.lost_once[row] += lost * (count == 1)
            start = stop
    return n_bins


@kernel
def sum_rows(counts: Counts, run_stops: I64, run_rows: I64, sums: I64) -> None:
    """Add to N_ROW_SUMS figures for each row. With a k-mer's count a, and l of its neighbours lost, they are:

    whether a > 0; a; l; a(a - 1); l(l - 1).
    """
    count = start = 0
    for run in range(len(run_stops)):
        for place in range(start, run_stops[run]):
            count += counts.changes[place]
            if count:
                own = sums[N_ROW_SUMS * run_rows[run] :]
                lost = counts.lost[place]
                own[SEEN] += 1
                own[SIGHTINGS] += count
                own[LOST] += lost
                own[PAIRS] += count * (count - 1)
                own[LOST_PAIRS] += lost * (lost - 1)
        start = run_stops[run]
