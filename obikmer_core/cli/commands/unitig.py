"""`obikmer unitig`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Write the sequences that only one species has": (
        "obikmer unitig genomes.idx --ingroup species=aureus --outgroup '*' -o markers.fasta"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.UNITIG)


run = calling("unitig")
