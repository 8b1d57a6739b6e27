"""`obikmer filter`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Keep the k-mers that all genomes of a species have, and no other genome": (
        "obikmer filter genomes.idx -o markers.idx --ingroup species=aureus --outgroup '*'"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.FILTER)


run = calling("filter")
