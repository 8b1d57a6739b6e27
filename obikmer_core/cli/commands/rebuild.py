"""`obikmer rebuild`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Fold the layers that merges have added into one": "obikmer rebuild all.idx -o compact.idx",
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_index(parser)
    flags.partitioning(parser, "the source's", "the source's")
    flags.memory(parser)


run = calling("rebuild")
