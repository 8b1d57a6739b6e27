"""`obikmer profile`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling

EXAMPLES = {
    "List the species of a sample, with their abundance": (
        "obikmer profile genomes.idx --paired R1.fq R2.fq --by species -o profile.tsv"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.sequences(parser)
    flags.output_file(parser)
    parser.add_argument(
        "--format", choices=("tsv", "csv", "cami"), help="default: as the name of the output says, or tsv"
    )
    group = parser.add_argument_group("samples", "Without these, each file is a sample.")
    group.add_argument(
        "--paired",
        nargs=2,
        action="append",
        metavar=("R1", "R2"),
        help="one sample's mates; repeat for lanes",
    )
    group.add_argument("--label", metavar="NAME", help="all inputs are one sample of this name")
    group.add_argument("--samples", metavar="SHEET", help="a TSV or CSV of labels and their files")
    group = parser.add_argument_group("rows")
    group.add_argument("--by", metavar="KEY", help="sum the genomes that share a value of this metadata key")
    flags.number(group, "--min-ani", kind=float, help="leave out strains of lower identity; default: 95")
    group.add_argument("--ranks", metavar="A,B", help="for cami: the ranks of lineages that name none")
    group = parser.add_argument_group("memory")
    group.add_argument("--max-memory", metavar="SIZE", help="default: spill what passes 256M of reads")
    group.add_argument(
        "--tmp-dir", metavar="DIR", help="where to spill; default: beside the output file, or the system's"
    )


run = calling("profile")
