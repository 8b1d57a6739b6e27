"""What reading a genome's files shows beside its k-mers. It does not depend on how they are cut into blocks."""

from __future__ import annotations

from typing import NamedTuple

from ..params import Abundance
from ..store.manifest import ASSEMBLY, READS, Origin


class Census(NamedTuple):
    n_positions: int = 0
    n_unbroken: int = 0
    n_records: int = 0
    has_reads: bool = False
    has_kff: bool = False  # whose k-mers have no positions
    n_adapters: int = 0  # reads that were cut at one

    def plus(self, other: Census) -> Census:
        return Census(
            self.n_positions + other.n_positions,
            self.n_unbroken + other.n_unbroken,
            self.n_records + other.n_records,
            self.has_reads or other.has_reads,
            self.has_kff or other.has_kff,
            self.n_adapters + other.n_adapters,
        )

    def origin(self, limits: Abundance, k: int) -> Origin:
        origin = Origin(min_abundance=limits.minimum, max_abundance=limits.maximum)
        if self.has_reads:
            return origin._replace(kind=READS, read_length=self.n_positions // max(self.n_records, 1) + k - 1)
        if self.has_kff:
            return origin
        unbroken = self.n_unbroken / self.n_positions if self.n_positions else 1.0
        return origin._replace(kind=ASSEMBLY, unbroken=round(unbroken, 6))
