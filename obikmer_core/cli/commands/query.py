"""`obikmer query`."""

from __future__ import annotations

import os
from argparse import ArgumentParser
from typing import Any

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Name the species of each read": (
        "obikmer query genomes.idx reads.fq.gz --classify-by species -o classified.tsv"
    ),
    "Remove a host's reads from pairs": (
        "obikmer query host.idx --paired R1.fq R2.fq --blacklist '*' --keep-titles "
        "-o clean1.fq --output2 clean2.fq"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.QUERY)


def run(**options: Any) -> None:
    # Batches leave most of their arrays unused, and a huge page is cleared whole, with the GIL held.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    calling("query")(**options)
