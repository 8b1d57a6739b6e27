"""The common sequencing adapters, and reads without them."""

from __future__ import annotations

import functools

import numpy as np

from ..kernels.common.batch import Batch
from ..kernels.parse import adapter_search
from ..kernels.parse.adapter_search import SLOT_BITS, WORD_FACTOR, Adapters, EndAdapters
from ..kernels.parse.characters import WORD_BYTES

# As a read meets them after its insert.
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
BEFORE_INSERT = {
    "nanopore, by ligation": "ACTTCGTTCAGTTACGTATTGCT",
    "nanopore, rapid": "GCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA",
}
_COMPLEMENTS = str.maketrans("ACGT", "TGCA")


def _word_table() -> Adapters:
    of_ends = [
        *BEFORE_INSERT.values(),
        *(each.translate(_COMPLEMENTS)[::-1] for each in BEFORE_INSERT.values()),
    ]
    text = "".join([*AFTER_INSERT.values(), *of_ends]).lower().encode()
    starts, stops, next_places = np.zeros((3, len(text)), np.uint16)
    first_places = np.zeros(1 << SLOT_BITS, np.uint16)
    start = 0
    for adapter in (*AFTER_INSERT.values(), *of_ends):
        stop = start + len(adapter)
        starts[start:stop] = start
        stops[start:stop] = start if adapter in of_ends else stop
        for place in range(start, stop - WORD_BYTES + 1):
            word = int.from_bytes(text[place : place + WORD_BYTES], "little")
            slot = word * WORD_FACTOR % 2**64 >> 64 - SLOT_BITS
            next_places[place] = first_places[slot]
            first_places[slot] = place + 1
        start = stop
    return Adapters(np.frombuffer(text, np.uint8), starts, stops, first_places, next_places)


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
    forward = list(BEFORE_INSERT.values())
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
