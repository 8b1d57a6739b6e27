"""Strings and their runs, unpacked."""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import lesser
from ..common.bitpack import Packed
from ..common.dna import mix
from ..superkmers.flanks import (
    Shape,
    copy_superkmer,
    flank_length,
    flank_of,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    n_superkmers_in,
    put_superkmer,
    superkmer_at,
)
from .structures import fingerprint, flanks_at

# How far ahead to prefetch: an item, and then what that item points to.
FAR, NEAR = 24, 12


class Runs(NamedTuple):
    starts: I64  # by string, and one more
    levels: U8  # by run: the level at which it starts; ignored for the first run of a string
    rows: I64  # by run


class Pieces(NamedTuple):
    """Superkmers that each have one row."""

    superkmers: I64
    rows: I64


@inline
def ahead(order: I64, place: int, distance: int) -> int:
    """What a loop over `order` will come to, for prefetching: a large partition does not fit in a cache."""
    return order[lesser(place + distance, len(order) - 1)]


@inline
def _run_stop(runs: Runs, run: int, string: int, string_stop: int) -> int:
    """The level after the last of a run."""
    return runs.levels[run + 1] if run + 1 < runs.starts[string + 1] else string_stop


@kernel
def count_kmers(superkmers: I64, shape: Shape, counts: I64) -> int:
    """Fill `counts` with each superkmer's number of k-mers, and return their sum."""
    total = 0
    for i in range(len(counts)):
        first, stop = levels_of(superkmer_at(superkmers, i, shape), shape)
        counts[i] = stop - first
        total += stop - first
    return total


@inline
def write_kmers(superkmers: I64, partition: int, shape: Shape, kmers: I64) -> None:
    """The k-mers of each superkmer, by rising level and on the strand of their minimizer."""
    count = 0
    for i in range(n_superkmers_in(superkmers)):
        string = superkmer_at(superkmers, i, shape)
        leading = leading_bases(string, minimizer_of(string.key, partition, shape), shape)
        first, stop = levels_of(string, shape)
        for level in range(first, stop):
            kmers[count] = kmer_at_level(leading, string.right, level, shape)
            count += 1


@kernel
def hash_kmers(superkmers: I64, partition: int, shape: Shape, hashes: I64) -> None:
    """A distinct word for each k-mer."""
    write_kmers(superkmers, partition, shape, hashes)
    for i in range(len(hashes)):
        hashes[i] = mix(hashes[i])


@kernel
def expand_ranges(starts: I64, chosen: I64, new_starts: I64, items: I64) -> int:
    """List the items of the `chosen` ranges, in that order. Returns their number."""
    count = 0
    for i in range(len(chosen)):
        new_starts[i] = count
        for member in range(starts[chosen[i]], starts[chosen[i] + 1]):
            items[count] = member
            count += 1
    new_starts[len(chosen)] = count
    return count


@kernel
def cut_runs(superkmers: I64, runs: Runs, shape: Shape, pieces: I64) -> None:
    """Write a superkmer for each run."""
    for i in range(len(runs.starts) - 1):
        string = superkmer_at(superkmers, i, shape)
        first, end = levels_of(string, shape)
        for run in range(runs.starts[i], runs.starts[i + 1]):
            stop = _run_stop(runs, run, i, end)
            left, right = flank_of(string.left, stop - 1), flank_of(string.right, shape.w - first)
            put_superkmer(pieces, run, string.key, left, right, shape)
            first = stop


@kernel
def take_fingerprints(hashes: I64, indices: I64, prints: I64) -> None:
    for i in range(len(hashes)):
        prints[indices[i]] = fingerprint(hashes[i])


@kernel
def weigh_runs(flanks: Packed, runs: Runs, w: int, weights: I64) -> None:
    """Add each run's number of k-mers to the weight of its row."""
    for i in range(len(runs.starts) - 1):
        left, right = flanks_at(flanks, i)
        first, end = w - flank_length(right), flank_length(left) + 1
        for run in range(runs.starts[i], runs.starts[i + 1]):
            stop = _run_stop(runs, run, i, end)
            weights[runs.rows[run]] += stop - first
            first = stop


@kernel
def keep_pieces(pieces: Pieces, is_kept: U8) -> int:
    """Keep, in place, those whose row is kept. Returns their number."""
    count = 0
    for i in range(len(pieces.rows)):
        row = pieces.rows[count] = pieces.rows[i]
        copy_superkmer(pieces.superkmers, count, pieces.superkmers, i)
        count += is_kept[row]
    return count
