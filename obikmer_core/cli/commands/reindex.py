"""`obikmer reindex`."""

from __future__ import annotations

from argparse import ArgumentParser

from .. import flags
from ..handlers import calling

EXAMPLES = {
    "Make a small copy for queries, with one false hit in 1,000 k-mers at most": (
        "obikmer reindex genomes.idx -o small.idx --approx --fp 0.001"
    ),
}


def declare(parser: ArgumentParser) -> None:
    flags.source(parser)
    flags.output_index(parser)
    kinds = parser.add_mutually_exclusive_group(required=True)
    for kind, content in (("exact", "sequences"), ("hybrid", "both"), ("approx", "fingerprints")):
        kinds.add_argument(
            f"--{kind}", dest="evidence", action="store_const", const=kind, help=f"keep {content}"
        )
    flags.fingerprints(parser)
    parser.epilog = "From a hybrid index, and without --fp, -z and --evidence-bits default to its own."


run = calling("reindex")
