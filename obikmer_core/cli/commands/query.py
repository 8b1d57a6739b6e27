"""`obikmer query`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling_by_batches

EXAMPLES = {
    "Name the species of each read": (
        "obikmer query genomes.idx reads.fq.gz --classify-by species -o classified.tsv"
    ),
    "Remove a host's reads from pairs": (
        "obikmer query host.idx R1.fq R2.fq --blacklist '*' --keep-titles -o clean1.fq --output2 clean2.fq"
    ),
    "Classify many samples, with one table of them all": (
        "obikmer query genomes.idx --samples reads.tsv --classify-by species -o classified --summary all.tsv"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.QUERY)


run = calling_by_batches("query")
