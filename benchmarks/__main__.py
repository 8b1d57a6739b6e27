"""Get the data and the peers, run the chosen parts, and print Markdown tables. Exit 1 if a target is missed."""

from __future__ import annotations

import argparse
import importlib
import platform
import re
import sys
from pathlib import Path

from . import data
from .bench import ROOT, THREADS, Bench

# Each part's module and function.
# `records` and `answers` are last: they make this process large, which would show in its children's peak memory.
PARTS = {
    "index": "speed.index",
    "query": "speed.query",
    "reads": "reads.reads",
    "threads": "speed.threads",
    "start-up": "speed.start_up",
    "editing": "comparing.editing",
    "graphs": "comparing.graphs",
    "workflow": "workflow.workflow",
    "tenfold": "scale.tenfold",
    "many-genomes": "scale.many_genomes",
    "hard-cases": "scale.hard_cases",
    "wide": "wide.wide",
    "profiles": "profiles.profiles",
    "grid": "profile_rates.rates",
    "samples": "profiles.samples_and_genes",
    "skims": "skims.skims",
    "sites": "sites.sites",
    "site-speed": "sites.speed",
    "updates": "updates.updates",
    "typing": "sites.typing",
    "large": "large.large",
    "lineages": "lineages.lineages",
    "markers": "markers.markers",
    "depletion": "depletion.depletion",
    "memory": "memory.limits",
    "records": "wide.records",
    "answers": "answers.answers",
}
ON_REQUEST = {
    "defaults": "releases.cost_of_defaults",
    "release": "releases.small_work",
    "release-large": "releases.large_work",
}


def _machine() -> str:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{cpu[1] if cpu else platform.machine()}, Python {platform.python_version()}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help=f"by default {', '.join(PARTS)}; also {', '.join(ON_REQUEST)}",
    )
    parser.add_argument("--work", type=Path, default=ROOT / "benchmarks/work", help="takes up to 50 GB")
    parser.add_argument("--data", type=Path, help="where the real data is kept; default: WORK/data")
    parser.add_argument("--runs", type=int, default=5, help="paired runs for each median; default: 5")
    options = parser.parse_args()
    if unknown := set(options.parts) - {*PARTS, *ON_REQUEST}:
        parser.error(f"no such part: {min(unknown)}")
    options.work.mkdir(parents=True, exist_ok=True)
    bench = Bench((options.data or options.work / "data").absolute(), options.work.absolute(), options.runs)
    data.install_tools()
    data.fetch(bench.data)
    bench.run([sys.executable, "-m", "compileall", "-q", ROOT / "obikmer_core"])  # as an installation does
    bench.ours("compile")
    print(
        f"{_machine()}; {THREADS} threads; medians of {bench.runs} paired runs. Result: ours over the other."
    )
    for name, part in (ON_REQUEST | PARTS).items():
        if name in (options.parts or PARTS):
            module, function = part.split(".")
            getattr(importlib.import_module(f".{module}", __package__), function)(bench)
    for work in bench.misses:
        print(f"benchmarks: missed: {work}", file=sys.stderr)
    return min(len(bench.misses), 1)


if __name__ == "__main__":
    sys.exit(main())
