"""The decorators that mark functions for compilation. They do not import numba."""

from __future__ import annotations

import array
import ctypes
import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .abi import flatten, steps_for

Function = TypeVar("Function", bound=Callable[..., Any])

# numba's own calling convention: status = f(&result, &exception, arguments)
_SIGNATURE = (ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_SHORT = 8192  # a call with no longer array keeps the GIL, as handing it over would take longer than the work

_RUNS_AS_PYTHON = os.environ.get("OBIKMER_PLAIN_PYTHON") == "1"

KERNELS: list[Callable[..., Any]] = []
HELPERS: list[tuple[Callable[..., Any], bool]] = []  # each with whether it is always inlined


def _marked(function: Function) -> Function:
    if _RUNS_AS_PYTHON:
        from .plain_python import rewrite

        rewrite(function)
    return function


def helper(function: Function) -> Function:
    """A function that kernels may call."""
    HELPERS.append((function, False))
    return _marked(function)


def inline(function: Function) -> Function:
    """A small function that is compiled into each of its callers."""
    HELPERS.append((function, True))
    return _marked(function)


def kernel(function: Function) -> Function:
    """A compiled function that Python calls, with positional arguments."""
    KERNELS.append(function)
    caller = _python_caller(_marked(function)) if _RUNS_AS_PYTHON else _compiled_caller(function)
    return cast(Function, functools.wraps(function)(caller))


def _python_caller(function: Callable[..., Any]) -> Callable[..., int]:
    from .plain_python import run

    def call(*arguments: Any) -> int:
        flatten(arguments, steps_for(function), [])  # refuses what the compiled kernel would
        return run(function, arguments)

    return call


def _compiled_caller(function: Callable[..., Any]) -> Callable[..., int]:
    entries: list[Callable[..., int]] = []

    def call(*arguments: Any) -> int:
        if not entries:
            from .loader import kernel_address

            address = kernel_address(function.__module__, function.__name__)
            entries[:] = ctypes.PYFUNCTYPE(*_SIGNATURE)(address), ctypes.CFUNCTYPE(*_SIGNATURE)(address)
        words = [0, 0]  # room for the result and for numba's exception record
        is_long = flatten(arguments, steps_for(function), words) > _SHORT
        block = array.array("q", words)
        start = block.buffer_info()[0]
        if entries[is_long](start, start + 8, start + 16):
            raise IndexError(f"kernel {function.__name__} went out of bounds")
        return block[0]

    return call
