"""`obikmer filter`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_index(parser)
    flags.quorums(parser)


run = calling("filter")
