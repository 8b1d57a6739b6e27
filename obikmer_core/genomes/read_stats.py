"""What reading a genome's files shows beside its k-mers. It does not depend on how they are cut into blocks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..params import Abundance
from ..store.manifest import ASSEMBLY, READS, InputFacts, MoleculeTable
from .molecules import Copies

_SHARE_DIGITS = 4


class ReadStats(NamedTuple):
    n_positions: int = 0
    n_unbroken: int = 0
    n_records: int = 0
    has_reads: bool = False
    has_kff: bool = False  # whose k-mers have no positions
    n_adapters: int = 0  # reads that were cut at one
    n_searched: int = 0  # reads in which one was sought
    n_duplicates: int = 0  # fragments that were dropped
    n_compared: int = 0  # fragments among which these were sought
    is_raw: bool = False
    copies: Copies | None = None  # it alone is no number

    @classmethod
    def of_json(cls, fields: Sequence[Any]) -> ReadStats:
        read_stats = cls(*fields)
        if read_stats.copies is None:
            return read_stats
        share, table = fields[-1]
        return read_stats._replace(copies=Copies(share, table and MoleculeTable.checked(*table)))

    def plus(self, other: ReadStats) -> ReadStats:
        return ReadStats(
            self.n_positions + other.n_positions,
            self.n_unbroken + other.n_unbroken,
            self.n_records + other.n_records,
            self.has_reads or other.has_reads,
            self.has_kff or other.has_kff,
            self.n_adapters + other.n_adapters,
            self.n_searched + other.n_searched,
            self.n_duplicates + other.n_duplicates,
            self.n_compared + other.n_compared,
            self.is_raw or other.is_raw,
            self.copies or other.copies,
        )

    def input_facts(self, limits: Abundance, k: int) -> InputFacts:
        input_facts = InputFacts(min_abundance=limits.minimum, max_abundance=limits.maximum, raw=self.is_raw)
        if self.has_reads:
            return self._of_reads(input_facts, k)
        if self.has_kff:
            return input_facts
        unbroken = self.n_unbroken / self.n_positions if self.n_positions else 1.0
        return input_facts._replace(kind=ASSEMBLY, unbroken=round(unbroken, 6))

    def _of_reads(self, input_facts: InputFacts, k: int) -> InputFacts:
        input_facts = input_facts._replace(
            kind=READS, read_length=self.n_positions // max(self.n_records, 1) + k - 1
        )
        if self.n_searched:
            input_facts = input_facts._replace(
                adapter_share=round(self.n_adapters / self.n_searched, _SHARE_DIGITS)
            )
        if self.copies and not self.has_kff:
            input_facts = input_facts._replace(
                duplicate_share=self.copies.duplicate_share, molecules=self.copies.table
            )
        if self.n_compared:
            share = round(self.n_duplicates / self.n_compared, _SHARE_DIGITS)
            input_facts = input_facts._replace(dedup=True, duplicate_share=share)
        return input_facts
