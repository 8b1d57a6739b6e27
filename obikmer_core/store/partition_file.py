"""A partition file: a header of 64-bit words, then byte sections that are used in place, then its checksums."""

from __future__ import annotations

import functools
import itertools
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import DamagedIndexError
from ..jit import I64, U8, Table
from ..jit.abi import field_types
from ..kernels.common.bitpack import SAMPLE, Packed, Ranges, packed_size
from ..kernels.layer.mphf import KmerHash, PerfectHash
from ..kernels.layer.needed_blocks import want_blocks
from ..kernels.layer.structures import Fingerprints, Layer, Partition
from ..kernels.rows.row_codec import RowTable
from ..kernels.superkmers.flanks import Shape, n_superkmers_in
from ..runtime.bus_errors import note_mapped
from ..runtime.files import naming
from .block_checks import BlockChecks, body_size, checks_for
from .data_files import StoredFile, checksum, store_file
from .manifest import Manifest
from .mapped_file import map_file
from .old_formats import current_rows, lacks_block_checks

MAGIC = b"OBIKPART"
_PREAMBLE = struct.Struct("<8s4q")  # magic, format version, partition, layers, words in the header after it
_MOST_SLOTS_PER_PILOT = 64
_PARTITION_VERSION = 3  # the last format that changed these files
_BLOCKS_PER_SUPERKMER = 8  # about what one that is found needs
_MOST_BY_BLOCKS = 0.5  # of a file: more is quicker read in order
_LEAST_BLOCKS = 16  # take no longer to check than one search takes to plan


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
    preamble = _PREAMBLE.pack(MAGIC, _PARTITION_VERSION, number, len(partition.layers), len(words))
    body = b"".join([preamble, struct.pack(f"<{len(words)}q", *words), *sections])
    seal = checksum(body)
    return store_file(index, f"{number:05d}-{seal}.part", body + checks_for(body, int(seal, 16)))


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


class OpenPartition:
    """A partition of which only what has been checked may be read. Without `checks`, that is all of it.

    One thread at a time may call it.
    """

    def __init__(self, partition: Partition, checks: BlockChecks | None = None) -> None:
        self.partition = partition
        self._checks = checks

    @property
    def is_whole(self) -> bool:
        return self._checks is None

    def whole(self) -> Partition:
        if self._checks:
            self._checks.check_all()
            self._checks = None
        return self.partition

    def check_for(self, records: I64, number: int, shape: Shape, is_exact: bool) -> None:
        """Check all that a search for these superkmers depends on: the whole file, once that is quicker."""
        n_likely = _BLOCKS_PER_SUPERKMER * n_superkmers_in(records)
        while (checks := self._checks) and checks.n_checked + n_likely <= _MOST_BY_BLOCKS * checks.n_blocks:
            want_blocks(checks.blocks, self.partition, number, records, shape, is_exact)
            if not (wanted := checks.wanted()):
                return
            checks.check(wanted)
            n_likely = 0
        self.whole()


def _parse(body: U8, checks: BlockChecks | None, manifest: Manifest, number: int) -> Partition:
    """Its sections must have the sizes that they should. With `checks`, the header is checked as it is read."""
    if checks:
        checks.check_start(_PREAMBLE.size)
    magic, version, stated_number, n_layers, n_words = _PREAMBLE.unpack_from(body.data)
    if (magic, version, stated_number) != (MAGIC, min(manifest.version, _PARTITION_VERSION), number):
        raise ValueError
    if checks:
        checks.check_start(_PREAMBLE.size + 8 * n_words)
    fields = iter(_read_fields(body, n_words, n_layers))
    rows, fingerprints = _maker_of(RowTable)(fields), _maker_of(Fingerprints)(fields)
    layers = [_maker_of(Layer)(fields) for _ in range(n_layers)]
    if not (_fits(rows, fingerprints, manifest) and all(map(_layer_fits, layers))):
        raise ValueError
    return Partition(rows, fingerprints, Table.of(Layer, layers))


def open_partition(
    index: Path, manifest: Manifest, number: int, n_superkmers: float, *, is_sound: bool = False
) -> OpenPartition:
    """For a search of so many superkmers at first. One that `is_sound` is not checked."""
    file = manifest.partitions[number].file
    path = file.place(index)
    note_mapped(str(index))
    with naming(path):
        content = map_file(path)
    checks = None
    if lacks_block_checks(manifest.version):
        if not is_sound:
            file.check_content(index, content)
    elif is_sound:
        content = content[: body_size(len(content))]
    else:
        checks = BlockChecks(content, file.checksum, path)
        content = checks.body
        if _LEAST_BLOCKS + _BLOCKS_PER_SUPERKMER * n_superkmers > _MOST_BY_BLOCKS * checks.n_blocks:
            checks.check_all()
            checks = None
    try:
        partition = _parse(content, checks, manifest, number)
    except (ValueError, struct.error):
        raise DamagedIndexError("its header is malformed", path=path) from None
    return OpenPartition(
        partition._replace(rows=current_rows(manifest.version, partition.rows, path)), checks
    )


def check_each_block(index: Path, manifest: Manifest, number: int) -> None:
    """Reading a whole file trusts its blocks' checksums if they are as they were written. This makes them anew."""
    file = manifest.partitions[number].file
    if not lacks_block_checks(manifest.version):
        with naming(file.place(index)):
            content = map_file(file.place(index))
        size = body_size(len(content))
        if checks_for(content[:size].data, file.checksum) != content[size:].tobytes():
            raise DamagedIndexError("the checksums of its blocks are wrong", path=file.place(index))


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
