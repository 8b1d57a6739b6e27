"""`obikmer verify`."""

from __future__ import annotations

import sys
from argparse import ArgumentParser

import obikmer_core

from ...options import catalogue
from ...runtime.machine import keep_freed_memory
from ...runtime.messages import notice
from ..flags import add_flags

EXAMPLES = {
    "Check an index after copying it": "obikmer verify genomes.idx",
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.VERIFY)


def run(index: str, threads: int | None = None) -> int:
    keep_freed_memory()
    problems = obikmer_core.find_damage(index, threads=threads)
    for problem in problems:
        print(f"obikmer: error: {problem}", file=sys.stderr)
    if not problems:
        notice(f"{index}: every checksum and invariant holds")
    return min(len(problems), 1)
