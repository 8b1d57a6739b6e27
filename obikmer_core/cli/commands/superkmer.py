"""`obikmer superkmer`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling


def declare(parser: ArgumentParser) -> None:
    flags.sequences(parser)
    flags.output_file(parser)
    flags.kmers(parser)


run = calling("superkmer")
