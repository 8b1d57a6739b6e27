"""Notices, warnings and progress bars. They go to standard error, unless someone is listening."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TextIO

from ..errors import one_line


class Message(NamedTuple):
    """A notice informs. A warning says that an answer may mislead, and gives the remedy."""

    is_warning: bool
    text: str


COMPILING = "compiling the kernels for this CPU; this happens once for each"

_quiet = False
_listeners: list[Callable[[Message], object]] = []
_copies: dict[int, list[Message]] = {}


def set_quiet(quiet: bool) -> None:
    """Silence notices and progress bars. Warnings are always shown."""
    global _quiet
    _quiet = quiet


def is_quiet() -> bool:
    return _quiet


@contextmanager
def listening(listener: Callable[[Message], object]) -> Iterator[None]:
    """Give the messages of all threads to `listener`, in place of whoever had them."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def collect_messages() -> Iterator[list[Message]]:
    """Gather the notices and warnings of the block in a list, in place of printing them.

    That takes in those of every thread, and whatever `set_quiet` says.

    Example:
        >>> with collect_messages() as messages:
        ...     index = filter("idx", "none", ingroup="clade=nobody", allow_unmatched=True)
        >>> any(message.is_warning for message in messages)
        True
    """
    messages: list[Message] = []
    with listening(lambda message: messages.append(message)):
        yield messages


@contextmanager
def overhearing() -> Iterator[list[Message]]:
    """Copies of the messages of all threads, which still go where they would."""
    heard: list[Message] = []
    _copies[id(heard)] = heard
    try:
        yield heard
    finally:
        del _copies[id(heard)]


def say(message: Message) -> None:
    for heard in list(_copies.values()):
        heard.append(message)
    (_listeners[-1] if _listeners else show)(message)


def notice(text: str) -> None:
    say(Message(False, one_line(text)))


def warn(text: str) -> None:
    say(Message(True, one_line(text)))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def listed(names: Iterable[str], most: int) -> str:
    """For a message: the first few."""
    names = list(names)
    return ", ".join([*names[:most], "..."] if len(names) > most else names)


def show(message: Message, stream: TextIO | None = None) -> None:
    if _quiet and not message.is_warning:
        return
    line = f"obikmer: warning: {message.text}" if message.is_warning else f"obikmer: {message.text}"
    stream = stream or sys.stderr
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, file=stream)
    else:
        stream.write(line + "\n")
        stream.flush()


@contextmanager
def progress(title: str, total: int | None, unit: str) -> Iterator[Callable[[int], None]]:
    """Give a thread-safe `advance(n)`. A bar shows on a terminal once the work has lasted half a second."""
    if _quiet or not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread could hold a lock when workers are forked
    lock = threading.Lock()
    scaled = total is None or total > 100_000
    with tqdm(desc=title, total=total, unit=f" {unit}", unit_scale=scaled, delay=0.5, leave=False) as bar:

        def advance(amount: int) -> None:
            with lock:
                bar.update(amount)

        yield advance
