"""`obikmer unitig`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_file(parser)
    flags.switch(parser, "--gfa", "GFA 1 with links, in place of FASTA")
    flags.memory(parser)
    flags.quorums(parser)


run = calling("unitig")
