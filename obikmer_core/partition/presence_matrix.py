"""A batch of related genomes in one partition. Their superkmers are mostly the same, and so take a bit each."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.layer import presence_bits
from ..kernels.layer.presence_bits import WORD_BITS, words_per_line
from ..kernels.layer.superkmer_counter import N_SIZES, N_SUPERKMERS, Counter
from ..kernels.superkmers.flanks import SUPERKMER_WORDS, n_superkmers_in
from .packed_arrays import NOTHING

BYTES_PER_RECORD = 48  # while a matrix is made
_LEAST_SHARING = 4  # records for each superkmer of a matrix


class PresenceMatrix(NamedTuple):
    genomes: I64  # by line, rising
    superkmers: I64
    bits: I64  # as `presence_bits.py` lays them out
    rest: I64  # a stream of what a bit cannot say: repeats, counts, and superkmers that found no place

    @classmethod
    def of(cls, stream: I64, genomes: I64) -> PresenceMatrix:
        """`stream` is used up."""
        n_records = n_superkmers_in(stream)
        most = n_records // max(_LEAST_SHARING, len(genomes) // WORD_BITS)
        counter = Counter(
            superkmers=np.empty(SUPERKMER_WORDS * most, np.int64),
            latest=np.empty(0, np.int32),
            slots=np.zeros(2 * most + 1, np.int32),
            cells=NOTHING,
            owners=np.empty(0, np.int32),
            sizes=np.zeros(N_SIZES, np.int64),
        )
        numbers = np.empty(n_records, np.int32)
        presence_bits.number_records(stream, counter, numbers)
        n_superkmers = int(counter.sizes[N_SUPERKMERS])
        lines = np.full(genomes[-1] - genomes[0] + 1, -1, np.int32)
        lines[genomes - genomes[0]] = np.arange(len(genomes))
        bits = np.zeros(len(genomes) * words_per_line(n_superkmers), np.int64)
        n_left = presence_bits.set_bits(stream, numbers, counter, genomes, lines, bits)
        superkmers = counter.superkmers[: SUPERKMER_WORDS * n_superkmers]
        return cls(genomes, superkmers, bits, stream[: SUPERKMER_WORDS * n_left])

    def packed(self) -> I64:
        """The lengths of its arrays, and then the arrays."""
        return np.concatenate([list(map(len, self)), *self])

    @classmethod
    def all_in(cls, words: I64) -> Iterator[PresenceMatrix]:
        """Packed ones that lie end to end."""
        n_arrays = len(cls._fields)
        while len(words):
            *arrays, words = np.split(words[n_arrays:], words[:n_arrays].cumsum())
            yield cls(*arrays)
