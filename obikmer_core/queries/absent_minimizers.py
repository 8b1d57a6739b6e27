"""Drop the superkmers of a query whose minimizers the index lacks, while most of them are such."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

import numpy as np

from ..jit import Table
from ..kernels.layer.structures import Partition
from ..kernels.query.minimizer_filter import (
    BLOCK,
    BloomFilterScratch,
    MinimizerFilter,
    fill_bloom_filter,
    keep_possible,
)
from ..kernels.superkmers.routes import Superkmers
from ..partition.assembly import shape_of
from ..store.manifest import Manifest
from ..superkmers.scan import first_superkmers

_KMERS_PER_WORD = 56  # about 11 bits for a minimizer, so that 3% of the absent ones pass
_KMERS_NOTED_PER_MISS = 40  # the Bloom filter takes in so many in the time that it saves on one superkmer
_MOST_WORDS = 1 << 23  # a larger one would miss the cache as often as the index does


class AbsentMinimizers:
    """For exact evidence, where it changes no hit. Serves any number of threads."""

    def __init__(self, manifest: Manifest, open_all: Callable[[], Table[Partition]]) -> None:
        self._shape, self._open_all = shape_of(manifest.params), open_all
        self._n_words = manifest.n_kmers // _KMERS_PER_WORD
        is_possible = self._n_words <= _MOST_WORDS
        self._misses_before_bloom_filter = (
            manifest.n_kmers / _KMERS_NOTED_PER_MISS if is_possible else math.inf
        )
        self._bloom_filter: MinimizerFilter | None = None
        self._are_common = False
        self._lock = threading.Lock()

    def drop(self, found: Superkmers) -> Superkmers:
        """`found` is used up."""
        if self._bloom_filter is None or not self._are_common:
            return found
        scratch = BloomFilterScratch(
            np.empty(BLOCK, np.int64), np.empty(BLOCK, np.int64), np.empty(BLOCK, np.int32)
        )
        return first_superkmers(found, keep_possible(self._bloom_filter, self._shape, scratch, found))

    def learn(self, n_superkmers: int, n_hits: int) -> None:
        """From one window. The thread that finds the Bloom filter to be due makes it, while the others go on."""
        with self._lock:
            self._are_common = 2 * n_hits < n_superkmers
            self._misses_before_bloom_filter -= (n_superkmers - n_hits) * self._are_common
            if self._misses_before_bloom_filter >= 0:
                return
            self._misses_before_bloom_filter = math.inf
        partitions = self._open_all()
        partition_words = self._n_words // len(partitions) + 1
        bloom_filter = MinimizerFilter(partition_words, np.zeros(partition_words * len(partitions), np.int64))
        fill_bloom_filter(partitions, self._shape, bloom_filter)
        self._bloom_filter = bloom_filter
