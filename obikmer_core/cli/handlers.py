"""What several commands do around their function in the API."""

from __future__ import annotations

import gc
import importlib
import os
import sys
from collections.abc import Callable, Collection, Sequence
from typing import Any

import obikmer_core

from ..errors import UsageError
from ..runtime.messages import notice

_BATCHES_BYTES = 120 << 20  # of two threads
_AMPLE_BYTES = 2 << 30


def calling(name: str) -> Callable[..., None]:
    def handler(**options: Any) -> None:
        from ..runtime.machine import keep_freed_memory  # `--help` does without its imports

        keep_freed_memory()
        gc.disable()  # importing makes many objects, and no garbage
        # First, as deep in a chain of imports Python's stack would outgrow its first block over and over.
        importlib.import_module("numpy")
        function = getattr(obikmer_core, name)
        gc.freeze()
        gc.enable()
        function(**options)

    return handler


def calling_by_batches(name: str) -> Callable[..., None]:
    def handler(**options: Any) -> None:
        # Batches leave most of their arrays unused, and a huge page is cleared whole, with the GIL held.
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
        _warm_batches(**options)
        calling(name)(**options)

    return handler


def _warm_batches(
    inputs: Sequence[str] = (), threads: int | None = None, max_memory: str | None = None, **_: Any
) -> None:
    """Where there is a core and memory to spare: what the batches of these files are about to take."""
    from ..runtime import machine

    n_bytes = min(sum(map(os.path.getsize, filter(os.path.isfile, inputs))) // 2, _BATCHES_BYTES)
    if (
        n_bytes > _BATCHES_BYTES // 4
        and not max_memory
        and machine.thread_count(threads) > 1
        and machine.usable_memory() > _AMPLE_BYTES
    ):
        machine.keep_freed_memory()
        machine.warm_heap(n_bytes)


def assignments(texts: Sequence[str], flag: str, names: Collection[str] = ()) -> dict[str, str]:
    """Split each at its first `=`, unless a later one leaves one of `names` on the left."""
    pairs: dict[str, str] = {}
    for text in texts:
        cuts = [place for place, char in enumerate(text) if char == "=" and place]
        if not cuts:
            raise UsageError(f"{flag} {text!r} is malformed", remedy="write NAME=VALUE")
        cut = next((place for place in cuts if text[:place] in names), cuts[0])
        if pairs.setdefault(text[:cut], text[cut + 1 :]) != text[cut + 1 :]:
            raise UsageError(f"{flag} sets {text[:cut]!r} twice", remedy="give it once")
    return pairs


def aligned_figures(figures: dict[str, Any]) -> str:
    shown = {key: f"{value:.4g}" if isinstance(value, float) else value for key, value in figures.items()}
    return "".join(f"{key:<18}{value}\n" for key, value in shown.items())


def index(meta: Sequence[str] = (), **options: Any) -> None:
    calling("build")(meta=assignments(meta, "--meta"), **options)


def verify(index: str, threads: int | None = None) -> int:
    from ..runtime.machine import keep_freed_memory

    keep_freed_memory()
    problems = obikmer_core.find_damage(index, threads=threads)
    for problem in problems:
        print(f"obikmer: error: {problem}", file=sys.stderr)
    if not problems:
        notice(f"{index}: every checksum and invariant holds")
    return min(len(problems), 1)


def estimate(
    output: str | None = None, json: bool = False, threads: int | None = None, **options: Any
) -> None:
    from json import dumps

    from ..formats.output import check_outputs, write_file
    from ..formats.output_names import choose_format
    from ..runtime.machine import thread_count

    thread_count(threads)
    check_outputs([output], [])
    json = choose_format(output, ("text", "json"), "json" if json else None) == "json"
    figures = obikmer_core.estimate(**options)
    write_file(output, dumps(figures, indent=2) + "\n" if json else aligned_figures(figures))


def compile_kernels(threads: int | None = None) -> None:
    from ..jit.loader import compile_missing
    from ..runtime.machine import thread_count

    compile_missing(thread_count(threads))


def init(**options: Any) -> None:
    from ..workflow import bundle

    bundle.init(**options)


def run_workflow(**options: Any) -> int:
    from ..workflow import launcher

    return launcher.run(**options)
