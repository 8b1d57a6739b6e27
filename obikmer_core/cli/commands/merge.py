"""`obikmer merge`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Add new genomes to an index": "obikmer merge -o all.idx genomes.idx new.idx",
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.MERGE)


run = calling("merge")
