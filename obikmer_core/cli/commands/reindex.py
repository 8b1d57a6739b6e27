"""`obikmer reindex`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...options import catalogue
from ..flags import add_flags
from ..handlers import calling

EXAMPLES = {
    "Keep only 4-bit fingerprints, which are smaller than the sequences of one or a few genomes": (
        "obikmer reindex host.idx -o fingerprints.idx --approx -z 3 --evidence-bits 4"
    ),
}


def declare(parser: ArgumentParser) -> None:
    add_flags(parser, catalogue.REINDEX)
    kinds = parser.add_mutually_exclusive_group(required=True)
    for kind, content in (("exact", "sequences"), ("hybrid", "both"), ("approx", "fingerprints")):
        kinds.add_argument(
            f"--{kind}", dest="evidence", action="store_const", const=kind, help=f"keep {content}"
        )
    parser.epilog = "From a hybrid index, and without --fp, -z and --evidence-bits default to its own."


run = calling("reindex")
