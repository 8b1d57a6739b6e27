"""The commands and their flags. An option that is not given is not passed on, so defaults live in the API."""

from __future__ import annotations

import argparse
import importlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from ..errors import UsageError
from ..options.catalogue import COMMON
from ..options.option import check_choice
from ..suggestions import suggest
from ..version import __version__
from .flags import add_flags
from .plain_commands import PLAIN_COMMANDS, Command

_REMEDIES = {"argument --paired: expected 2": "give R1 and R2, or use --interleaved for one file of both"}
# How argparse begins the errors that a mistyped flag may be the cause of.
_AFTER_A_TYPO = ("unrecognized arguments", "the following arguments are required", "one of the arguments")


class _StoreOnce(argparse.Action):
    """By default a second value would silently take the place of the first."""

    _earlier: Any = None

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        # No result depends on the threads, so there a call may overrule the script that wraps it.
        if flag and self._earlier not in (None, values) and self.dest != "threads":
            repeat = f"{self.option_strings[-1]} is given twice, as {self._earlier!r} and {values!r}"
            raise UsageError(repeat, remedy="give it once")
        self._earlier = values
        setattr(namespace, self.dest, values)


class _Parser(argparse.ArgumentParser):
    def __init__(self, examples: dict[str, str] | None = None, **settings: Any) -> None:
        super().__init__(**settings)
        self._examples = examples or {}
        for name in (None, "store"):
            self.register("action", name, _StoreOnce)

    def format_help(self) -> str:
        """Examples are not wrapped, so that they can be pasted."""
        examples = [f"  # {purpose}\n  {call}\n" for purpose, call in self._examples.items()]
        return super().format_help() + ("\nexamples:\n" + "\n".join(examples) if examples else "")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            name = action.option_strings[-1] if action.option_strings else str(action.metavar)
            check_choice(name, value, list(action.choices))

    def refuse_unknown_flags(self, arguments: Sequence[str]) -> None:
        known = list(self._option_string_actions)
        for flag in _flags_among(arguments):
            has_attached_value = flag[:2] in known  # as in -k31
            if flag not in known and not has_attached_value:
                remedy = suggest(flag, known, f"see `{self.prog} --help`")
                raise UsageError(f"unknown option {flag}", remedy=remedy) from None

    def error(self, message: str) -> NoReturn:
        remedies = (remedy for start, remedy in _REMEDIES.items() if message.startswith(start))
        raise UsageError(message, remedy=next(remedies, f"see `{self.prog} --help`"))


def _flags_among(arguments: Sequence[str]) -> Iterator[str]:
    for word in itertools.takewhile(lambda word: word != "--", arguments):
        if word.startswith("-") and word.lstrip("-")[:1].isalpha() and " " not in word:
            yield word.partition("=")[0]


# Each is among the `PLAIN_COMMANDS`, or has a module in `commands/`, which is imported only when it is called.
COMMANDS = {
    "index": "index genomes or read sets",
    "query": "annotate, classify or filter sequences",
    "search": "say which genomes hold each gene, plasmid or contig",
    "profile": "say which genomes a sample holds, and how much of each",
    "merge": "join indexes",
    "filter": "keep the k-mers that pass quorums, as an index",
    "dump": "list k-mers and their values as CSV",
    "unitig": "write the unitigs of the passing k-mers",
    "regions": "place the passing k-mers on a genome, as BED or FASTA",
    "distance": "compare the genomes: a matrix and trees",
    "snps": "write the variable sites, as an alignment or VCF",
    "cluster": "group the genomes that are within a distance",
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
    "completion": "print the script that completes commands and flags in a shell",
}
_PASS_UNKNOWN_OPTIONS = ("run",)


def _overview() -> _Parser:
    lines = [f"  {name:<12}{summary}" for name, summary in COMMANDS.items()]
    parser = _Parser(
        prog="obikmer",
        usage="obikmer COMMAND [OPTION]...",
        description="An exact k-mer index over many genomes or read sets.\n\ncommands:\n" + "\n".join(lines),
        epilog="`obikmer COMMAND --help` shows a command's options, and an example.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"obikmer {__version__}")
    return parser


def _command(name: str) -> Command:
    if name in PLAIN_COMMANDS:
        return PLAIN_COMMANDS[name]
    module = importlib.import_module(f".commands.{name}", __package__)
    return Command(module.declare, module.run, module.EXAMPLES)


def examples_of(name: str) -> dict[str, str]:
    return _command(name).examples


def command_parser(name: str) -> _Parser:
    summary = COMMANDS[name]
    parser = _Parser(
        examples_of(name),
        prog=f"obikmer {name}",
        description=f"{summary[0].upper()}{summary[1:]}.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,  # an abbreviation would stop working when a flag is added
    )
    _command(name).declare(parser)
    add_flags(parser, [COMMON])
    return parser


def whole_parser() -> tuple[argparse.ArgumentParser, list[argparse.ArgumentParser]]:
    """All commands as the subparsers of one, and those subparsers. A call needs only its own, which is quicker."""
    root = _overview()
    commands = root.add_subparsers(prog=root.prog)
    return root, [
        commands.add_parser(name, help=summary, parents=[command_parser(name)], add_help=False)
        for name, summary in COMMANDS.items()
    ]


def _refuse_command(name: str) -> NoReturn:
    overview = _overview()
    if not name:
        overview.error("no command is given")
    overview.parse_known_args(["--help" if name == "help" else name])
    if name.startswith("-"):
        remedy = suggest(name, ("--help", "--version"), "see `obikmer --help`")
        raise UsageError(f"a command must come before {name}", remedy=remedy)
    raise UsageError(f"unknown command {name!r}", remedy=suggest(name, COMMANDS, "see `obikmer --help`"))


def parse(arguments: list[str]) -> dict[str, Any]:
    """The options of a call, with its `handler`."""
    name = arguments[0] if arguments else ""
    if name not in COMMANDS:
        _refuse_command(name)
    parser = command_parser(name)
    handler = _command(name).run
    if name in _PASS_UNKNOWN_OPTIONS:
        known, unknown = parser.parse_known_args(arguments[1:])
        return {**vars(known), "extra": unknown, "handler": handler}
    try:
        return {**vars(parser.parse_intermixed_args(arguments[1:])), "handler": handler}
    except UsageError as error:
        if error.cause.startswith(_AFTER_A_TYPO):
            parser.refuse_unknown_flags(arguments[1:])
        raise
