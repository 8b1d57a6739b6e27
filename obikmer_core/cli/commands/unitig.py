"""`obikmer unitig`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...formats.export_formats import UNITIG_FORMATS
from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Write the sequences that only one species has": (
        "obikmer unitig genomes.idx --ingroup species=aureus --outgroup '*' -o markers.fasta"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_file(parser)
    flags.output_format(parser, UNITIG_FORMATS)
    flags.switch(parser, "--gfa", "GFA 1 with links: the same as --format gfa")
    flags.switch(
        parser, "--split", "also cut where the set of genomes changes, and list it; rtab and pyseer do"
    )
    flags.memory(parser)
    flags.quorums(parser)


run = calling("unitig")
