"""Run a function over a stream on threads, with results in order and bounded memory."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 1024
_SECONDS_AFTER_INTERRUPT = 1.0  # to wait for running calls, which may be reading from a stalled pipe


class _Failure(NamedTuple):
    """Sets a raised error apart from one that is a function's result."""

    error: BaseException


class _Crew:
    """The threads of an `ordered_map`, and the work of the `shared_map`s that borrow them."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.changed = threading.Condition()
        self.side_work: list[_Work[Any, Any]] = []


class _Membership(threading.local):
    crew: _Crew | None = None  # for which this thread is doing an item


_membership = _Membership()


def threads_at_hand() -> int:
    """Of the `ordered_map` for which this thread is at work."""
    return _membership.crew.size if _membership.crew else 1


def _one(item: object) -> int:
    return 1


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int,
    weight_of: Callable[[Item], int] = _one,
) -> Generator[Result, None, None]:
    """Like `map`, on `threads` threads, of which the caller's is one.

    The threads take turns to draw from `items`, so reading overlaps computing. At most two results per
    thread wait to be consumed, of which a large item counts as `weight_of` it. The first failure, in input
    order, is raised.
    """
    if threads == 1:
        yield from map(function, items)
        return
    threads = min(threads, _MAX_THREADS)
    work = _Work(function, items, _Crew(threads), weight_of)
    patience = None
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


def shared_map(function: Callable[[Item], Result], items: Iterable[Item]) -> Generator[Result, None, None]:
    """Like `map`. Used by the items or the function of an `ordered_map`, it has those threads work ahead.

    So a stage that feeds another starts no thread of its own. Closing it waits for a thread that is
    drawing from `items`, which therefore must not stall, as a pipe can.
    """
    items = iter(items)
    while not (crew := _membership.crew):
        try:
            item = next(items)
        except StopIteration:
            return
        yield function(item)
    work = _Work(function, items, crew)
    with crew.changed:
        crew.side_work.append(work)
        crew.changed.notify_all()
    try:
        yield from work.results()
    finally:
        work.withdraw()


class _Work(Generic[Item, Result]):
    def __init__(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        crew: _Crew,
        weight_of: Callable[[Item], int] = _one,
    ) -> None:
        self._weight_of = weight_of
        self._weights: deque[int] = deque()  # of the items behind `_outcomes`
        self._function = function
        self._items = iter(items)
        self._crew = crew
        self._changed = crew.changed
        self._outcomes: deque[list[Result | _Failure]] = deque()  # an empty one is in progress
        self._drawer: int | None = None  # the thread that is drawing an item
        self._computing = 0
        self._ended = False

    def serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._ended or self._most_urgent())
                if self._ended:
                    return
                work = self._claim()
            work._do_one(BaseException)

    def results(self) -> Generator[Result, None, None]:
        """Hand over finished results, and work in between."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_ready() or self._is_drained() or self._most_urgent())
                if self._is_drained():
                    return
                work = None if self._is_ready() else self._claim()
                if work is None:
                    outcome = self._outcomes.popleft()
                    self._weights.popleft()
                    self._changed.notify_all()
            if work:
                work._do_one(Exception)  # an interrupt does not wait for its turn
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

    def withdraw(self) -> None:
        """End side work, after which its input may be closed."""
        with self._changed:
            self._ended = True
            self._crew.side_work.remove(self)
            self._changed.wait_for(lambda: self._drawer in (None, threading.get_ident()))

    def _most_urgent(self) -> _Work[Any, Any] | None:
        """Side work comes first, as the main work waits for it, and of that the one with least in hand."""
        crew = self._crew
        share = crew.size // max(len(crew.side_work), 1) + 1
        if ready := [work for work in crew.side_work if work._may_draw(share)]:
            return min(ready, key=lambda work: len(work._outcomes))
        return self if self not in crew.side_work and self._may_draw(2 * crew.size) else None

    def _claim(self) -> _Work[Any, Any]:
        work = self._most_urgent()
        assert work
        work._drawer = threading.get_ident()
        return work

    def _may_draw(self, window: int) -> bool:
        return not self._ended and self._drawer is None and sum(self._weights) < window

    def _is_ready(self) -> bool:
        return bool(self._outcomes and self._outcomes[0])

    def _is_drained(self) -> bool:
        return self._ended and not self._outcomes

    def _do_one(self, deferred: type[BaseException]) -> None:
        outer, _membership.crew = _membership.crew, self._crew
        try:
            self._draw_and_compute(deferred)
        finally:
            _membership.crew = outer

    def _draw_and_compute(self, deferred: type[BaseException]) -> None:
        outcome: list[Result | _Failure] = []
        try:
            item = next(self._items)
        except BaseException as error:
            with self._changed:
                if not isinstance(error, StopIteration):
                    self._outcomes.append([_Failure(error)])
                    self._weights.append(1)
                self._ended, self._drawer = True, None
                self._changed.notify_all()
            if not isinstance(error, deferred):
                raise
            return
        with self._changed:
            self._drawer = None
            self._changed.notify_all()
            if self._ended:
                return
            self._outcomes.append(outcome)
            self._weights.append(self._weight_of(item))
            self._computing += 1
        try:
            outcome.append(self._function(item))
        except BaseException as error:
            outcome.append(_Failure(error))
            if not isinstance(error, deferred):
                raise
        finally:
            with self._changed:
                self._computing -= 1
                self._changed.notify_all()
