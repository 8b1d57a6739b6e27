"""`obikmer init`."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

EXAMPLES = {
    "Write a small project that runs as it is": "obikmer init demo --example",
}


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="where to write the project")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--example", action="store_true", help="write a small project that runs as it is")
    kind.add_argument("--module", action="store_true", help="write a Snakefile that uses ours as a module")


def run(**options: Any) -> None:
    from ...workflow.new_project import init

    init(**options)
