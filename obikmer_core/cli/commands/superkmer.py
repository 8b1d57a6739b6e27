"""`obikmer superkmer`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Cut a genome into superkmers": "obikmer superkmer COL.fna -k 21 -m 11 -o superkmers.fasta",
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.SUPERKMER)


run = calling("superkmer")
