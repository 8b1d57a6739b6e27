"""The commands that drive the Snakemake workflow."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any


def _run_flags(parser: argparse.ArgumentParser) -> None:
    parser.usage = "obikmer run CONFIG [OPTION]... [SNAKEMAKE OPTION]..."
    parser.epilog = (
        "Other options go to Snakemake: -n shows what would be done, --config KEY=VALUE overrides the config, "
        "--jobs N limits the jobs on a cluster, and -F does everything again."
    )
    parser.add_argument("config", metavar="CONFIG", help="a YAML file; `obikmer init` writes one")
    parser.add_argument(
        "--profile",
        action="append",
        metavar="NAME",
        help="local (default), slurm, generic, or a Snakemake profile of your own",
    )
    parser.add_argument("-c", "--cores", metavar="N", help="the same as --threads")


def _run(**options: Any) -> int:
    from ..workflow.launching import run

    return run(**options)


def _init_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--example", action="store_true", help="write a small project that runs as it is")


def _init(**options: Any) -> None:
    from ..workflow.starting import init

    init(**options)


COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None], Callable[..., Any]]] = {
    "init": ("write a commented config and sample sheet", _init_flags, _init),
    "run": ("run the workflow, on this machine or a cluster", _run_flags, _run),
}
PASS_UNKNOWN_OPTIONS = ("run",)
