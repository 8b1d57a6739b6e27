"""Unitigs, distances, merges, filters and the workflow, on bact20."""

from __future__ import annotations

import functools
import sys
from pathlib import Path

from . import peers
from .bench import Bench, Cost, one_after_another
from .workflow import run_workflow


def _indexed_then(bench: Bench, index_options: tuple[str, ...], *command: object) -> Cost:
    indexing = bench.write("out", "index", "--samples", bench.sheet, *index_options)
    return one_after_another(indexing, bench.ours(command[0], "out", *command[1:]))


def graphs(bench: Bench) -> None:
    bench.heading("Unitigs, distances and the workflow, from the FASTA files")
    ours, workflow, bcalm = bench.medians(
        lambda: _indexed_then(bench, (), "unitig", "-o", "unitigs.fa"),
        lambda: run_workflow(bench, bench.sheet, clean=True),
        lambda: peers.bcalm(bench),
        runs=min(bench.runs, 3),
    )
    bench.times("`index` and `unitig`", ours, "BCALM", bcalm, 0.05)
    bench.times("`run`, indexing", workflow, "BCALM", bcalm, 0.074)
    idle, version = bench.medians(
        lambda: run_workflow(bench, bench.sheet, clean=False),
        lambda: bench.run([Path(sys.executable).with_name("snakemake"), "--version"]),
    )
    bench.times("`run`, with nothing to do", idle, "`snakemake --version`", version, 1.34)
    ours, simka = bench.medians(
        lambda: _indexed_then(bench, ("--with-counts",), "distance", "--metric", "bray-curtis"),
        lambda: peers.simka(bench),
        runs=min(bench.runs, 3),
    )
    bench.times("`index --with-counts` and `distance`", ours, "Simka", simka, 0.065)


def single_indexes(bench: Bench, *options: str) -> list[str]:
    return [
        bench.index(
            f"single-{row['label']}{''.join(options)}", "--label", row["label"], row["path"], *options
        )
        for row in bench.bacteria()
    ]


def merge_one_by_one(bench: Bench, name: str, sources: list[str], *options: str) -> str:
    merged = sources[0]
    for step, source in enumerate(sources[1:], 2):
        target = name if step == len(sources) else f"step-{step % 2}"
        bench.write(target, "merge", merged, source, *options)
        merged = target
    return merged


def editing(bench: Bench) -> None:
    bench.heading("Merging and filtering")
    whole, singles = bench.bact20(), single_indexes(bench)
    first = bench.index("bact19", *(row["path"] for row in bench.bacteria()[:-1]))
    commands = {
        "`merge` the 20th genome into the other 19": ("merge", first, singles[-1]),
        "`filter` for the markers of a species": (
            "filter",
            whole,
            "--ingroup",
            "species=Staphylococcus_aureus",
            "--outgroup",
            "*",
        ),
        "`filter --max-count 19`, which keeps nearly all": ("filter", whole, "--max-count", "19"),
    }
    jobs = [functools.partial(bench.write, "out", *command) for command in commands.values()]
    indexing, *costs = bench.medians(lambda: bench.write("out", "index", "--samples", bench.sheet), *jobs)
    for work, cost in zip(commands, costs, strict=True):
        bench.times(work, cost, "indexing all 20", indexing, 0.545)
    layered = merge_one_by_one(bench, "layered", singles)
    bench.write("rebuilt", "rebuild", layered)
    for name in ("hit.fq", "miss.fq"):
        jobs = [
            functools.partial(bench.ours, "query", index, bench.data / "reads" / name)
            for index in (layered, "rebuilt")
        ]
        many, one = bench.medians(*jobs)
        bench.times(f"`query` {name} on {bench.stats(layered)['n_layers']} layers", many, "rebuilt", one, 2)
