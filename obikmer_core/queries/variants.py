"""The superkmers that hold every k-mer of an index that is one substitution away from a sequence's, and others."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator

import numpy as np

from ..jit import U8, Table
from ..kernels.common.dna import N_BASES
from ..kernels.layer.matches import BLOCK
from ..kernels.layer.structures import Partition
from ..kernels.query import near_search
from ..kernels.query.near_search import N_COUNTS, N_UNCHANGED, N_VARIED, MinimizerFilter, Surroundings
from ..kernels.rows.run_length import FULL
from ..kernels.superkmers.base_codes import encode_all, substitute
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..kernels.superkmers.routes import Routed, Superkmers
from ..partition.layers import unpack_sequences
from ..partition.superkmer_arrays import new_matcher, shape_of
from ..store.manifest import Manifest
from ..store.partition_file import layers_of
from ..superkmers.scan import by_partition, find_routed, first_superkmers, new_superkmers

KMERS_AT_ONCE = 1 << 17
_KMERS_NOTED_PER_LETTER = (
    300  # the filter takes in so many in the time that one letter's variants are scanned
)
_MOST_SHARE_OF_MMERS = 0.05  # with more of them minimizers, the filter passes too much to pay
_REGION_BITS = 4  # a region is two or four cache lines, if m allows so many regions


def _codes_of(letters: U8) -> U8:
    codes = np.empty_like(letters)
    encode_all(letters, codes)
    return codes


class Variants:
    """Serves any number of threads. `open_all` gives the partitions, of `n_kmers`, with None for those left out."""

    def __init__(self, manifest: Manifest, n_kmers: int, open_all: Callable[[], Table[Partition]]) -> None:
        self._params, self._shape, self._open_all = manifest.params, shape_of(manifest.params), open_all
        self._letters_before_filter: float = n_kmers / _KMERS_NOTED_PER_LETTER
        self._filter: MinimizerFilter | None = None
        self._lock = threading.Lock()

    def of(self, letters: U8, origin: int) -> Iterator[Routed]:
        """The filter is made once enough has been asked to pay for it. The hits are the same without."""
        with self._lock:
            self._letters_before_filter -= len(letters)
            if self._letters_before_filter < 0:
                self._filter, self._letters_before_filter = self._new_filter(), np.inf
        if self._filter is None:
            yield from self._scanned(letters, origin)
            return
        for start in range(0, len(letters) - self._shape.k + 1, KMERS_AT_ONCE):
            part = letters[start : start + KMERS_AT_ONCE + self._shape.k - 1]
            varied, unchanged = self._candidates(_codes_of(part), origin + start, self._filter)
            yield varied
            yield self._mended(unchanged)

    def _scanned(self, letters: U8, origin: int) -> Iterator[Routed]:
        """Changing every k-th base changes one in each k-mer."""
        codes, varied, k = _codes_of(letters), letters.copy(), self._shape.k
        for first in range(k):
            for change in range(1, N_BASES):
                substitute(codes, first, k, change, varied)
                yield find_routed(varied, self._params, filtered=False, anchored=True, origin=origin)
            substitute(codes, first, k, 0, varied)

    def _new_filter(self) -> MinimizerFilter | None:
        partitions, m = self._open_all(), self._shape.m
        opened = (number for number in range(len(partitions)) if partitions[number] is not None)
        parts = [(number, layer.sequences) for number in opened for layer in layers_of(partitions[number])]
        n_strings = sum(sequences.n_strings for _, sequences in parts)
        if 2 * n_strings > _MOST_SHARE_OF_MMERS * N_BASES**m:
            return None
        word_bits = max(n_strings.bit_length() - 1, _REGION_BITS)  # a word for every one or two strings
        region_bases = min((word_bits - _REGION_BITS) // 2, m // 2)
        known = MinimizerFilter(
            region_bases, word_bits - 2 * region_bases, np.zeros(1 << word_bits, np.int64)
        )
        for number, sequences in parts:
            near_search.note_minimizers(unpack_sequences(sequences, self._shape), number, self._shape, known)
        return known

    def _candidates(self, codes: U8, origin: int, known: MinimizerFilter) -> tuple[Routed, Routed]:
        scratch = (
            Surroundings(*np.empty((4, len(codes)), np.int64)),
            np.empty(3 * self._shape.m + 1, np.int64),
        )
        varied, unchanged, counts = (
            new_superkmers(2 * len(codes) + 100),
            new_superkmers(len(codes)),
            np.empty(N_COUNTS, np.int64),
        )
        while (
            near_search.list_candidates(
                codes, origin, self._shape, known, *scratch, varied, unchanged, counts
            )
            == FULL
        ):
            varied = new_superkmers(4 * len(varied.anchors))
        return self._routed(varied, counts[N_VARIED]), self._routed(unchanged, counts[N_UNCHANGED])

    def _new_routed(self, count: int) -> Routed:
        superkmers, anchors, _ = new_superkmers(count)
        return Routed(superkmers, anchors, np.zeros(self._params.n_partitions + 1, np.int64))

    def _routed(self, found: Superkmers, count: int) -> Routed:
        return by_partition(first_superkmers(found, count), self._params, anchored=True)

    def _mended(self, unchanged: Routed) -> Routed:
        arguments = (
            self._open_all(),
            unchanged,
            self._shape,
            new_matcher(self._shape),
            np.arange(BLOCK, dtype=np.int32),
        )
        mended = self._new_routed(len(unchanged.anchors))
        while (count := near_search.mend_flanks(*arguments, mended)) > len(mended.anchors):
            mended = self._new_routed(count)
        return Routed(mended.superkmers[: SUPERKMER_WORDS * count], mended.anchors[:count], mended.starts)
