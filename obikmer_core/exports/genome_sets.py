"""The sets of genomes by which unitigs are split (see `kernels/unitigs/unitig_sets.py`), and their lists."""

from __future__ import annotations

import numpy as np

from ..builder.passing_kmers import KmerFilter, Sifted
from ..formats.phrases import phrases_of
from ..jit import I64, U8
from ..kernels.common.text import SLACK, Phrases
from ..kernels.rows.bit_codes import SPARE_BYTES
from ..kernels.unitigs import unitig_sets
from ..kernels.unitigs.unitig_sets import GENOMES_PER_WORD, ListScratch, Roster, set_of
from ..partition.column_order import ColumnOrder
from ..partition.packed_arrays import starts_of, unpack
from ..partition.row_tables import encode_rows, no_limits, restrict
from .unitig_formats import Wording, template
from .unitig_workspace import Workspace


def sets_by_row(sifted: Sifted, kmer_filter: KmerFilter) -> tuple[I64, U8]:
    """Each row's set of the genomes in which it is present, and the pool that these lie in."""
    table = sifted.partition.rows
    threshold = kmer_filter.quorum.presence_threshold
    if table.with_counts or threshold:
        limits = no_limits(table.n_columns)
        present = restrict(
            kmer_filter.countable(sifted.rows), limits._replace(minimum=limits.minimum + threshold), False
        )
        table = encode_rows(present, table.n_columns, False)
    starts = unpack(table.starts, table.n_rows + 1)
    return set_of(starts[:-1], np.diff(starts)), table.data[: starts[-1]]  # type: ignore[arg-type, return-value]


class SetPool:
    """Gathers the pools of all partitions into one."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._parts: list[U8] = []
        self._size = 0

    def add(self, sets: I64, pool: U8) -> I64:
        """Returns the same sets, as places in the whole pool."""
        if not len(sets):
            return sets
        words = np.zeros(len(pool) // 8 + 1, np.int64)
        words.view(np.uint8)[: len(pool)] = pool
        self._parts.append(self._workspace.store(words).view(np.uint8))
        self._size += words.nbytes
        return sets + set_of(self._size - words.nbytes, 0)

    def close(self) -> U8:
        pool, at = self._workspace.zeros(self._size + SPARE_BYTES, np.uint8), 0
        for part in self._parts:
            pool[at : at + len(part)] = part
            at += len(part)
            self._workspace.evict()
        self._parts = []
        return pool


class Lister:
    """Words sets as lists of genomes."""

    def __init__(self, pool: U8, column_order: ColumnOrder, wording: Wording) -> None:
        members = phrases_of(wording.members)
        bytes_before = starts_of(np.diff(members.starts)[column_order.genome_at])
        all_absent = template("\t0" * len(wording.members) * wording.is_matrix)
        self._roster = Roster(
            pool, column_order.genome_at, members, bytes_before, wording.last_comma, all_absent
        )

    def _scratch(self) -> ListScratch:
        n_genomes = len(self._roster.genome_at)
        return ListScratch(
            np.empty(n_genomes + 1, np.int64), np.zeros(n_genomes // GENOMES_PER_WORD + 1, np.int64)
        )

    def sizes(self, sets: I64) -> I64:
        """The most bytes that each list takes."""
        sizes = np.empty_like(sets)
        unitig_sets.measure_lists(sets, self._roster, self._scratch(), sizes)
        return sizes

    def lists(self, sets: I64, n_bytes: int) -> Phrases:
        lists = Phrases(np.empty(n_bytes + SLACK, np.uint8), np.empty(len(sets) + 1, np.int64))
        unitig_sets.write_lists(sets, self._roster, self._scratch(), lists)
        return lists
