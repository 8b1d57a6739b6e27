"""`obikmer distance`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import MATRIX_FORMATS, METRICS
from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Write Mash distances and their tree": (
        "obikmer distance genomes.idx --metric mash -o mash.csv --nj mash.nwk"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_file(parser)
    parser.add_argument(
        "--metric", choices=METRICS, metavar="NAME", help=f"{', '.join(METRICS)}; default: jaccard"
    )
    flags.number(parser, "--presence-threshold", help="set metrics keep the counts of at least N; default: 1")
    flags.output_format(parser, MATRIX_FORMATS)
    parser.add_argument("--nj", metavar="FILE", help="a neighbour-joining tree, in Newick")
    parser.add_argument("--upgma", metavar="FILE", help="a UPGMA tree, in Newick")
    flags.switch(
        parser, "--bare-labels", "in trees, no quotes for an underscore or a digit: for ape and ete3"
    )
    parser.add_argument("--shared-kmers", metavar="FILE", help="the matrix of shared k-mer counts")


run = calling("distance")
