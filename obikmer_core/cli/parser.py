"""The commands and their flags. An option that is not given is not passed on, so defaults live in the API."""

from __future__ import annotations

import argparse
import importlib
from types import ModuleType
from typing import Any, NoReturn

from ..errors import UsageError
from ..runtime.messages import warn
from ..version import __version__
from . import flags

_REMEDIES = {"argument --paired: expected 2": "give R1 and R2, or use --interleaved for one file of both"}


class _StoreOnce(argparse.Action):
    """By default a second value would silently take the place of the first."""

    _earlier: Any = None

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        if flag and self._earlier not in (None, values):
            repeat = f"{self.option_strings[-1]} is given twice, as {self._earlier!r} and {values!r}"
            if self.dest != "threads":  # on which no result depends
                raise UsageError(repeat, remedy="give it once")
            warn(f"{repeat}; the last one counts")
        self._earlier = values
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name in (None, "store"):
            self.register("action", name, _StoreOnce)

    def error(self, message: str) -> NoReturn:
        remedies = (remedy for start, remedy in _REMEDIES.items() if message.startswith(start))
        raise UsageError(message, remedy=next(remedies, f"see `{self.prog} --help`"))


# Each has a module of its name in `commands/`, which is imported only when it is called.
COMMANDS = {
    "index": "index genomes or read sets",
    "query": "annotate, classify or filter sequences",
    "profile": "say which genomes a sample holds, and how much of each",
    "merge": "join indexes",
    "filter": "keep the k-mers that pass quorums, as an index",
    "dump": "list k-mers and their values as CSV",
    "unitig": "write the unitigs of the passing k-mers",
    "regions": "place the passing k-mers on a genome, as BED or FASTA",
    "distance": "compare the genomes: a matrix and trees",
    "select": "keep, order, drop or group genomes",
    "annotate": "set or print metadata, or rename genomes",
    "rebuild": "rewrite in one layer, or repartition",
    "reindex": "change an index's evidence",
    "estimate": "predict the error rates and size of an approximate index",
    "stats": "describe an index",
    "verify": "check every checksum and invariant",
    "superkmer": "write the superkmers of sequences",
    "compile": "compile the kernels now, and not at their first use",
    "init": "write a commented config and sample sheet",
    "run": "run the workflow, on this machine or a cluster",
}
_PASS_UNKNOWN_OPTIONS = ("run",)


def _overview() -> _Parser:
    lines = [f"  {name:<11}{summary}" for name, summary in COMMANDS.items()]
    parser = _Parser(
        prog="obikmer",
        usage="obikmer COMMAND [OPTION]...",
        description="An exact k-mer index over many genomes or read sets.\n\ncommands:\n" + "\n".join(lines),
        epilog="`obikmer COMMAND --help` lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"obikmer {__version__}")
    return parser


def _module_of(command: str) -> ModuleType:
    return importlib.import_module(f".commands.{command}", __package__)


def command_parser(name: str) -> argparse.ArgumentParser:
    summary = COMMANDS[name]
    parser = _Parser(
        prog=f"obikmer {name}",
        description=f"{summary[0].upper()}{summary[1:]}.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,  # an abbreviation would stop working when a flag is added
    )
    _module_of(name).declare(parser)
    flags.common(parser)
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
    parser, handler = command_parser(name), _module_of(name).run
    if name in _PASS_UNKNOWN_OPTIONS:
        known, unknown = parser.parse_known_args(arguments[1:])
        return {**vars(known), "extra": unknown, "handler": handler}
    return {**vars(parser.parse_intermixed_args(arguments[1:])), "handler": handler}
