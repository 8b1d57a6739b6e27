"""`obikmer compile`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...runtime.machine import thread_count

EXAMPLES = {
    "Compile on four CPUs, once after installing": "obikmer compile -T 4",
}


def declare(parser: ArgumentParser) -> None:
    """It has only the flags that all commands have."""


def run(threads: int | None = None) -> None:
    from ...jit.loader import compile_missing

    compile_missing(thread_count(threads))
