"""The commands and their flags. An option that is not given is not passed on, so defaults live in the API."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from ..errors import UsageError
from ..version import __version__
from . import flags, handlers, workflow


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message, remedy=f"see `{self.prog} --help`")


# name: what it does, what declares its flags, and what runs it
COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None], Callable[..., Any]]] = {
    "index": ("index genomes or read sets", flags.index, handlers.index),
    "query": ("annotate, classify or filter sequences", flags.query, handlers.calling("query")),
    "merge": ("join indexes", flags.merge, handlers.calling("merge")),
    "filter": ("keep the k-mers that pass quorums, as an index", flags.filter, handlers.calling("filter")),
    "dump": ("list k-mers and their values as CSV", flags.dump, handlers.calling("dump")),
    "unitig": ("write the unitigs of the passing k-mers", flags.unitig, handlers.calling("unitig")),
    "distance": ("compare the genomes: a matrix and trees", flags.distance, handlers.calling("distance")),
    "select": ("keep, order, drop or group genomes", flags.select, handlers.calling("select")),
    "annotate": ("set or print metadata, or rename genomes", flags.annotate, handlers.annotate),
    "rebuild": ("rewrite in one layer, or repartition", flags.rebuild, handlers.calling("rebuild")),
    "reindex": ("change an index's evidence", flags.reindex, handlers.calling("reindex")),
    "estimate": (
        "predict the error rates and size of an approximate index",
        flags.estimate,
        handlers.estimate,
    ),
    "stats": ("describe an index", flags.stats, handlers.stats),
    "verify": ("check every checksum and invariant", flags.source, handlers.verify),
    "superkmer": ("write the superkmers of sequences", flags.superkmer, handlers.calling("superkmer")),
    "compile": (
        "compile the kernels now, and not at their first use",
        lambda _: None,
        handlers.compile_kernels,
    ),
    **workflow.COMMANDS,
}


def _overview() -> _Parser:
    lines = [f"  {name:<11}{summary}" for name, (summary, _, _) in COMMANDS.items()]
    parser = _Parser(
        prog="obikmer",
        usage="obikmer COMMAND [OPTION]...",
        description="An exact k-mer index over many genomes or read sets.\n\ncommands:\n" + "\n".join(lines),
        epilog="`obikmer COMMAND --help` lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"obikmer {__version__}")
    return parser


def parse(arguments: list[str]) -> dict[str, Any]:
    """The options of a call, with its `handler`."""
    name = arguments[0] if arguments else ""
    if name not in COMMANDS:
        overview = _overview()
        overview.parse_known_args(["--help"] if name == "help" else arguments[:1])
        if name.startswith("-"):
            overview.error(f"a command must come before {name}")
        overview.error(f"unknown command {name!r}" if name else "no command is given")
    summary, declare, handler = COMMANDS[name]
    parser = _Parser(
        prog=f"obikmer {name}",
        description=f"{summary[0].upper()}{summary[1:]}.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,  # an abbreviation would stop working when a flag is added
    )
    declare(parser)
    flags.common(parser)
    if name in workflow.PASS_UNKNOWN_OPTIONS:
        known, unknown = parser.parse_known_args(arguments[1:])
        return {**vars(known), "extra": unknown, "handler": handler}
    return {**vars(parser.parse_intermixed_args(arguments[1:])), "handler": handler}
