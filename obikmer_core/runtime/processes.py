"""Run many short calls in forked processes, which share the parent's memory but not its GIL.

Much of the time of a small partition is Python's, and threads would queue for it.
Each worker has a pipe of its own, and the parent starts no thread. So a worker can be killed at any moment,
which `ProcessPoolExecutor` does not survive.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from ..errors import ObikmerError
from .messages import Message, collect_messages, say
from .threads import ordered_map

if TYPE_CHECKING:
    from multiprocessing.connection import Connection
    from multiprocessing.process import BaseProcess

Result = TypeVar("Result")

_LEAST_CALLS = 64  # fewer do not pay for the forks
_MOST_PROCESSES = 64
_TURNS_PER_PROCESS = 32
_TURNS_IN_HAND = 2  # so that a worker does not wait for the parent
_SET_PARENT_DEATH_SIGNAL = 1

_is_allowed = False


class _Outcome(NamedTuple):
    """Of a turn, which is a few consecutive calls: their results, up to the first that failed."""

    first_call: int
    results: list[Any]
    error: Exception | None
    messages: list[Message]


def allow_forking() -> None:
    """For a process that is obikmer's own. Another program's threads could hold locks at the fork."""
    global _is_allowed
    _is_allowed = sys.platform == "linux"


def map_range(function: Callable[[int], Result], count: int, workers: int) -> Iterator[Result]:
    """`ordered_map` over `range(count)`, for a function whose results are small and that changes no memory."""
    may_fork = _is_allowed and 1 < workers <= _MOST_PROCESSES and count >= _LEAST_CALLS
    if may_fork:
        with _forked(function, workers) as pipes:
            if pipes:
                yield from _results_in_order(pipes, count)
                return
    yield from ordered_map(function, range(count), workers)


@contextmanager
def _forked(function: Callable[[int], Any], workers: int) -> Iterator[list[Connection]]:
    """The pipes to the workers, or none if they cannot all start. They are dead before the caller cleans up."""
    import multiprocessing

    from .machine import release_freed_memory

    release_freed_memory()  # or each worker would copy those pages as it came to use them
    context = multiprocessing.get_context("fork")
    children: list[BaseProcess] = []
    pipes: list[Connection] = []

    def stop() -> None:
        for child in children:
            child.kill()
        while children:
            children.pop().join()
        while pipes:
            pipes.pop().close()

    try:
        try:
            for _ in range(workers):
                ours, theirs = context.Pipe()
                pipes.append(ours)
                with theirs:
                    child = context.Process(target=_serve, args=(function, theirs, os.getpid()), daemon=True)
                    child.start()
                    children.append(child)
        except OSError:  # a limit on processes or open files
            stop()
        yield pipes
    finally:
        stop()


def _results_in_order(pipes: list[Connection], count: int) -> Iterator[Any]:
    from multiprocessing.connection import wait

    size = count // (len(pipes) * _TURNS_PER_PROCESS) or 1
    turns = [range(count)[first : first + size] for first in range(0, count, size)]
    unsent = iter(turns)
    arrived: dict[int, _Outcome] = {}

    def hand_out(pipe: Connection) -> None:
        if turn := next(unsent, None):
            pipe.send(turn)

    with _noticing_deaths():
        for pipe in pipes * _TURNS_IN_HAND:
            hand_out(pipe)
    for turn in turns:
        with _noticing_deaths():
            while turn.start not in arrived:
                for ready in cast("list[Connection]", wait(pipes)):
                    outcome = ready.recv()
                    arrived[outcome.first_call] = outcome
                    hand_out(ready)
        _, results, error, messages = arrived.pop(turn.start)
        for message in messages:
            say(message)
        yield from results
        if error is not None:
            raise error


@contextmanager
def _noticing_deaths() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise ObikmerError(
            "a worker process was killed", remedy="check that there is enough memory"
        ) from None


def _serve(function: Callable[[int], Any], pipe: Connection, parent: int) -> None:
    """A worker's life, which its parent ends."""
    import ctypes

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)  # no orphan may go on writing
    while os.getppid() == parent:
        pipe.send(_take_turn(function, pipe.recv()))


def _take_turn(function: Callable[[int], Any], turn: range) -> _Outcome:
    results = []
    try:
        with collect_messages() as messages:
            for number in turn:
                results.append(function(number))
    except Exception as error:
        import traceback

        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return _Outcome(turn.start, results, error, messages)
    return _Outcome(turn.start, results, None, messages)
