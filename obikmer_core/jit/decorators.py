"""The decorators that mark functions for compilation. They do not import numba."""

from __future__ import annotations

import ctypes
import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .abi import KNOWN_OBJECTS, flatten, steps_for

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.py_object, ctypes.py_object)  # see `entry.py`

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

            entries.append(_ENTRY(kernel_address(function.__module__, function.__name__)))
        try:
            return entries[0](arguments, KNOWN_OBJECTS)
        except IndexError:
            raise IndexError(f"kernel {function.__name__} went out of bounds") from None
        except TypeError:
            flatten(arguments, steps_for(function), [])  # which says what is wrong
            raise

    return call
