"""`obikmer select`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import AGGREGATE_OPERATIONS
from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Make one column of each species": "obikmer select genomes.idx -o species.idx --aggregate-by species",
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_index(parser)
    parser.add_argument("--select", action="append", metavar="A,B", help="keep these genomes, in this order")
    parser.add_argument("--drop", action="append", metavar="A,B", help="remove these genomes")
    parser.add_argument(
        "--group", action="append", metavar="NAME:PREDICATE", help="one column for these genomes"
    )
    parser.add_argument("--aggregate-by", metavar="KEY", help="one column per value of a metadata key")
    parser.add_argument(
        "--aggregate-op", choices=AGGREGATE_OPERATIONS, help="default: sum with counts, else any"
    )


run = calling("select")
