"""`obikmer dump`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...formats.export_formats import DUMP_FORMATS
from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Look at ten k-mers that all genomes share": "obikmer dump genomes.idx --min-frac 1 --head 10",
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_file(parser)
    flags.output_format(parser, DUMP_FORMATS)
    flags.number(parser, "--head", help="stop at the Nth passing k-mer")
    flags.quorums(parser)


run = calling("dump")
