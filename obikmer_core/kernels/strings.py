"""Strings and their runs, unpacked, and the moves between this form and the stored one."""

from __future__ import annotations

from typing import NamedTuple

from ..jit import I64, U8, kernel
from ..jit.ops import bit_length, choose
from .bitpack import Packed, item
from .dna import low_bits, mix
from .layout import Sequences, fingerprint, key_bits
from .mphf import bucket_of, displacement, spread_key
from .superkmer import (
    Shape,
    flank_of,
    key_at,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    put_record,
    record_at,
)


class Runs(NamedTuple):
    starts: I64  # by string, and one more
    levels: U8  # by run: the level at which it starts; ignored for the first run of a string
    rows: I64  # by run


class Pieces(NamedTuple):
    """Superkmers that each have one row."""

    records: I64
    rows: I64


@kernel
def extract_keys(records: I64, shape: Shape, keys: I64) -> None:
    for i in range(len(keys)):
        keys[i] = key_at(records, i, shape)


@kernel
def count_kmers(records: I64, shape: Shape, counts: I64) -> int:
    """Fill `counts` with each record's number of k-mers, and return their sum."""
    total = 0
    for i in range(len(counts)):
        first, stop = levels_of(record_at(records, i, shape), shape)
        counts[i] = stop - first
        total += stop - first
    return total


@kernel
def hash_kmers(records: I64, partition: int, shape: Shape, hashes: I64) -> None:
    """A distinct word for each k-mer of each record, by rising level."""
    count = 0
    for i in range(len(records) >> 1):
        string = record_at(records, i, shape)
        leading = leading_bases(string, minimizer_of(string.key, partition, shape), shape)
        first, stop = levels_of(string, shape)
        for level in range(first, stop):
            hashes[count] = mix(kmer_at_level(leading, string.right, level, shape))
            count += 1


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
def join_equal_runs(runs: Runs) -> int:
    """Join, in place, the neighbours in a string that have one row. Returns the number of runs left."""
    count = start = 0
    for string in range(len(runs.starts) - 1):
        previous, stop = -1, runs.starts[string + 1]
        for run in range(start, stop):
            row = runs.rows[run]
            runs.levels[count], runs.rows[count] = runs.levels[run], row
            count += row != previous
            previous = row
        start, runs.starts[string + 1] = stop, count
    return count


@kernel
def split_runs(runs: Runs, later_starts: I64, later_levels: I64) -> None:
    """Set the first run of each string apart."""
    count = 0
    for string in range(len(runs.starts) - 1):
        later_starts[string] = count
        for run in range(runs.starts[string] + 1, runs.starts[string + 1]):
            later_levels[count] = runs.levels[run]
            count += 1
    later_starts[len(runs.starts) - 1] = count


@kernel
def unite_runs(later_levels: Packed, runs: Runs) -> None:
    """Undo `split_runs`: `runs.starts` comes holding the starts of the later runs."""
    for string in range(len(runs.starts) - 1):
        runs.levels[runs.starts[string] + string] = 0
        for later in range(runs.starts[string], runs.starts[string + 1]):
            runs.levels[later + string + 1] = item(later_levels, later)
    for string in range(len(runs.starts)):
        runs.starts[string] += string


@kernel
def unpack_strings(sequences: Sequences, bucket_starts: I64, shape: Shape, records: I64) -> None:
    function, flanks = sequences.minimizers, sequences.flanks
    for slot in range(function.n_slots):
        high = item(sequences.tags, slot) << bit_length(function.low_mask)
        spread = spread_key(high, function.low_mask, key_bits(shape))
        low = slot - displacement(function, spread, function.pilots[bucket_of(function, spread)])
        key = low_bits(high | choose(low < 0, low + function.n_slots, low), key_bits(shape))
        for i in range(bucket_starts[slot], bucket_starts[slot + 1]):
            put_record(records, i, key, item(flanks, 2 * i), item(flanks, 2 * i + 1), shape)
    for i in range(sequences.n_light, sequences.n_strings):
        key = item(sequences.heavy_keys, i - sequences.n_light)
        put_record(records, i, key, item(flanks, 2 * i), item(flanks, 2 * i + 1), shape)


@kernel
def cut_runs(records: I64, runs: Runs, shape: Shape, pieces: I64) -> None:
    """Write a record for each run."""
    for i in range(len(runs.starts) - 1):
        string = record_at(records, i, shape)
        first, end = levels_of(string, shape)
        for run in range(runs.starts[i], runs.starts[i + 1]):
            stop = runs.levels[run + 1] if run + 1 < runs.starts[i + 1] else end
            left, right = flank_of(string.left, stop - 1), flank_of(string.right, shape.w - first)
            put_record(pieces, run, string.key, left, right, shape)
            first = stop


@kernel
def take_fingerprints(hashes: I64, indices: I64, prints: I64) -> None:
    for i in range(len(hashes)):
        prints[indices[i]] = fingerprint(hashes[i])
