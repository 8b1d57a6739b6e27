"""`obikmer select`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Make one column of each species": "obikmer select genomes.idx -o species.idx --aggregate-by species",
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.SELECT)


run = calling("select")
