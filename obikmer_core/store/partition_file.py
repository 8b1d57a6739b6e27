"""A partition file: a header of 64-bit words, then byte sections that are used in place."""

from __future__ import annotations

import functools
import itertools
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import DamagedIndexError
from ..jit import U8, Table
from ..jit.abi import field_types
from ..kernels.common.bitpack import SAMPLE, Packed, Ranges, packed_size
from ..kernels.layer.mphf import KmerHash, PerfectHash
from ..kernels.layer.structures import Fingerprints, Layer, Partition
from ..kernels.rows.row_codec import RowTable
from ..runtime.bus_errors import note_mapped
from ..runtime.files import naming
from .data_files import StoredFile, store_file
from .format_1 import converted_rows
from .manifest import FORMAT_VERSION, Manifest
from .mapped_file import map_file

MAGIC = b"OBIKPART"
_PREAMBLE = struct.Struct("<8s4q")  # magic, format version, partition, layers, words in the header after it
_MOST_SLOTS_PER_PILOT = 64


def _flatten(fields: tuple[Any, ...], words: list[int], sections: list[Any]) -> None:
    """A number is a word of the header. So is an array's size; the arrays follow in order, 8-byte aligned."""
    for field in fields:
        if isinstance(field, tuple):
            _flatten(field, words, sections)
        elif isinstance(field, np.ndarray):
            words.append(len(field))
            sections += (field, bytes(-len(field) % 8))
        else:
            words.append(field)


def write_partition(index: Path, number: int, partition: Partition) -> StoredFile:
    words: list[int] = []
    sections: list[Any] = []
    _flatten((partition.rows, partition.fingerprints, *layers_of(partition)), words, sections)
    preamble = _PREAMBLE.pack(MAGIC, FORMAT_VERSION, number, len(partition.layers), len(words))
    content = b"".join([preamble, struct.pack(f"<{len(words)}q", *words), *sections])
    return store_file(index, f"{number:05d}", ".part", content)


def layers_of(partition: Partition) -> list[Layer]:
    return [partition.layers[depth] for depth in range(len(partition.layers))]


@functools.cache
def _sizes_among(kind: Any) -> tuple[bool, ...]:
    """For each word that a value of `kind` has in the header, whether it is the size of a section."""
    if kind in (int, bool, U8):
        return (kind == U8,)
    return sum(map(_sizes_among, field_types(kind)), ())


@functools.cache
def _maker_of(kind: Any) -> Callable[[Iterator[Any]], Any]:
    """A function that takes a value of `kind` from the fields, as `_read_fields` lists them."""
    if kind in (int, bool, U8):
        return next
    makers = list(map(_maker_of, field_types(kind)))
    return lambda fields: kind._make([make(fields) for make in makers])


def _read_fields(content: U8, n_words: int, n_layers: int) -> list[Any]:
    """The words of the header, with each section in the place of its size."""
    fields: list[Any] = list(struct.unpack_from(f"<{n_words}q", content.data, _PREAMBLE.size))
    if min(fields) < 0 or not 0 <= n_layers < n_words:
        raise ValueError
    are_sizes = _sizes_among(RowTable) + _sizes_among(Fingerprints) + n_layers * _sizes_among(Layer)
    if len(are_sizes) != n_words:
        raise ValueError
    offset = _PREAMBLE.size + 8 * n_words
    for place in itertools.compress(range(n_words), are_sizes):
        size = fields[place]
        fields[place] = content[offset : offset + size]
        offset += size + -size % 8
    if offset != len(content):
        raise ValueError
    return fields


def read_partition(index: Path, manifest: Manifest, number: int) -> Partition:
    """Map a partition, after checking its checksum and that its sections have the sizes they should."""
    file = manifest.partitions[number].file
    path = file.place(index)
    note_mapped(str(index))
    with naming(path):
        content = map_file(path)
    file.check_content(index, content)
    try:
        magic, version, stated_number, n_layers, n_words = _PREAMBLE.unpack_from(content.data)
        if (magic, version, stated_number) != (MAGIC, manifest.version, number):
            raise ValueError
        fields = iter(_read_fields(content, n_words, n_layers))
        rows, fingerprints = _maker_of(RowTable)(fields), _maker_of(Fingerprints)(fields)
        layers = [_maker_of(Layer)(fields) for _ in range(n_layers)]
        if not (_fits(rows, fingerprints, manifest) and all(map(_layer_fits, layers))):
            raise ValueError
    except (ValueError, struct.error):
        raise DamagedIndexError("its header is malformed", path=path) from None
    if manifest.version == 1:
        rows = converted_rows(rows, path)
    return Partition(rows, fingerprints, Table.of(Layer, layers))


def _holds(packed: Packed, count: int) -> bool:
    return count >= 0 and packed.width <= 57 and len(packed.data) == packed_size(count, packed.width)


def _ranges_fit(ranges: Ranges, count: int, total: int) -> bool:
    return len(ranges.unary) == packed_size(count + total + 1, 1) and _holds(
        ranges.samples, count // SAMPLE + 1
    )


def _hash_fits(function: PerfectHash) -> bool:
    """The pilots bound the slots, which arrays of width 0 would not."""
    mask, most_slots = function.low_mask, _MOST_SLOTS_PER_PILOT * len(function.pilots)
    return mask < function.n_slots <= most_slots and mask & (mask + 1) == 0


def _kmer_hash_fits(kmers: KmerHash) -> bool:
    return _hash_fits(kmers.function) and _holds(kmers.moved, kmers.function.n_slots - kmers.n_keys)


def _fits(rows: RowTable, fingerprints: Fingerprints, manifest: Manifest) -> bool:
    return (
        (rows.n_columns, rows.with_counts) == (len(manifest.genomes), manifest.params.with_counts)
        and _holds(rows.starts, rows.n_rows + 1)
        and _kmer_hash_fits(fingerprints.kmers)
        and _holds(fingerprints.prints, fingerprints.kmers.n_keys)
        and _holds(fingerprints.rows, fingerprints.kmers.n_keys)
    )


def _layer_fits(layer: Layer) -> bool:
    sequences, values = layer
    n_strings, n_slots = sequences.n_strings, sequences.minimizers.n_slots
    return (
        _hash_fits(sequences.minimizers)
        and _holds(sequences.tags, n_slots)
        and _ranges_fit(sequences.buckets, n_slots, sequences.n_light)
        and _holds(sequences.flanks, 2 * n_strings)
        and _holds(sequences.heavy_keys, n_strings - sequences.n_light)
        and _kmer_hash_fits(sequences.heavy_kmers)
        and _holds(sequences.heavy_strings, sequences.heavy_kmers.n_keys)
        and _ranges_fit(values.later_runs, n_strings, values.n_runs - n_strings)
        and _holds(values.levels, values.n_runs - n_strings)
        and _holds(values.rows, values.n_runs)
    )
