"""`obikmer regions`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Find the parts of a genome that only its species has": (
        "obikmer regions genomes.idx COL.fna --ingroup species=aureus --outgroup '*' -o markers.bed"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.REGIONS)


run = calling("regions")
