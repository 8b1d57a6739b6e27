"""`obikmer search`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling_by_batches

EXAMPLES = {
    "List the genomes that carry each gene": "obikmer search genomes.idx genes.fa -o carriers.tsv",
    "Count the carriers in each species": "obikmer search genomes.idx genes.fa --by species",
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.SEARCH)


run = calling_by_batches("search")
