"""The workflow against the command line: its time, what it keeps, what it prints and what it redoes."""

from __future__ import annotations

import functools
import itertools
import json
import re
import resource
import shutil
import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path

from .bench import OBIKMER, THREADS, Bench, Cost, shown
from .wide import pangenome_sheet

_READ_LENGTH = 150
_N_SAMPLES = 16
_READS_PER_SAMPLE = 20_000


def _configure(bench: Bench, sheet: Path, **more: object) -> None:
    (bench.work / "config.yaml").write_text(json.dumps({"samples": str(sheet), "output": "results", **more}))


def run_workflow(bench: Bench, sheet: Path, *targets: str, clean: bool, per_job: int | str = "auto") -> Cost:
    if clean:
        bench.remove("results")
    _configure(bench, sheet, partitions_per_job=per_job)
    return bench.ours("run", "config.yaml", *targets)


def _printed(bench: Bench, config: str) -> str:
    command = [*map(str, OBIKMER), "run", config, "-T", str(THREADS)]
    done = subprocess.run(command, cwd=bench.work, env=bench.environment, capture_output=True, check=True)
    return (done.stdout + done.stderr).decode()


def _indexing(bench: Bench, name: str, sheet: Path, runs: int) -> None:
    run = functools.partial(run_workflow, bench, sheet, "index")
    first, idle, command = bench.medians(
        lambda: run(clean=True),
        lambda: run(clean=False),
        lambda: bench.write("out", "index", "--samples", sheet),
        runs=runs,
    )
    ours, result = (
        f"{first.seconds:.2f} s less {idle.seconds:.2f} s",
        (first.seconds - idle.seconds) / command.seconds,
    )
    bench.row(f"Indexing {name}, less an idle run", ours, f"`index`: {shown(command)}", result, 1.72)


def bytes_in(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def _kept_of_a_query(bench: Bench) -> None:
    reads = bench.data / "reads/hit.fq"
    with open(reads, "rb") as lines:
        bases = _READ_LENGTH * sum(1 for _ in lines) // 4
    for per_job in ("auto", 64):
        bench.remove("results")
        sizes = []
        for queries in ({}, {"hit": {"files": [str(reads)], "classify_by": "species"}}):
            _configure(bench, bench.sheet, partitions_per_job=per_job, queries=queries)
            bench.ours("run", "config.yaml")
            sizes.append(bytes_in(bench.work / "results/work"))
        added = sizes[1] - sizes[0]
        work = f"Bytes per base that a query adds to `work/`, `partitions_per_job: {per_job}`"
        bench.row(work, f"{added / 1e6:.0f} MB", f"hit.fq: {bases / 1e6:.0f} Mb", added / bases, 0.58)


def _cpu_seconds(job: Callable[[], object]) -> float:
    """Of all the processes that it starts."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    job()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _sheet_of_small_samples(bench: Bench) -> Path:
    names = [f"small{number}" for number in range(_N_SAMPLES)]
    with open(bench.data / "reads/hit.fq", "rb") as lines:
        for name in names:
            (bench.work / f"{name}.fq").write_bytes(b"".join(itertools.islice(lines, 4 * _READS_PER_SAMPLE)))
    sheet = bench.work / "small.csv"
    sheet.write_text("label,path\n" + "".join(f"{name},{name}.fq\n" for name in names))
    return sheet


def _small_samples(bench: Bench) -> None:
    sheet = _sheet_of_small_samples(bench)
    asked = {"samples": str(sheet)}
    run = functools.partial(bench.ours, "run", "config.yaml")

    def commands() -> None:
        given = ["results/index", "--samples", sheet]
        outputs = ["--compress", "gz", "--summary", "summary.tsv"]
        bench.write("answers", "query", *given, "--classify-by", "species", *outputs)
        bench.ours("profile", *given, "-o", "profile.tsv")

    rounds = []
    for _ in range(bench.runs):
        run_workflow(bench, bench.sheet, clean=True)
        _configure(
            bench, bench.sheet, queries={"q": asked | {"classify_by": "species"}}, profiles={"p": asked}
        )
        rounds.append([_cpu_seconds(job) for job in (run, run, commands)])
    first, idle, command = map(statistics.median, zip(*rounds, strict=True))
    work = f"CPU for {_N_SAMPLES} small samples, queried and profiled, less an idle run"
    ours = f"{first:.2f} s less {idle:.2f} s"
    bench.row(work, ours, f"`query` and `profile`: {command:.2f} s", (first - idle) / command, 3)


def _one_changed_base(bench: Bench, sheet: Path) -> None:
    copy = bench.work / "changed"
    bench.remove(copy.name)
    copy.mkdir()
    for genome in sheet.parent.glob("g*.fa"):
        (copy / genome.name).symlink_to(genome)
    run_workflow(bench, Path(shutil.copy(sheet, copy)), clean=True)
    genome = copy / "g500.fa"
    text = bytearray(genome.read_bytes())
    place = text.index(b"ACGT", len(text) // 2)
    text[place] = ord("C")
    genome.unlink()
    genome.write_bytes(text)
    (rebuilt,) = re.findall(r"(\d+) partitions? rebuilt", _printed(bench, "config.yaml"))
    bench.row("Partitions rebuilt for one changed base in 1,000 genomes", rebuilt, "256", int(rebuilt), 16, 1)


def workflow(bench: Bench) -> None:
    bench.heading("The workflow")
    thousand = pangenome_sheet(bench, 1000)
    _indexing(bench, "1,000 genomes", thousand, bench.runs)
    _indexing(bench, "bact20", bench.sheet, 5 * bench.runs)
    _kept_of_a_query(bench)
    _small_samples(bench)
    _one_changed_base(bench, thousand)
    bench.remove("example")
    bench.run([*OBIKMER, "init", "--example", "example"])
    lines = len(_printed(bench, "example/config.yaml").splitlines())
    bench.row("Lines that the example's run prints", str(lines), "", lines, 22)
