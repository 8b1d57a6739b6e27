"""A collection that changes: what an update costs, what the workflow keeps, and how a first build grows."""

from __future__ import annotations

import functools
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from . import large, wide
from .bench import Bench, Cost, Job, shown
from .wide import N_GENOMES
from .workflow import bytes_in, run_workflow

_N_ADDED = 10
_N_DROPPED = 3
_BATCH = 9  # of `pangenome.py`, which no other part uses


def _rows(sheet: Path) -> list[str]:
    cells = (line.split("\t") for line in sheet.read_text().splitlines()[1:])
    return [f"{label}\t{sheet.parent / path}\n" for label, path, _ in cells]


def _weekly_update(bench: Bench) -> None:
    bench.remove("added")
    bench.run([sys.executable, "-m", f"{__package__}.pangenome", "added", 100, 1, _BATCH])
    added = [f"new_{row}" for row in _rows(bench.work / "added/samples.tsv")[:_N_ADDED]]
    rows = _rows(wide.pangenome_sheet(bench))
    sheet = bench.work / "weekly.tsv"

    def run(listed: list[str], *, clean: bool) -> Cost:
        sheet.write_text("label\tpath\n" + "".join(listed))
        return run_workflow(bench, sheet, "index", clean=clean)

    changed = rows[: N_GENOMES // 2] + rows[N_GENOMES // 2 + _N_DROPPED :] + added
    first, update, idle = bench.medians(
        lambda: run(rows, clean=True),
        lambda: run(changed, clean=False),
        lambda: run(changed, clean=False),
        runs=min(bench.runs, 3),
    )
    work = f"Add {_N_ADDED} and drop {_N_DROPPED} of {N_GENOMES:,} genomes, less an idle run"
    ours = f"{update.seconds:.2f} s less {idle.seconds:.2f} s"
    bench.row(
        work, ours, f"the first run: {shown(first)}", (update.seconds - idle.seconds) / first.seconds, 0.15
    )


def _peak_disk(bench: Bench, job: Job) -> int:
    """By the disk's free space, which also shows the temporary files that have no name."""
    free = [shutil.disk_usage(bench.work).free]
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(job)
        while not wait([running], 0.05).done:
            free.append(shutil.disk_usage(bench.work).free)
        running.result()
    return free[0] - min(free)


def _separate_jobs(bench: Bench) -> None:
    sheet = wide.pangenome_sheet(bench)
    bases = sum(path.stat().st_size for path in sheet.parent.glob("g*.fa"))
    bench.remove("results")
    peak = _peak_disk(bench, functools.partial(run_workflow, bench, sheet, "index", clean=False, per_job=64))
    work = f"Peak disk while {N_GENOMES:,} genomes are built in separate jobs, in bytes per base"
    bench.row(work, f"{peak / 1e6:.0f} MB", f"{bases / 1e9:.1f} Gb", peak / bases, 0.4)
    kept, index = (bytes_in(bench.work / "results" / name) for name in ("work", "index"))
    bench.row(
        "`work/` after that run",
        f"{kept / 1e6:.1f} MB",
        f"the index: {index / 1e6:.1f} MB",
        kept / index,
        1.5,
    )


def _largest(bench: Bench) -> None:
    """Their 22 GB come from the disk, so they are held to 4,000 that do too."""
    warm = wide.warm_build(bench)
    large.forget(wide.pangenome(bench).glob("*.fa"))
    few = bench.build(f"pangenome-{N_GENOMES}", "--samples", wide.pangenome_sheet(bench))
    many, peak = wide.build_largest(bench)
    bench.times(
        f"`index` of {wide.N_LARGEST:,} genomes, from the disk (one run)", many, f"of {N_GENOMES:,}", few, 6
    )
    bench.times("The same", many, f"of {N_GENOMES:,} that are in memory", warm)
    bench.row("Its peak memory in MB, all processes", f"{peak:.0f} MB", "", peak, 4000)


def updates(bench: Bench) -> None:
    bench.heading("A collection that changes")
    _weekly_update(bench)
    _separate_jobs(bench)
    _largest(bench)
