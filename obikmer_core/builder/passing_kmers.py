"""The k-mers of a partition that meet a quorum, and how many would meet it without each genome."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..genomes.quorums import UNBOUNDED, Quorum, SmallerGroups
from ..jit import I64
from ..kernels.layer.strings import Pieces
from ..kernels.layer.structures import Partition
from ..kernels.rows.run_length import Rows
from ..params import Abundance, Params
from ..partition.assembly import row_weights, sum_by
from ..partition.column_order import ColumnOrder
from ..partition.layers import pieces_of
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import (
    columns_and_values,
    count_members,
    count_rows,
    decode_rows,
    limits_of,
    restrict,
    sum_values,
    take_rows,
)
from ..partition.superkmer_arrays import join_pieces, keep_pieces, shape_of
from ..store.manifest import Manifest
from ..store.source import Source
from .partition_map import over_partitions

Flags = NDArray[np.bool_]


class Sifted(NamedTuple):
    """The verdict on a partition's rows.

    `sums` has, for each genome in the user's order, the k-mers that would pass were it in neither group; then
    those that pass and are read errors; and then all that pass. They add up over partitions. It is empty
    unless the filter explains.
    """

    partition: Partition
    rows: Rows
    passes: Flags
    sums: I64


class _GroupColumns(NamedTuple):
    is_member: Flags  # by column
    size: int
    bounds: tuple[int, int]
    smaller_bounds: tuple[int, int] | None


def _within(numbers: I64, bounds: tuple[int, int]) -> Flags:
    return (bounds[0] <= numbers) & (numbers <= bounds[1])


def no_sums(n_genomes: int) -> I64:
    """What the `Sifted.sums` of partitions are added to."""
    return np.zeros(n_genomes + 2, np.int64)


class KmerFilter:
    """A quorum over the columns of one index. Given the bounds of the `smaller` groups, it also explains."""

    def __init__(
        self,
        quorum: Quorum,
        manifest: Manifest,
        errors: Mapping[int, int],
        smaller: SmallerGroups | None = None,
    ) -> None:
        """`errors` has, by read set of the ingroup, the count up to which its k-mers are read errors."""
        self.quorum = quorum
        self.column_order = ColumnOrder.of(manifest.column_order)
        self._params = manifest.params
        self._explains = smaller is not None
        self._above_errors = None
        if errors and manifest.params.with_counts:
            self._above_errors = limits_of(
                [Abundance(errors.get(genome, 0) + 1) for genome in manifest.column_order]
            )
        groups = [
            _GroupColumns(self.column_order.flags(members), len(members), bounds, smaller_bounds)
            for members, bounds, smaller_bounds in (
                (quorum.ingroup, (quorum.min_in, quorum.max_in), smaller[:2] if smaller else None),
                (quorum.outgroup, (quorum.min_out, quorum.max_out), smaller[2:] if smaller else None),
            )
        ]
        self._groups = [group for group in groups if group.size and self._matters(group)]

    @staticmethod
    def _matters(group: _GroupColumns) -> bool:
        return group.bounds != (0, group.size) or group.smaller_bounds not in (None, (0, group.size - 1))

    def countable(self, rows: Rows) -> Rows:
        """Less the read errors, if the quorum drops them. What is left is present if above the threshold."""
        if self.quorum.drops_errors and self._above_errors:
            return restrict(rows, self._above_errors, False)
        return rows

    def sift(self, partition: Partition) -> Sifted:
        """Each distinct row is judged once."""
        quorum = self.quorum
        rows = decode_rows(partition.rows)
        countable = self.countable(rows)
        holders = [
            count_members(countable, group.is_member, quorum.presence_threshold) for group in self._groups
        ]
        verdicts = [_within(n, group.bounds) for group, n in zip(self._groups, holders, strict=True)]
        if quorum.min_total > 0 or quorum.max_total < UNBOUNDED:
            verdicts.append(_within(sum_values(rows), (quorum.min_total, quorum.max_total)))
        sifted = Sifted(partition, rows, _all_of(verdicts, count_rows(rows)), NOTHING)
        return (
            sifted._replace(sums=self._sums(sifted, countable, holders, verdicts))
            if self._explains
            else sifted
        )

    def _sums(self, sifted: Sifted, countable: Rows, holders: list[I64], verdicts: list[Flags]) -> I64:
        """Leaving a member out changes a row's verdict in one of two ways: as it holds the row or not."""
        weights = row_weights(sifted.partition, self._params)
        n_passing = weights.compress(sifted.passes).sum()
        by_column = np.full(len(self.column_order.columns), n_passing)
        for number, group in enumerate(self._groups):
            assert group.smaller_bounds
            meets_the_rest = _all_of(verdicts[:number] + verdicts[number + 1 :], len(weights))
            if_absent = meets_the_rest & _within(holders[number], group.smaller_bounds)
            if_present = meets_the_rest & _within(holders[number] - 1, group.smaller_bounds)
            differing = np.flatnonzero(if_absent != if_present)
            gains = np.where(if_present[differing], weights[differing], -weights[differing])
            without = weights.compress(if_absent).sum() + self._held(take_rows(countable, differing), gains)
            np.copyto(by_column, without, where=group.is_member)
        n_errors = weights.compress(sifted.passes & self._are_errors(sifted.rows)).sum()
        return np.append(by_column[self.column_order.columns], [n_errors, n_passing])

    def _are_errors(self, rows: Rows) -> Flags:
        """By row: whether the ingroup must hold it, and does so only among read errors."""
        if not (self._above_errors and self.quorum.min_in):
            return np.zeros(count_rows(rows), bool)
        sound = restrict(rows, self._above_errors, False)
        return count_members(sound, self.column_order.flags(self.quorum.ingroup)) == 0

    def _held(self, rows: Rows, amounts: I64) -> I64:
        """By column, the sum of the amounts of the rows in which it is present."""
        columns, values = columns_and_values(rows.run_starts)
        rises = np.diff(np.where(values > self.quorum.presence_threshold, 1, 0), prepend=0)
        changes = sum_by(
            columns, rises * np.repeat(amounts, np.diff(rows.starts)), len(self.column_order.columns) + 1
        )
        return changes[:-1].cumsum()


