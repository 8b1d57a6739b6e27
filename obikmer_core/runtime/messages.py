"""Notices, warnings and progress bars, all on standard error."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ..errors import one_line

_quiet = False


def set_quiet(quiet: bool) -> None:
    """Silence notices and progress bars. Warnings are always shown."""
    global _quiet
    _quiet = quiet


def is_quiet() -> bool:
    return _quiet


def notice(text: str) -> None:
    if not _quiet:
        _say(text)


def warn(text: str) -> None:
    _say(f"warning: {text}")


def listed(names: Iterable[str], most: int) -> str:
    """For a message: the first few."""
    names = list(names)
    return ", ".join([*names[:most], "..."] if len(names) > most else names)


def _say(text: str) -> None:
    line = f"obikmer: {one_line(text)}"
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, file=sys.stderr)
    else:
        sys.stderr.write(line + "\n")
        sys.stderr.flush()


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
