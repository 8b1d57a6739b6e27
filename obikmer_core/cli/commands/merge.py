"""`obikmer merge`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Add new genomes to an index": "obikmer merge -o all.idx genomes.idx new.idx",
}


def declare(parser: ArgumentParser) -> None:
    parser.add_argument(
        "indexes", nargs="+", metavar="INDEX", help="the first keeps its layers: put the largest there"
    )
    flags.output_index(parser)
    parser.add_argument("--mode", choices=("presence", "count"), help="default: presence")
    flags.switch(
        parser, "--rename-duplicates", "give a repeated label the first free name of NAME.1, NAME.2..."
    )


run = calling("merge")
