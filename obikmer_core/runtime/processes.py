"""Run many short calls in forked processes, which share the parent's memory but not its GIL.

A third of the time of a small partition is Python's, and threads would queue for it.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ..errors import ObikmerError
from .threads import ordered_map

Result = TypeVar("Result")

_LEAST_CALLS = 64  # fewer do not pay for the forks
_MOST_PROCESSES = 64
_TURNS_PER_PROCESS = 32
_SET_PARENT_DEATH_SIGNAL = 1

_is_allowed = False
_function: Callable[[int], Any]


def allow_forking() -> None:
    """For a process that is obikmer's own. Another program's threads could hold locks at the fork."""
    global _is_allowed
    _is_allowed = sys.platform == "linux"


def _start_worker(function: Callable[[int], Any], parent: int) -> None:
    import ctypes

    global _function
    _function = function
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)  # no orphan may go on writing
    if os.getppid() != parent:
        os._exit(1)


def _call(number: int) -> Any:
    return _function(number)


def map_range(function: Callable[[int], Result], count: int, workers: int) -> Iterator[Result]:
    """`ordered_map` over `range(count)`, for a function whose results are small and that changes no memory."""
    if not (_is_allowed and 1 < workers <= _MOST_PROCESSES and count >= _LEAST_CALLS):
        yield from ordered_map(function, range(count), workers)
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = None
    try:
        try:
            pool = ProcessPoolExecutor(
                workers, multiprocessing.get_context("fork"), _start_worker, (function, os.getpid())
            )
            results = pool.map(_call, range(count), chunksize=count // (workers * _TURNS_PER_PROCESS) or 1)
        except (OSError, RuntimeError):  # no semaphores here, or a limit on processes or open files
            _kill_children()
            results = ordered_map(function, range(count), workers)
        yield from results
    except BrokenProcessPool:
        raise ObikmerError(
            "a worker process was killed", remedy="check that there is enough memory"
        ) from None
    finally:
        _kill_children()
        if pool:
            pool.shutdown(wait=False, cancel_futures=True)


def _kill_children() -> None:
    """Before the caller removes the files of a failed command."""
    import multiprocessing

    for child in multiprocessing.active_children():
        child.kill()
        child.join()
