"""`obikmer estimate`."""

from __future__ import annotations

import json as json_text
from argparse import ArgumentParser
from typing import Any

import obikmer_core

from ...formats.output import check_outputs, write_file
from ...formats.output_names import choose_format
from ...options import catalogue
from ...runtime.machine import thread_count
from ..flags import add_flags
from ..handlers import aligned_figures

EXAMPLES = {
    "See what 8-bit fingerprints, asked for three in a row, would give": (
        "obikmer estimate -z 3 --evidence-bits 8 --n-kmers 100000000"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.ESTIMATE)


def run(output: str | None = None, json: bool = False, threads: int | None = None, **options: Any) -> None:
    thread_count(threads)
    check_outputs([output], [])
    json = choose_format(output, ("text", "json"), "json" if json else None) == "json"
    figures = obikmer_core.estimate(**options)
    write_file(output, json_text.dumps(figures, indent=2) + "\n" if json else aligned_figures(figures))
