"""Run a function over a stream on threads, with results in order and bounded memory."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 1024
_SECONDS_AFTER_INTERRUPT = 1.0  # to wait for running calls, which may be reading from a stalled pipe


class _Failure(NamedTuple):
    """Sets a raised error apart from one that is a function's result."""

    error: BaseException


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """Like `map`, on `threads` threads, of which the caller's is one.

    The threads take turns to draw from `items`, so reading overlaps computing. At most two results per
    thread wait to be consumed. The first failure, in input order, is raised.
    """
    if threads == 1:
        yield from map(function, items)
        return
    threads = min(threads, _MAX_THREADS)
    work, patience = _Work(function, items, 2 * threads), None
    try:
        with suppress(RuntimeError):  # at the system's limit on threads, those that did start do the work
            for _ in range(threads - 1):
                threading.Thread(target=work.serve, daemon=True).start()
        yield from work.results()
    except (KeyboardInterrupt, SystemExit):
        patience = _SECONDS_AFTER_INTERRUPT
        raise
    finally:
        work.stop(patience)


class _Work(Generic[Item, Result]):
    def __init__(self, function: Callable[[Item], Result], items: Iterable[Item], window: int) -> None:
        self._function = function
        self._items = iter(items)
        self._window = window
        self._changed = threading.Condition()
        self._outcomes: deque[list[Result | _Failure]] = deque()  # an empty one is in progress
        self._drawing = False
        self._computing = 0
        self._ended = False

    def serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._ended or self._may_draw())
                if self._ended:
                    return
                self._drawing = True
            self._do_one(BaseException)

    def results(self) -> Generator[Result, None, None]:
        """Hand over finished results, and work in between."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_ready() or self._may_draw() or self._is_drained())
                if self._is_drained():
                    return
                outcome = self._outcomes.popleft() if self._is_ready() else None
                self._drawing |= outcome is None
                self._changed.notify_all()
            if outcome is None:
                self._do_one(Exception)  # an interrupt does not wait for its turn
            elif isinstance(outcome[0], _Failure):
                raise outcome[0].error
            else:
                yield outcome.pop()  # type: ignore[misc]

    def stop(self, seconds: float | None) -> None:
        """Wait for running calls, but not for a thread that is blocked on its input."""
        with self._changed:
            self._ended = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._computing, seconds)

    def _may_draw(self) -> bool:
        return not (self._ended or self._drawing) and len(self._outcomes) < self._window

    def _is_ready(self) -> bool:
        return bool(self._outcomes and self._outcomes[0])

    def _is_drained(self) -> bool:
        return self._ended and not self._outcomes

    def _do_one(self, deferred: type[BaseException]) -> None:
        outcome: list[Result | _Failure] = []
        try:
            item = next(self._items)
        except deferred as error:
            with self._changed:
                if not isinstance(error, StopIteration):
                    self._outcomes.append([_Failure(error)])
                self._ended = True
                self._changed.notify_all()
            return
        with self._changed:
            if self._ended:
                return
            self._outcomes.append(outcome)
            self._drawing = False
            self._computing += 1
            self._changed.notify_all()
        try:
            outcome.append(self._function(item))
        except deferred as error:
            outcome.append(_Failure(error))
        finally:
            with self._changed:
                self._computing -= 1
                self._changed.notify_all()
