"""`obikmer profile`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "List the species of a sample, with their abundance": (
        "obikmer profile genomes.idx R1.fq R2.fq --by species -o profile.tsv"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.PROFILE)


run = calling("profile")
