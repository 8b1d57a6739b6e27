"""`obikmer regions`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...formats.export_formats import REGION_FORMATS
from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Find the parts of a genome that only its species has": (
        "obikmer regions genomes.idx COL.fna --ingroup species=aureus --outgroup '*' -o markers.bed"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.sequences(parser)
    flags.output_file(parser)
    flags.output_format(parser, REGION_FORMATS)
    flags.number(parser, "--max-gap", help="bridge up to N failing positions in a row; default: 0")
    flags.number(parser, "--min-length", help="drop the regions of fewer bases; default: k")
    flags.quorums(parser)


run = calling("regions")
