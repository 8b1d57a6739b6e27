"""The common sequencing adapters, and reads without them."""

from __future__ import annotations

import functools

import numpy as np

from ..kernels.common.batch import Batch
from ..kernels.parse import adapter_search
from ..kernels.parse.adapter_search import (
    AFTER,
    AT_ENDS,
    BEFORE,
    FILTER_BITS,
    SLOT_BITS,
    WORD_FACTOR,
    Adapters,
    EndAdapters,
)
from ..kernels.parse.characters import WORD_BYTES

# As a read meets them after its insert. Their reverse complements stand before an insert.
AFTER_INSERT = {
    "TruSeq, first mate": "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC",
    "TruSeq, second mate": "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT",
    "Illumina's early paired ends": "AGATCGGAAGAGCGGTTCAGCAGGAATGCCGAG",
    "Illumina's early single ends": "AGATCGGAAGAGCTCGTATGCCGTCTTCTGCTTG",
    "Nextera, first mate": "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC",
    "Nextera, second mate": "CTGTCTCTTATACACATCTGACGCTGCCGACGA",
    "small RNA, first mate": "TGGAATTCTCGGGTGCCAAGGAACTCCAGTCAC",
    "small RNA, second mate": "GATCGTCGGACTGTAGAACTCTGAACGTGTAGATC",
    "P7, beyond the barcode": "ATCTCGTATGCCGTCTTCTGCTTG",
    "P5, beyond the barcode": "GTGTAGATCTCGGTGGTCGCCGTATCATT",
    "MGI, first mate": "AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA",
    "MGI, second mate": "AAGTCGGATCGTAGCCATGTCGTTCTGTGAGCCAAGGAGTTG",
}
# As a read starts with them. It may end with their reverse complements.
NANOPORE = {
    "nanopore, by ligation": "ACTTCGTTCAGTTACGTATTGCT",
    "nanopore, rapid": "GCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA",
}
_COMPLEMENTS = str.maketrans("ACGT", "TGCA")


def _word_table() -> Adapters:
    sided = [(adapter, AFTER) for adapter in AFTER_INSERT.values()]
    sided += [(adapter, AT_ENDS) for adapter in NANOPORE.values()]
    sided += [
        (adapter.translate(_COMPLEMENTS)[::-1], BEFORE if side == AFTER else side) for adapter, side in sided
    ]
    text = "".join(adapter for adapter, _ in sided).lower().encode()
    starts, stops, next_places = np.zeros((3, len(text)), np.uint16)
    sides = np.zeros(len(text), np.uint8)
    word_filter = bytearray(1 << FILTER_BITS - 3)
    first_places = [0] * (1 << SLOT_BITS)
    start = 0
    for adapter, side in sided:
        stop = start + len(adapter)
        starts[start:stop] = start
        stops[start:stop] = stop
        sides[start:stop] = side
        for place in range(start, stop - WORD_BYTES + 1):
            word = int.from_bytes(text[place : place + WORD_BYTES], "little")
            hashed = word * WORD_FACTOR % 2**64 >> 64 - FILTER_BITS
            word_filter[hashed >> 3] |= 1 << (hashed & 7)
            slot = hashed >> FILTER_BITS - SLOT_BITS
            next_places[place] = first_places[slot]
            first_places[slot] = place + 1
        start = stop
    arrays = starts, stops, sides, np.array(word_filter), np.array(first_places, np.uint16), next_places
    return Adapters(np.frombuffer(text, np.uint8), *arrays)


def _letter_masks(adapters: list[str]) -> EndAdapters:
    masks = np.zeros((len(adapters), 256), np.int64)
    for own, adapter in zip(masks, adapters, strict=True):
        for letter in "ACGT":
            own[[ord(letter), ord(letter.lower())]] = sum(
                (base == letter) << at for at, base in enumerate(adapter)
            )
    return EndAdapters(masks.ravel(), np.array(list(map(len, adapters))))


@functools.cache
def _tables() -> tuple[Adapters, EndAdapters, EndAdapters]:
    forward = list(NANOPORE.values())
    return (
        _word_table(),
        _letter_masks(forward),
        _letter_masks([each.translate(_COMPLEMENTS) for each in forward]),
    )


def without_adapters(reads: Batch) -> tuple[Batch, int]:
    """And the number of reads that were cut. The letters of `reads` are overwritten, and qualities are dropped."""
    starts = reads.starts.copy()
    n_cut = adapter_search.cut_adapters(reads.bases, starts, *_tables())
    return reads._replace(
        bases=reads.bases[: starts[-1]], starts=starts, qualities=reads.qualities[:0]
    ), n_cut