def _all_of(verdicts: list[Flags], n_rows: int) -> Flags:
    passes = np.ones(n_rows, bool)
    for verdict in verdicts:
        passes &= verdict
    return passes


def pieces_with(partition: Partition, params: Params, passes: Flags) -> Pieces:
    if not passes.any():
        return join_pieces([])
    pieces = pieces_of(partition, shape_of(params))
    return pieces if passes.all() else keep_pieces(pieces, passes)


class Sifting:
    """One pass of a filter over an index, by any number of threads. It adds up the partitions' sums."""

    def __init__(self, source: Source, kmer_filter: KmerFilter) -> None:
        self.source = source
        self.kmer_filter = kmer_filter
        self._sums = no_sums(len(source.genomes))
        self._counted: set[int] = set()
        self._lock = threading.Lock()

    def sift(self, number: int) -> Sifted:
        sifted = self.kmer_filter.sift(self.source.partition(number))
        self.add(number, sifted.sums)
        return sifted

    def pieces(self, number: int) -> tuple[Pieces, Sifted]:
        sifted = self.sift(number)
        return pieces_with(sifted.partition, self.source.params, sifted.passes), sifted

    def add(self, number: int, sums: I64) -> None:
        with self._lock:
            if len(sums) and number not in self._counted:
                self._sums += sums
                self._counted.add(number)

    def sums(self, threads: int) -> I64:
        """Those of the whole index. The partitions that the pass did not need are read now."""
        if len(self._counted) < self.source.params.n_partitions:
            for _ in over_partitions("explaining", self._count, self.source.params, threads, may_fork=False):
                pass
        return self._sums

    def sums_so_far(self) -> I64:
        """Those of the whole index, as the partitions that the pass has read suggest."""
        return self._sums * self.source.params.n_partitions // max(len(self._counted), 1)

    def _count(self, number: int) -> None:
        if number not in self._counted:
            self.sift(number)
