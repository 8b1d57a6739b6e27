"""Rows as run starts: their stored form, and each operation on them, against lists with a value per column."""

import itertools
import random

import numpy as np
import pytest

from obikmer_core.jit import Table
from obikmer_core.kernels.layer.validation import rows_are_sound
from obikmer_core.kernels.query.hit_search import LENGTH_BITS
from obikmer_core.kernels.rows.row_codec import BITMAP, MIXED, OPEN_RUNS, RUNS, RowTable
from obikmer_core.kernels.rows.run_length import Rows
from obikmer_core.params import Abundance
from obikmer_core.partition import row_tables
from obikmer_core.partition.column_order import (
    ColumnOrder,
    column_groups,
    covers_of,
    grouping,
    reordering,
    selecting,
)
from obikmer_core.partition.packed_arrays import pack, unpack
from obikmer_core.queries.class_rows import KnownClassRows

TOP = 2**32 - 1
WIDTHS = [1, 2, 7, 55, 56, 57, 63, 64, 65, 112, 113, 300, 4095, 4096, 4097]


def rows_of(lists):
    run_starts = [
        [
            column << 32 | value
            for column, (old, value) in enumerate(itertools.pairwise([0, *row, 0]))
            if old != value
        ]
        for row in lists
    ]
    return Rows(np.cumsum([0, *map(len, run_starts)]), np.array([*itertools.chain(*run_starts)], np.int64))


def assert_same(rows, lists):
    """The very run starts, since equal rows must have equal ones."""
    assert [array.tolist() for array in rows] == [array.tolist() for array in rows_of(lists)]


