"""`obikmer dump`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_file(parser)
    flags.number(parser, "--head", help="stop at the Nth passing k-mer")
    flags.quorums(parser)


run = calling("dump")
