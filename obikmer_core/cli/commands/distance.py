"""`obikmer distance`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Write Mash distances and their tree": (
        "obikmer distance genomes.idx --metric mash -o mash.csv --nj mash.nwk"
    ),
    "Find the three indexed skims that are nearest to a new one": (
        "obikmer distance skims.idx new.fq.gz --metric divergence --nearest 3 --by species"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.DISTANCE)


run = calling("distance")
