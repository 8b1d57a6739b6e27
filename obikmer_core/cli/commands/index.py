"""`obikmer index`."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from .. import flags
from ..handlers import assignments, calling

EXAMPLES = {
    "Index each file as a genome": "obikmer index -o genomes.idx genomes/*.fna.gz",
    "Index the read sets of a sheet with their counts, less the k-mers seen once": (
        "obikmer index -o reads.idx --samples samples.tsv --with-counts --min-abundance 2"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.sequences(parser)
    flags.output_index(parser)
    group = parser.add_argument_group("genomes")
    group.add_argument(
        "--samples", metavar="SHEET", help="a TSV or CSV with label, path and metadata columns"
    )
    group.add_argument("--label", metavar="NAME", help="make one genome of all inputs; default: one per file")
    group.add_argument("--meta", action="append", metavar="KEY=VALUE", help="metadata for every genome")
    flags.switch(group, "--per-record", "make each record a genome, labelled by its identifier")
    flags.switch(
        group, "--rename-duplicates", "give a repeated identifier the first free name of NAME.1, NAME.2..."
    )
    flags.switch(group, "--with-counts", "store counts, not only presence")
    flags.number(group, "--min-abundance", help="drop, per genome, k-mers seen fewer times; default: 1")
    flags.number(group, "--max-abundance", help="drop, per genome, k-mers seen more times")
    flags.kmers(parser)
    group = parser.add_argument_group("approximate evidence")
    flags.switch(group, "--approx", "fingerprints in place of sequences")
    flags.switch(group, "--hybrid", "fingerprints and sequences")
    flags.fingerprints(group)
    flags.memory(parser)


def run(meta: Sequence[str] = (), **options: Any) -> None:
    calling("build")(meta=assignments(meta, "--meta"), **options)
