"""Write k-mers as KFF, in the one form that `kmc_tools` reads: sorted raw sections of single k-mers, indexed."""

from __future__ import annotations

from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..builder.passing_kmers import Sifting
from ..formats import kff
from ..formats.output import Output
from ..jit import I64, U8
from ..kernels.common.dna import BASE_BITS, BASE_MASK, BYTE_BASES, WORD_BASES
from ..params import MAX_COUNT
from ..partition.row_tables import sum_values
from ..partition.superkmer_arrays import sort_keys
from ..runtime.files import Bytes
from ..runtime.messages import warn
from ..runtime.threads import ordered_map
from ..store.source import Source
from .kmer_lists import KmerBlock, sifted_blocks

_BASES_REVERSED = sum(
    (np.arange(256) >> BASE_BITS * place & BASE_MASK) << BASE_BITS * (BYTE_BASES - 1 - place)
    for place in range(BYTE_BASES)
)
_BYTE_REVERSED = np.array(_BASES_REVERSED, np.uint8)


class _RawSection(NamedTuple):
    encoded: Bytes
    size: int  # before compression
    is_saturated: bool


def _first_base_highest(kmers: I64, k: int) -> I64:
    words = _BYTE_REVERSED.take(kmers.view(np.uint8)).view(">u8")
    return (words >> BASE_BITS * (WORD_BASES - k)).astype(np.int64)


def _big_endian(numbers: I64, n_bytes: int) -> U8:
    return numbers.astype(">i8").view(np.uint8).reshape(-1, 8)[:, 8 - n_bytes :]


def _count_bytes(source: Source) -> int:
    highest = MAX_COUNT if source.params.with_counts else len(source.genomes)
    return (highest.bit_length() + 7) // 8


def write_kff(sifting: Sifting, head: int | None, output: Output, threads: int) -> None:
    """A section for each partition. A k-mer's datum is the sum of its values."""
    k, count_bytes = sifting.source.params.stored_kmer_size, _count_bytes(sifting.source)

    def section(block: KmerBlock) -> _RawSection:
        kmers, order = sort_keys(_first_base_highest(block.kmers, k), BASE_BITS * k)
        totals = sum_values(block.rows)[block.row_numbers[order]]
        columns = _big_endian(kmers, -(-k // BYTE_BASES)), _big_endian(totals.clip(0, MAX_COUNT), count_bytes)
        content = kff.section_head(kff.RAW, len(kmers)) + np.hstack(columns).tobytes()
        return _RawSection(output.encode(content), len(content), bool(totals.max() > MAX_COUNT))

    header = kff.HEADER.pack(kff.MARK, kff.MAJOR_VERSION, 0, kff.ALPHABETICAL, True, True, 0)
    opening = header + kff.values_section({"k": k, "max": 1, "data_size": count_bytes, "ordered": 1})
    empty_section = kff.section_head(kff.RAW, 0)  # so that a file without k-mers still says its k
    output.write(opening + empty_section)
    places, size = [(kff.VALUES, len(header)), (kff.RAW, len(opening))], len(opening + empty_section)
    is_saturated = False
    blocks = sifted_blocks(sifting, head, whole_partitions=True)
    with closing(ordered_map(section, blocks, threads)) as sections:
        for each in sections:
            output.write_encoded(each.encoded)
            places.append((kff.RAW, size))
            size += each.size
            is_saturated |= each.is_saturated
    output.write(kff.ending(places, size))
    if is_saturated:
        warn(f"some sums are above {MAX_COUNT}, and are written as that")
