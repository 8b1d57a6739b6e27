"""`obikmer run`."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

EXAMPLES = {
    "See what would be done": "obikmer run config.yaml -n",
    "Run on Slurm, 50 jobs at a time": "obikmer run config.yaml --profile slurm --jobs 50",
}


def declare(parser: ArgumentParser) -> None:
    parser.usage = "obikmer run CONFIG [OPTION]... [TARGET]... [SNAKEMAKE OPTION]..."
    parser.epilog = (
        "A target is a result's path, or one of index, filters, queries, profiles and distances. "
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
    parser.add_argument("--verbose", action="store_true", help="show Snakemake's own messages too")
    parser.add_argument("-c", "--cores", metavar="N", help="the same as --threads")


def run(**options: Any) -> int:
    from ...workflow import launcher

    return launcher.run(**options)
