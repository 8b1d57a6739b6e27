"""A kernel takes the arguments that its annotations name, and refuses all others before it reads them."""

import sys

import numpy as np
import pytest

from obikmer_core.jit import Table
from obikmer_core.jit.entry import SHORT
from tests.jit import sample_kernels
from tests.jit.sample_kernels import Arrays

KINDS = (np.uint8, np.uint16, np.uint32, np.int32, np.float64)
OUT = np.zeros(5, np.int64)


def arrays(size=4):
    return Arrays(*(np.zeros(size, kind) for kind in KINDS))


@pytest.mark.parametrize(
    "arguments",
    [
        (1, arrays(), OUT.astype(np.int32)),
        (1, arrays(), OUT.astype(">i8")),
        (1, arrays(), np.zeros(10, np.int64)[::2]),
        (1, arrays(), OUT.tolist()),
        (1, arrays(), None),
        (1, arrays()._replace(f64=OUT), OUT),
        (1, arrays()[:-1], OUT),
        (1, (*arrays(), OUT), OUT),
        (1, 5, OUT),
        (1.5, arrays(), OUT),
        ("1", arrays(), OUT),
        (1, arrays()),
        (1, arrays(), OUT, OUT),
    ],
)
def test_unfit_arguments_are_refused(arguments):
    with pytest.raises((TypeError, ValueError)):
        sample_kernels.store_and_load(*arguments)
    assert not OUT.any()


def test_only_a_table_stands_for_a_table():
    with pytest.raises((TypeError, AttributeError)):
        sample_kernels.item_of_slice([arrays()], 0, 0, 4, 99)


@pytest.mark.parametrize("shape", [(0,), (3,), (2, 3), (SHORT,), (SHORT + 1,), (3, 2, SHORT)])
def test_an_array_of_any_shape_is_its_items(shape):
    target = np.zeros(shape, np.int32)
    sample_kernels.fill(target, np.uint8(255))
    assert (target == -1).all()


def test_a_call_keeps_no_reference():
    table = Table.of(Arrays, [arrays()])
    before = sys.getrefcount(table), sys.getrefcount(table.words)
    assert [sample_kernels.item_of_slice(table, 0, 1, 4, 99) for _ in range(9)] == [3] * 9
    assert (sys.getrefcount(table), sys.getrefcount(table.words)) == before
