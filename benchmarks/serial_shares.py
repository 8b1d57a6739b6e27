"""What would limit a command on many cores: `python -m benchmarks.serial_shares RESULT SAMPLE READS ARGUMENT...`.

The command runs here on two threads, with clocks around its stages and around the calls that let go of the GIL.
All else counts as holding it, NumPy too, so that figure is an upper bound. Forked workers have a GIL each.
What the same command takes on a small sample is start-up, and is left out. RESULT gets the seconds, as JSON.
"""

from __future__ import annotations

import json
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

WHOLE, GIL, SERIAL = "whole", "GIL", "serial: "
_PARALLEL, _OUTSIDE = "parallel", f"{SERIAL}collecting and writing results"


class _Clock(threading.local):
    """Books each thread's CPU time to the innermost stage that it is in."""

    def __init__(self, seconds: defaultdict[str, float]) -> None:
        self._seconds, self._since = seconds, time.thread_time()
        is_main = threading.current_thread() is threading.main_thread()
        self.place = (_OUTSIDE if is_main else _PARALLEL), True  # the stage, and whether it holds the GIL

    def move(self, stage: str | None, holds_gil: bool) -> tuple[str, bool]:
        """Returns where the thread was."""
        now, before = time.thread_time(), self.place
        self._seconds[before[0]] += now - self._since
        self._seconds[GIL] += (now - self._since) * before[1]
        self._since, self.place = now, (stage or before[0], holds_gil)
        return before


_seconds: defaultdict[str, float] = defaultdict(float)
_clock = _Clock(_seconds)


def _timed(function: Callable[..., Any], stage: str | None = None, *, holds_gil: bool = True) -> Any:
    def call(*arguments: Any, **options: Any) -> Any:
        before = _clock.move(stage, holds_gil)
        try:
            return function(*arguments, **options)
        finally:
            _clock.move(*before)

    return call


def _timed_items(items: Iterable[Any], stage: str) -> Iterator[Any]:
    draw, end = _timed(iter(items).__next__, stage), object()
    return iter(draw, end)


def _timed_map(mapping: Callable[..., Any]) -> Callable[..., Iterator[Any]]:
    """Only one thread at a time draws from the items of a map, so that is a serial stage."""

    def timed(function: Callable[[Any], Any], items: Iterable[Any], *threads: int) -> Iterator[Any]:
        stage = f"{SERIAL}{getattr(items, '__name__', 'items').strip('_')}"
        with closing(mapping(_timed(function, _PARALLEL), _timed_items(items, stage), *threads)) as results:
            yield from results

    return timed


def _timed_entry(entry: Callable[..., int]) -> Callable[..., int]:
    """A kernel lets go of the GIL only for a table or a long array."""
    from obikmer_core.jit import Table
    from obikmer_core.jit.entry import SHORT

    def is_long(value: Any) -> bool:
        if isinstance(value, tuple):
            return any(map(is_long, value))
        return isinstance(value, Table) or getattr(value, "size", 0) > SHORT

    released = _timed(entry, holds_gil=False)
    return lambda arguments, known: (released if is_long(arguments) else entry)(arguments, known)


def _install_clocks() -> None:
    from isal import igzip, isal_zlib

    from obikmer_core.runtime import files, threads

    def without_gil(function: Callable[..., Any]) -> Any:
        return _timed(function, holds_gil=False)

    class Inflater:
        def __init__(self, fileobj: Any, mode: str) -> None:
            fileobj.readinto = _timed(fileobj.readinto)  # it is called back, with the GIL
            self.read = without_gil(reader(fileobj=fileobj, mode=mode).read)

    def replace(owner: Any, name: str, wrap: Callable[[Any], Any]) -> None:
        setattr(owner, name, wrap(getattr(owner, name)))

    reader = igzip.GzipFile
    replace(igzip, "GzipFile", lambda _: Inflater)
    system_calls = [(os, name) for name in ("readv", "preadv", "fsync")]
    for owner, name in (*system_calls, (isal_zlib, "compress"), (files, "write_all")):
        replace(owner, name, without_gil)
    for name in ("ordered_map", "shared_map"):
        replace(threads, name, _timed_map)

    import rapidgzip

    from obikmer_core.formats import compression, parallel_gzip, streams
    from obikmer_core.jit import decorators
    from obikmer_core.superkmers import scatter

    class Parallel(rapidgzip.RapidgzipFile):
        read = without_gil(rapidgzip.RapidgzipFile.read)

    replace(rapidgzip, "RapidgzipFile", lambda _: Parallel)
    replace(parallel_gzip, "_LEAST_THREADS", lambda _: 2)  # as on a large node
    for module in (streams, compression):
        replace(module, "fill_start", without_gil)
    replace(scatter._Reader, "next_batch", lambda real: _timed(real, f"{SERIAL}taking blocks"))
    replace(decorators, "_ENTRY", lambda real: lambda address: _timed_entry(real(address)))


def _measure(arguments: list[str]) -> defaultdict[str, float]:
    from obikmer_core.cli.main import main

    def whole() -> float:
        times = os.times()
        return time.process_time() + times.children_user + times.children_system

    _clock.move(None, True)
    _seconds.clear()
    start = whole()
    if status := main([*arguments, "-T", "2"]):
        sys.exit(status)
    _clock.move(None, True)
    _seconds[WHOLE] = whole() - start
    return _seconds.copy()


def main(result: str, sample: str, reads: str, *arguments: str) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments[0] == "query":  # as the command does, but NumPy is imported earlier here
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    _install_clocks()
    from obikmer_core.runtime.processes import allow_forking

    allow_forking()
    _, start_up, seconds = (_measure([*arguments, path]) for path in (sample, sample, reads))
    Path(result).write_text(json.dumps({name: seconds[name] - start_up[name] for name in seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
