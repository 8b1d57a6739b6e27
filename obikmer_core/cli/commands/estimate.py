"""`obikmer estimate`."""

from __future__ import annotations

import json as json_text
from argparse import ArgumentParser
from typing import Any

import obikmer_core

from ...formats.output import check_outputs, write_file
from ...formats.output_names import choose_format
from ...runtime.machine import thread_count
from .. import flags
from ..handlers import aligned_figures

EXAMPLES = {
    "See what 8-bit fingerprints, asked for three in a row, would give": (
        "obikmer estimate -z 3 --evidence-bits 8 --n-kmers 100000000"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.output_file(parser)
    flags.number(parser, "-k", "--kmer-size", help="default: 31")
    flags.fingerprints(parser)
    flags.number(parser, "--read-length", help="for the rate per read; default: 150")
    flags.number(parser, "--n-kmers", help="distinct k-mers, for the size; default: 5000000")
    flags.number(parser, "--n-bits", help="2^N partitions, for the size; default: 8")
    flags.switch(parser, "--json", "print JSON")


def run(output: str | None = None, json: bool = False, threads: int | None = None, **options: Any) -> None:
    thread_count(threads)
    check_outputs([output], [])
    json = choose_format(output, ("text", "json"), "json" if json else None) == "json"
    figures = obikmer_core.estimate(**options)
    write_file(output, json_text.dumps(figures, indent=2) + "\n" if json else aligned_figures(figures))