def random_row(rng, n_columns, values):
    longest, row = rng.choice([1, 3, n_columns // 4 + 1, n_columns]), []
    choices = (
        [0] * rng.choice([0, 1, 1, 9]) + rng.choice([[rng.choice(values)] * 9, []]) + [rng.choice(values)]
    )
    choices = rng.choice([choices, [0, choices[-1]], [0, *values]])
    while len(row) < n_columns:
        row += [rng.choice(choices)] * rng.randint(1, longest)
    return row[:n_columns] if any(row[:n_columns]) else [*row[: n_columns - 1], values[-1]]


def random_rows(rng, n_columns, values=(1, 1, 2, 3, 30, TOP - 1, TOP)):
    return [random_row(rng, n_columns, values) for _ in range(12 if n_columns > 1000 else 40)]


def kinds_in(table):
    for start in unpack(table.starts, table.n_rows).tolist():
        bits = int.from_bytes(table.data[start : start + 8].tobytes(), "little")
        yield bits >> 2 * (bits & -bits).bit_length() - 1 & 3


@pytest.mark.parametrize("with_counts", [False, True])
def test_rows_of_every_kind_come_back(with_counts):
    kinds = set()
    for n_columns in [*WIDTHS, 70_000]:
        rng = random.Random(n_columns)
        lists = random_rows(rng, n_columns) if with_counts else random_rows(rng, n_columns, [1])
        table = row_tables.encode_rows(rows_of(lists), n_columns, with_counts)
        assert rows_are_sound(table, np.empty(n_columns + 1, np.int64))
        assert_same(row_tables.decode_rows(table), lists)
        kinds |= set(kinds_in(table))
    assert kinds == {RUNS, OPEN_RUNS, BITMAP, *[MIXED] * with_counts}


@pytest.mark.parametrize("n_classes", [1, 3, 4, 15, 16, 31, 32, 48])
@pytest.mark.parametrize(("with_counts", "threshold"), [(False, 1), (True, 1), (True, 3)])
def test_hits_get_the_classes_of_their_rows_whether_new_or_met_before(n_classes, with_counts, threshold):
    rng = random.Random(n_classes)
    for n_columns in (2, 57, 300, 4097):
        lists = random_rows(rng, n_columns) if with_counts else random_rows(rng, n_columns, [1])
        classes = [rng.sample(range(n_columns), 2) for _ in range(n_classes)]
        known = KnownClassRows(
            Table.of(RowTable, [row_tables.encode_rows(rows_of(lists), n_columns, with_counts)]),
            covers_of(column_groups(classes, ColumnOrder.in_order(n_columns)), threshold),
        )
        for n_hits in (5, 600):
            rows = rng.choices(range(len(lists)), k=n_hits)
            hits = np.array([(2 * place << LENGTH_BITS | 1, row) for place, row in enumerate(rows)]).ravel()
            _, places, pool = known.of(hits, np.array([n_hits]))
            found = row_tables.decode_rows(RowTable(n_hits, n_classes, False, pack(places, 16), pool))
            expected = [
                [int(any(lists[row][column] >= threshold for column in members)) for members in classes]
                for row in rows
            ]
            assert_same(found, expected)


@pytest.mark.parametrize("lists", [[], [[0, 0, 0]]])
def test_no_rows_and_an_empty_row(lists):
    assert_same(row_tables.decode_rows(row_tables.encode_rows(rows_of(lists), 3, True)), lists)


def test_size_follows_structure_and_never_much_exceeds_a_bitmap():
    def size(row, with_counts=False):
        return len(row_tables.encode_rows(rows_of([row]), len(row), with_counts).data) - 8

    rng, clade = random.Random(0), [0] * 1000 + [1] * 2500 + [0] * 500
    assert size(clade) <= size(clade, True) <= 5
    assert size([*clade[:2000], 2, *clade[2001:]], True) <= 12
    assert size([rng.randrange(2) for _ in range(4000)]) <= 4000 // 8 + 4
    assert size([rng.randint(20, 40) for _ in range(4000)], True) <= 4000 * 9 // 8


@pytest.mark.parametrize(("n_columns", "with_counts"), [(1, False), (3, False), (3, True), (9, False)])
def test_of_all_short_rows_the_accepted_ones_are_sound(n_columns, with_counts):
    room, n_accepted = np.empty(n_columns + 1, np.int64), 0
    rng = random.Random(n_columns)
    for data in [*(bytes([byte]) for byte in range(256)), *(rng.randbytes(2 + n % 3) for n in range(4000))]:
        content = np.frombuffer(data + bytes(8), np.uint8)
        table = RowTable(1, n_columns, with_counts, pack(np.array([0, len(data)]), 8), content)
        if rows_are_sound(table, room):
            rows = row_tables.decode_rows(table)
            (values,) = row_tables.spread_rows(rows, np.arange(n_columns)).tolist()
            assert 0 < max(values) <= (TOP if with_counts else 1)
            assert_same(rows, [values])
            n_accepted += 1
    assert 0 < n_accepted < 1000


@pytest.mark.parametrize("n_columns", WIDTHS)
def test_limits_and_quorums(n_columns):
    rng = random.Random(n_columns)
    lists = random_rows(rng, n_columns)
    bounds = [
        Abundance(1 + low, low + rng.choice([1, 3, TOP - 2])) for low in random_row(rng, n_columns, [1, 2])
    ]
    for with_counts in (False, True):
        expected = [
            [
                (v if with_counts else 1) * (low <= v <= high)
                for v, (low, high) in zip(row, bounds, strict=True)
            ]
            for row in lists
        ]
        assert_same(row_tables.restrict(rows_of(lists), row_tables.limits_of(bounds), with_counts), expected)
    members = np.array(random_row(rng, n_columns, [1]), bool)
    expected = [sum(value > 2 for value in itertools.compress(row, members)) for row in lists]
    assert row_tables.count_members(rows_of(lists), members, 2).tolist() == expected
    assert row_tables.sum_values(rows_of(lists)).tolist() == list(map(sum, lists))


@pytest.mark.parametrize("n_columns", [*WIDTHS, 9000])
def test_columns_are_dropped_and_moved(n_columns):
    rng = random.Random(n_columns)
    lists, cut = random_rows(rng, n_columns), rng.randrange(n_columns)
    some = rng.sample(range(n_columns), rng.randint(1, n_columns))
    for kept in (some, sorted(some), [*range(cut, n_columns), *range(cut)]):
        new_columns = np.full(n_columns, -1)
        new_columns[kept] = range(len(kept))
        assert_same(
            reordering(new_columns)(rows_of(lists)), [[row[column] for column in kept] for row in lists]
        )


@pytest.mark.parametrize("n_columns", [1, 7, 65, 300])
@pytest.mark.parametrize("operation", [any, all, sum, min, max])
def test_groups_that_overlap_are_combined(n_columns, operation):
    rng = random.Random(n_columns)
    lists, column_order = random_rows(rng, n_columns), ColumnOrder.of(rng.sample(range(n_columns), n_columns))
    for n_groups in (1, 3, 64, 70, 300):
        groups = [
            column_order.genome_at[np.flatnonzero(random_row(rng, n_columns, [1]))].tolist()
            for _ in range(n_groups)
        ]
        by_genome = [[row[column] for column in column_order.columns] for row in lists]
        expected = [
            [min(int(operation([row[g] for g in group])), TOP) for group in groups] for row in by_genome
        ]
        assert_same(
            grouping(column_groups(groups, column_order), operation.__name__)(rows_of(lists)), expected
        )
        new, rewrite = selecting(groups, column_order, operation.__name__)
        assert row_tables.spread_rows(rewrite(rows_of(lists)), new.columns).tolist() == expected
