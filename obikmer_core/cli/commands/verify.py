"""`obikmer verify`."""

from __future__ import annotations

import sys
from argparse import ArgumentParser

import obikmer_core

from ...runtime.machine import keep_freed_memory
from ...runtime.messages import notice
from .. import flags

EXAMPLES = {
    "Check an index after copying it": "obikmer verify genomes.idx",
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)


def run(index: str, threads: int | None = None) -> int:
    keep_freed_memory()
    problems = obikmer_core.find_damage(index, threads=threads)
    for problem in problems:
        print(f"obikmer: error: {problem}", file=sys.stderr)
    if not problems:
        notice(f"{index}: every checksum and invariant holds")
    return min(len(problems), 1)
