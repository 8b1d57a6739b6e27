"""The decorators that mark functions for compilation. They do not import numba."""

from __future__ import annotations

import array
import ctypes
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .abi import flattener

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []
HELPERS: list[tuple[Callable[..., Any], bool]] = []  # each with whether it is always inlined


def helper(function: Function) -> Function:
    """A function that kernels may call."""
    HELPERS.append((function, False))
    return function


def inline(function: Function) -> Function:
    """A small function that is compiled into each of its callers."""
    HELPERS.append((function, True))
    return function


def kernel(function: Function) -> Function:
    """A compiled function that Python calls, with positional arguments."""
    KERNELS.append(function)
    native: Callable[..., int] | None = None

    @functools.wraps(function)
    def call(*arguments: Any) -> int:
        nonlocal native
        if native is None:
            from .loader import load_kernel

            native = load_kernel(function.__module__, function.__name__)
        words = [0, 0]  # room for the result and for numba's exception record
        flattener(function)(arguments, words)
        block = array.array("q", words)
        start = block.buffer_info()[0]
        if native(start, start + 8, start + 16):
            raise IndexError(f"kernel {function.__name__} went out of bounds")
        return block[0]

    return cast(Function, call)


# numba's own calling convention: status = f(&result, &exception, arguments)
NATIVE_KERNEL = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
