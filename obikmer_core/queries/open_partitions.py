"""The partitions that a search reads. Each is opened when first needed, and checked as far as it is needed."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext

import numpy as np

from ..jit import Table
from ..kernels.layer.structures import Partition
from ..kernels.rows.row_codec import RowTable
from ..kernels.superkmers.flanks import SUPERKMER_WORDS, n_superkmers_in
from ..kernels.superkmers.routes import Routed
from ..partition.superkmer_arrays import shape_of
from ..store.manifest import Manifest
from ..store.partition_file import OpenPartition

Opener = Callable[[int, float], OpenPartition]  # as `Source.open_partition`
_WORTH_SHARING = 1 << 20  # k-mers in a partition: to open a smaller one is mostly to hold the GIL


class OpenPartitions:
    """Serves any number of threads. In `table` and `rows`, those that are not among `numbers` stay empty."""

    def __init__(
        self,
        manifest: Manifest,
        opener: Opener,
        numbers: Sequence[int],
        is_exact: bool,
        *,
        are_slow: bool = False,
    ) -> None:
        """If they `are_slow` to open, the threads share that work however small they are."""
        n_partitions = manifest.params.n_partitions
        self.table = Table(Partition, n_partitions)
        self.rows = Table(RowTable, n_partitions)
        self._opener, self._shape, self._is_exact = opener, shape_of(manifest.params), is_exact
        self._opened: dict[int, OpenPartition] = {}
        self._is_pending = np.zeros(n_partitions, bool)  # until it is checked as a whole
        self._is_pending[list(numbers)] = True
        self._are_all_whole = False
        self._locks = [threading.Lock() for _ in range(64)]
        is_shared = are_slow or manifest.n_kmers > _WORTH_SHARING * n_partitions
        self._turn = nullcontext() if is_shared else threading.Lock()

    def all(self) -> Table[Partition]:
        self._visit(self._is_pending, self._make_whole)
        return self.table

    def prepare_for(self, routed: Routed) -> None:
        if self._are_all_whole:
            return

        def check(number: int) -> OpenPartition:
            first, stop = routed.starts[number : number + 2].tolist()
            superkmers = routed.superkmers[SUPERKMER_WORDS * first : SUPERKMER_WORDS * stop]
            opened = self._open(number, n_superkmers_in(superkmers))
            opened.check_for(superkmers, number, self._shape, self._is_exact)
            return opened

        with self._turn:
            self._visit(self._is_pending & (np.diff(routed.starts) > 0), check)
        self._are_all_whole = not self._is_pending.any()

    def _make_whole(self, number: int) -> OpenPartition:
        opened = self._open(number, math.inf)
        opened.whole()
        return opened

    def _open(self, number: int, n_superkmers: float) -> OpenPartition:
        if number not in self._opened:
            opened = self._opened[number] = self._opener(number, n_superkmers)
            self.table[number] = opened.partition
            self.rows[number] = opened.partition.rows
        return self._opened[number]

    def _visit(self, is_needed: np.ndarray, check: Callable[[int], OpenPartition]) -> None:
        """What other threads are at is put off, so that they share the work."""
        numbers = np.flatnonzero(is_needed).tolist()
        put_off = [number for number in numbers if not self._try(number, check, blocking=False)]
        for number in put_off:
            self._try(number, check, blocking=True)

    def _try(self, number: int, check: Callable[[int], OpenPartition], *, blocking: bool) -> bool:
        lock = self._locks[number % len(self._locks)]
        if not lock.acquire(blocking):
            return False
        try:
            if self._is_pending[number] and check(number).is_whole:
                self._is_pending[number] = False
        finally:
            lock.release()
        return True
