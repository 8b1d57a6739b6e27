"""`obikmer filter`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Keep the k-mers that all genomes of a species have, and no other genome": (
        "obikmer filter genomes.idx -o markers.idx --ingroup species=aureus --outgroup '*'"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_index(parser)
    flags.quorums(parser)


run = calling("filter")
