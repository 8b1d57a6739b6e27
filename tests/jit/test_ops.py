"""Each operation of `jit/ops.py` does in a kernel what its Python body says, at the edges of its types."""

import inspect
import itertools

import numpy as np
import pytest

from obikmer_core.jit import ops, target
from tests.jit import sample_kernels

POWERS = [1 << bits for bits in (0, 7, 8, 31, 32, 62, 63)]
WORDS = sorted(
    {ops.signed(sign * power + step) for power in POWERS for sign in (1, -1) for step in (-1, 0, 1)}
)
WORDS += [0x0123456789ABCDEF, -0x0123456789ABCDEF]
BYTES = [0, 1, 127, 128, 255]
TEXT = np.array([*BYTES, *range(100, 160), *BYTES], np.uint8)
ITEMS = np.array([-(1 << 31), -1, 0, 1, (1 << 31) - 1], np.int32)
PLACES = [-1, 0, 1, 4, 5, 6]
OFFSETS = [-1, 0, 1, len(TEXT) - 8, len(TEXT) - 7, len(TEXT)]

# For each argument, the values to try.
CASES = {
    "shr": (WORDS, range(64)),
    "shr32": (WORDS, range(32)),
    "mulhi": (WORDS, WORDS),
    "lesser": (WORDS, WORDS),
    "greater": (WORDS, WORDS),
    "choose": ([False, True], WORDS, WORDS),
    "popcount": (WORDS,),
    "popcount32": (WORDS,),
    "lesser32": (WORDS, WORDS),
    "ctz": (WORDS,),
    "bit_length": (WORDS,),
    "deposit": (WORDS, WORDS),
    "byteswap": (WORDS,),
    "load64": ([TEXT], OFFSETS),
    "store64": ([TEXT], OFFSETS, WORDS),
    "copy": ([ITEMS], PLACES, [ITEMS, ITEMS[::-1].copy()], PLACES, PLACES),  # the first source is the target
    "fill": ([ITEMS, ITEMS[:0]], [*BYTES, -1, 256]),
    "find_byte": ([TEXT], [*BYTES, 99, -1, 256], OFFSETS, [*OFFSETS, len(TEXT) + 1]),
    "byte_mask": ([TEXT], [-1, 0, 6, 7], [0, 32, 128, 255], [0, 1, 127, 128], [128, 129, 255]),
    "prefetch": ([ITEMS, ITEMS[:0]], WORDS),
}


def outcome(function, arguments):
    """The result and the arrays afterwards, or IndexError."""
    copies = {id(value): value.copy() for value in arguments if isinstance(value, np.ndarray)}
    try:
        result = function(*(copies.get(id(value), value) for value in arguments))
    except IndexError:
        return IndexError
    return result or 0, [array.tolist() for array in copies.values()]


def test_every_operation_has_cases():
    functions = {name for name, value in vars(ops).items() if inspect.isfunction(value) and name[0] != "_"}
    assert functions == {*CASES, "deposits_fast", "offset_in", "signed"}


@pytest.mark.parametrize("name", CASES)
def test_an_operation_agrees_with_its_twin(name):
    if name == "deposit" and not target.has_fast_deposit():
        pytest.skip("kernels do not use it on this CPU")
    compared = 0
    for arguments in itertools.product(*CASES[name]):
        expected = outcome(getattr(ops, name), arguments)
        if expected is not IndexError or target.checks_bounds():
            assert outcome(getattr(sample_kernels, name), arguments) == expected, arguments
            compared += expected is not IndexError
    assert compared >= 3


def test_only_a_compiled_kernel_deposits_fast():
    assert (sample_kernels.deposits_fast(), ops.deposits_fast()) == (target.has_fast_deposit(), False)


@pytest.mark.parametrize("start", [0, 1, 69])
def test_the_offset_of_a_slice(start):
    assert sample_kernels.offset_in(TEXT, TEXT[start:]) == ops.offset_in(TEXT, TEXT[start:]) == start
