"""Run a function over a stream on threads, with results in order and bounded memory."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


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
    work = _Work(function, items, 2 * threads)
    workers = [threading.Thread(target=work.serve, daemon=True) for _ in range(threads - 1)]
    for worker in workers:
        worker.start()
    try:
        yield from work.results()
    finally:
        work.stop()


class _Work(Generic[Item, Result]):
    def __init__(self, function: Callable[[Item], Result], items: Iterable[Item], window: int) -> None:
        self._function = function
        self._items = iter(items)
        self._window = window
        self._changed = threading.Condition()
        self._outcomes: deque[list[Result | BaseException]] = deque()  # an empty one is in progress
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
            self._do_one()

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
                self._do_one()
            elif isinstance(outcome[0], BaseException):
                raise outcome[0]
            else:
                yield outcome.pop()  # type: ignore[misc]

    def stop(self) -> None:
        """Wait for running calls, but not for a thread that is blocked on its input."""
        with self._changed:
            self._ended = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._computing)

    def _may_draw(self) -> bool:
        return not (self._ended or self._drawing) and len(self._outcomes) < self._window

    def _is_ready(self) -> bool:
        return bool(self._outcomes and self._outcomes[0])

    def _is_drained(self) -> bool:
        return self._ended and not self._outcomes

    def _do_one(self) -> None:
        outcome: list[Result | BaseException] = []
        try:
            item = next(self._items)
        except Exception as error:
            with self._changed:
                if not isinstance(error, StopIteration):
                    self._outcomes.append([error])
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
        except Exception as error:
            outcome.append(error)
        finally:
            with self._changed:
                self._computing -= 1
                self._changed.notify_all()
