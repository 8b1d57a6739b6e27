"""`obikmer index`."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from ...options import catalogue
from ..flags import add_flags
from ..handlers import assignments, calling

EXAMPLES = {
    "Index each file as a genome": "obikmer index -o genomes.idx genomes/*.fna.gz",
    "Index the read sets of a sheet with their counts, less the k-mers seen once": (
        "obikmer index -o reads.idx --samples samples.tsv --with-counts --min-abundance 2"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.INDEX)


def run(meta: Sequence[str] = (), **options: Any) -> None:
    calling("build")(meta=assignments(meta, "--meta"), **options)
