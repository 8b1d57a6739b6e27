"""Where the genomes sit in rows, and rows rewritten for other seats. Users never see the seats."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.rows import projection
from ..kernels.rows.adder import SEATS_PER_WORD
from ..kernels.rows.projection import Covers, Gathered, SeatGroups
from ..kernels.rows.row_codec import FEW_SEATS, FEW_SEATS_IN_MEMORY
from ..kernels.rows.steps import Rows
from .packed_arrays import NOTHING, starts_of
from .records import expand_ranges
from .row_tables import new_adder, rewritten, stretch_ends

MOST_IN_ORDER = FEW_SEATS  # so few genomes sit in the user's order, as their rows are bitmaps
_MOST_COVER_WORDS = 1 << 22
OPERATIONS = {
    "any": projection.ANY,
    "all": projection.ALL,
    "sum": projection.SUM,
    "min": projection.MIN,
    "max": projection.MAX,
}

Rewrite = Callable[[Rows], Rows]


class Seating(NamedTuple):
    genome_at: I64  # by seat
    seats: I64  # by genome

    @classmethod
    def of(cls, genome_at: Sequence[int] | I64) -> Seating:
        genomes = np.array(genome_at, np.int64)
        seats = np.empty_like(genomes)
        seats[genomes] = np.arange(len(genomes))
        return cls(genomes, seats)

    @classmethod
    def in_order(cls, n_genomes: int) -> Seating:
        return cls.of(np.arange(n_genomes))

    def flags(self, genomes: Sequence[int]) -> np.ndarray:
        """By seat: whether it is one of these genomes'."""
        flags = np.zeros(len(self.seats), bool)
        flags[self.seats[list(genomes)]] = True
        return flags

    def for_groups(self, groups: Sequence[Sequence[int]]) -> Seating:
        """Seat groups of genomes, none of them empty, in the order of their first members' seats."""
        if len(groups) <= MOST_IN_ORDER:
            return Seating.in_order(len(groups))
        return Seating.of(np.argsort(self.seats[[members[0] for members in groups]], kind="stable"))


def reseating(new_seats: I64) -> Rewrite:
    """`new_seats` is by old seat, with -1 for a genome that goes."""
    kept_before, moved = starts_of(new_seats >= 0), new_seats[new_seats >= 0]
    is_parted = np.diff(moved) != 1
    ends = stretch_ends(is_parted)

    def rewrite(rows: Rows) -> Rows:
        if len(moved) < len(new_seats):
            rows = rewritten(
                rows, len(new_seats), functools.partial(projection.keep_seats, rows, kept_before)
            )
        if is_parted.any():
            scratch = new_adder(len(moved)), np.empty(len(moved) + 1, np.int64)
            move = functools.partial(projection.move_seats, rows, moved, ends, *scratch)
            rows = rewritten(rows, len(moved), move)
        return rows

    return rewrite


def seat_groups(groups: Sequence[Sequence[int]], seating: Seating) -> SeatGroups:
    """For the kernels, from lists of genomes."""
    sizes, n_seats = np.array([len(members) for members in groups], np.int64), len(seating.seats)
    seats = seating.seats[np.array([genome for members in groups for genome in members], np.int64)]
    numbers = np.repeat(np.arange(len(groups)), sizes)
    is_border = _starts_a_bench(seats, numbers, n_seats)
    first_seats = np.flatnonzero(is_border)
    starts_by_seat = starts_of(np.bincount(seats, minlength=n_seats))
    starts, items = expand_ranges(starts_by_seat, first_seats[:-1].copy(), len(seats))
    bench_of = np.cumsum(is_border[:-1], dtype=np.int32) - np.int32(1)
    return SeatGroups(sizes, bench_of, first_seats, starts, numbers[np.argsort(seats, kind="stable")][items])


def _starts_a_bench(seats: I64, numbers: I64, n_seats: int) -> np.ndarray:
    """By seat, and for the end: whether some group begins or ends there."""
    places = np.concatenate([NOTHING, numbers * (n_seats + 1) + seats])
    is_border = np.zeros(n_seats + 1, bool)
    is_border[np.setxor1d(places, places + 1, assume_unique=True) % (n_seats + 1)] = True
    is_border[[0, n_seats]] = True
    return is_border


def covers_of(groups: SeatGroups, threshold: int) -> Covers | None:
    """None if the groups or their benches are too many."""
    n_benches, n_words = len(groups.starts) - 1, len(groups.sizes) // SEATS_PER_WORD + 1
    shape = n_benches.bit_length(), n_benches, n_words
    if len(groups.sizes) > FEW_SEATS_IN_MEMORY or math.prod(shape) > _MOST_COVER_WORDS:
        return None
    covers, (words, bits) = np.zeros(shape, np.int64), np.divmod(groups.numbers, SEATS_PER_WORD)
    np.bitwise_or.at(covers[0], (np.repeat(np.arange(n_benches), np.diff(groups.starts)), words), 1 << bits)
    for level in range(1, len(covers)):
        half = 1 << (level - 1)
        covers[level, :-half] = covers[level - 1, :-half] | covers[level - 1, half:]
    return Covers(groups, covers.ravel(), threshold)


def grouping(groups: SeatGroups, operation: str, threshold: int = 1) -> Rewrite:
    """A seat for each group, in their order. Values below `threshold` count as absent."""
    count = len(groups.sizes)
    covers = covers_of(groups, threshold) if operation == "any" else None

    def rewrite(rows: Rows) -> Rows:
        if covers is not None:
            present = np.empty(count // SEATS_PER_WORD + 1, np.int64)
            return rewritten(rows, count, functools.partial(projection.find_groups, rows, covers, present))
        gathered = Gathered(
            *(np.zeros(size, np.int64) for size in (count // SEATS_PER_WORD + 1, count, count))
        )
        arguments = rows, groups, OPERATIONS[operation], threshold, gathered
        return rewritten(rows, count, functools.partial(projection.combine_groups, *arguments))

    return rewrite


def selecting(
    columns: Sequence[Sequence[int]], old: Seating, operation: str | None
) -> tuple[Seating, Rewrite]:
    """For new columns, each made of some old genomes: their seats, and what gives their rows.

    Without an `operation`, each column is one genome as it was.
    """
    new = old.for_groups(columns)
    if operation is not None:
        return new, grouping(seat_groups([columns[column] for column in new.genome_at], old), operation)
    new_seats = np.full(len(old.seats), -1, np.int64)
    new_seats[old.seats[[genome for (genome,) in columns]]] = new.seats
    return new, reseating(new_seats)
