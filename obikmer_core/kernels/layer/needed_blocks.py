"""List the blocks of a partition's file that the search for some superkmers depends on.

This takes the steps of `matches.py`, and goes on to the runs and rows of the strings that match. It reads only
blocks that have been checked, and so gets one step further each time it is called.
"""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import offset_in
from ..common.bitpack import (
    Packed,
    Ranges,
    bytes_of_items,
    bytes_of_range,
    bytes_of_sample,
    item,
    size_at,
    start_of,
)
from ..common.dna import low_bits, mix
from ..rows.row_codec import RowTable
from ..superkmers.flanks import (
    SUPERKMER_WORDS,
    Shape,
    Superkmer,
    key_bits,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    n_superkmers_in,
    shared_levels,
    superkmer_at,
)
from ..superkmers.routes import HEADER
from .mphf import KmerHash, PerfectHash, bucket_of, slot_of, spread_key, tag_of
from .structures import Fingerprints, Layer, Partition, fingerprint, flanks_at

UNCHECKED, WANTED, CHECKED = range(3)
_UNKNOWN = -1  # a number that lies in a block which is not checked yet


class FileBlocks(NamedTuple):
    content: U8  # which the partition's arrays are slices of
    block_bits: int  # a block has 2 ** block_bits bytes
    states: U8  # by block


@helper
def _has(file: FileBlocks, part: U8) -> bool:
    """Whether these bytes are checked. If not, their blocks become wanted."""
    start, is_checked = offset_in(file.content, part), True
    for block in range(start >> file.block_bits, ((start + len(part) - 1) >> file.block_bits) + 1):
        if file.states[block] != CHECKED:
            file.states[block], is_checked = WANTED, False
    return is_checked


@inline
def _has_items(file: FileBlocks, packed: Packed, first: int, stop: int) -> bool:
    return _has(file, bytes_of_items(packed, first, stop))


@helper
def _item(file: FileBlocks, packed: Packed, index: int) -> int:
    return (
        item(packed, index) if index != _UNKNOWN and _has_items(file, packed, index, index + 1) else _UNKNOWN
    )


@helper
def _start(file: FileBlocks, ranges: Ranges, index: int) -> int:
    if _has(file, bytes_of_sample(ranges, index)) and _has(file, bytes_of_range(ranges, index)):
        return start_of(ranges, index)
    return _UNKNOWN


@helper
def _slot(file: FileBlocks, function: PerfectHash, key: int) -> int:
    bucket = bucket_of(function, key)
    return slot_of(function, key) if _has(file, function.pilots[bucket : bucket + 1]) else _UNKNOWN


@helper
def _index(file: FileBlocks, kmers: KmerHash, key: int) -> int:
    slot = _slot(file, kmers.function, key)
    return slot if slot < kmers.n_keys else _item(file, kmers.moved, slot - kmers.n_keys)


@helper
def _want_row(file: FileBlocks, table: RowTable, row: int) -> None:
    if row != _UNKNOWN and _has_items(file, table.starts, row, row + 2):
        _has(file, table.data[item(table.starts, row) : item(table.starts, row + 1)])


@helper
def _want_string(
    file: FileBlocks, layer: Layer, rows: RowTable, string: int, query: Superkmer, shape: Shape
) -> None:
    flanks, values = layer.sequences.flanks, layer.values
    if not _has_items(file, flanks, SUPERKMER_WORDS * string, SUPERKMER_WORDS * (string + 1)):
        return
    left, right = flanks_at(flanks, string)
    first, stop = shared_levels(query, left, right, shape)
    later = _start(file, values.later_runs, string) if first < stop else _UNKNOWN
    if later != _UNKNOWN:
        n_later = size_at(values.later_runs, string, later)
        _has_items(file, values.levels, later, later + n_later)
        for run in range(string + later, string + later + n_later + 1):
            _want_row(file, rows, _item(file, values.rows, run))


@inline
def _hash_at(query: Superkmer, level: int, partition: int, shape: Shape) -> int:
    leading = leading_bases(query, minimizer_of(query.key, partition, shape), shape)
    return mix(kmer_at_level(leading, query.right, level, shape))


@helper
def _want_in_layer(
    file: FileBlocks, layer: Layer, rows: RowTable, query: Superkmer, partition: int, shape: Shape
) -> None:
    sequences = layer.sequences
    function = sequences.minimizers
    slot = _slot(file, function, spread_key(query.key, function.low_mask, key_bits(shape)))
    if _item(file, sequences.tags, slot) != tag_of(function, query.key):
        return
    start = _start(file, sequences.buckets, slot)
    if start == _UNKNOWN:
        return
    size = size_at(sequences.buckets, slot, start)
    for string in range(start, start + size):
        _want_string(file, layer, rows, string, query, shape)
    if size or not sequences.heavy_kmers.n_keys:
        return
    first, stop = levels_of(query, shape)
    for level in range(first, stop):
        index = _index(file, sequences.heavy_kmers, _hash_at(query, level, partition, shape))
        heavy = _item(file, sequences.heavy_strings, index)
        if _item(file, sequences.heavy_keys, heavy) == query.key:
            _want_string(file, layer, rows, sequences.n_light + heavy, query, shape)


@helper
def _want_fingerprints(
    file: FileBlocks, table: Fingerprints, rows: RowTable, query: Superkmer, partition: int, shape: Shape
) -> None:
    first, stop = levels_of(query, shape)
    for level in range(first, stop):
        hashed = _hash_at(query, level, partition, shape)
        index = _index(file, table.kmers, hashed)
        if _item(file, table.prints, index) == low_bits(fingerprint(hashed), table.prints.width):
            _want_row(file, rows, _item(file, table.rows, index))


@kernel
def want_blocks(
    file: FileBlocks, partition: Partition, number: int, superkmers: I64, shape: Shape, exact: bool
) -> None:
    """`superkmers` may be a stream, with its headers and repeats."""
    for i in range(n_superkmers_in(superkmers)):
        if superkmers[SUPERKMER_WORDS * i] == HEADER:
            continue
        key, left, right = superkmer_at(superkmers, i, shape)
        query = Superkmer(low_bits(key, key_bits(shape)), left, right)
        for depth in range(len(partition.layers) if exact else 0):
            _want_in_layer(file, partition.layers[depth], partition.rows, query, number, shape)
        if not exact and partition.fingerprints.kmers.n_keys:
            _want_fingerprints(file, partition.fingerprints, partition.rows, query, number, shape)
