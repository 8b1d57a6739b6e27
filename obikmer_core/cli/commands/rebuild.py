"""`obikmer rebuild`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Fold the layers that merges have added into one": "obikmer rebuild all.idx -o compact.idx",
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.REBUILD)


run = calling("rebuild")
