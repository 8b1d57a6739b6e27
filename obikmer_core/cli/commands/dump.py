"""`obikmer dump`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Look at ten k-mers that all genomes share": "obikmer dump genomes.idx --min-frac 1 --head 10",
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.DUMP)


run = calling("dump")
