"""`obikmer superkmer`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Cut a genome into superkmers": "obikmer superkmer COL.fna -k 21 -m 11 -o superkmers.fasta",
}


def declare(parser: ArgumentParser) -> None:
    flags.sequences(parser)
    flags.output_file(parser)
    flags.kmers(parser)


run = calling("superkmer")
