"""`obikmer reindex`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_index(parser)
    kinds = parser.add_mutually_exclusive_group(required=True)
    for kind, content in (("exact", "sequences"), ("hybrid", "both"), ("approx", "fingerprints")):
        kinds.add_argument(
            f"--{kind}", dest="evidence", action="store_const", const=kind, help=f"keep {content}"
        )
    flags.fingerprints(parser)


run = calling("reindex")
