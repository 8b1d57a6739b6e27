"""Removing a host's reads from compressed files, and what would limit the speed on many cores."""

from __future__ import annotations

import gzip
import itertools
import json
import shutil
import statistics
import sys
from pathlib import Path

from . import peers
from .bench import THREADS, Bench, Cost
from .serial_shares import GIL, SERIAL, WHOLE

_DEPLETE = ("--blacklist", "*", "--no-matches", "--format", "fastq", "-o", "kept.fq.gz")
_MOST_SERIAL_OF_GZIP = 1 / 16
_MOST_SERIAL = 0.04
_SAMPLE_LINES = 2000


def _made(bench: Bench, source: Path, form: str) -> str:
    """The reads of `source` as `plain`, `gzip` or `BGZF`, in the work folder."""
    target = bench.work / f"{source.name.partition('.')[0]}-{form}.fq{'' if form == 'plain' else '.gz'}"
    if not target.exists():
        partial = target.with_suffix(".partial")
        if form == "BGZF":
            script = "import pysam, sys; pysam.tabix_compress(*sys.argv[1:], force=True)"
            bench.run([sys.executable, "-c", script, _made(bench, source, "plain"), partial])
        else:
            with (
                (gzip.open if source.suffix == ".gz" else open)(source, "rb") as reads,
                gzip.open(partial, "wb", 6) if form == "gzip" else open(partial, "wb") as copy,
            ):
                shutil.copyfileobj(reads, copy)
        partial.rename(target)
    return target.name


def _kraken2(bench: Bench, reads: str) -> Cost:
    """Kraken2 writes no gzip, so its reads are left uncompressed."""
    options = ["--threads", THREADS, "--db", "kraken2-db", "--unclassified-out", "kraken2-kept.fq"]
    return bench.run(["kraken2", *options, "--output", "-", reads])


def _beside_kraken2(bench: Bench) -> None:
    bench.heading("Removing bact20 from gzipped miss.fq")
    index, reads = bench.bact20(), _made(bench, bench.data / "reads/miss.fq", "gzip")
    peers.build_kraken2(bench)
    ours, kraken2 = bench.medians(
        lambda: bench.ours("query", index, reads, *_DEPLETE), lambda: _kraken2(bench, reads)
    )
    bench.times("`.fq.gz` to `.fq.gz`", ours, "Kraken2, to plain FASTQ", kraken2)
    read, written = ((bench.work / name).stat().st_size for name in (reads, "kept.fq.gz"))
    bench.row(
        "Size of the output", f"{written / 1e6:.0f} MB", f"gzip -6: {read / 1e6:.0f} MB", written / read
    )


def _shares(bench: Bench, work: str, reads: str, most: float | None, *arguments: object) -> None:
    command = [
        sys.executable,
        "-m",
        "benchmarks.serial_shares",
        "shares.json",
        "sample.fq",
        reads,
        *arguments,
    ]

    def measure() -> dict[str, float]:
        bench.run(command)
        return json.loads((bench.work / "shares.json").read_text())

    runs = [measure() for _ in range(bench.runs)]
    seconds = {name: statistics.median(run.get(name, 0) for run in runs) for name in runs[0]}
    busiest = max((name for name in seconds if name.startswith(SERIAL)), key=seconds.__getitem__)
    whole = seconds[WHOLE]
    for name, limit in ((busiest, most), (GIL, _MOST_SERIAL)):
        ours = f"{seconds[name]:.2f} s, so at most {whole / seconds[name]:.0f} cores"
        bench.row(f"{work}, {name}", ours, f"all CPU time: {whole:.2f} s", seconds[name] / whole, limit)


def _many_cores(bench: Bench) -> None:
    bench.heading("The busiest serial stage, and the time under the GIL, start-up left out")
    genome, hit, miss = (bench.data / "reads" / name for name in ("ecoli30x.fq.gz", "hit.fq", "miss.fq"))
    with open(hit) as reads:
        (bench.work / "sample.fq").write_text("".join(itertools.islice(reads, _SAMPLE_LINES)))
    count = ("index", "--with-counts", "--min-abundance", 2, "--force", "-o", "out")
    bench.remove("out")
    for form in ("plain", "BGZF", "gzip"):
        most = _MOST_SERIAL_OF_GZIP if form == "gzip" else _MOST_SERIAL
        reads_of_genome = str(genome) if form == "gzip" else _made(bench, genome, form)
        _shares(bench, f"`index` ecoli30x, {form}", reads_of_genome, most, *count)
        _shares(
            bench, f"Depletion, {form}", _made(bench, miss, form), most, "query", *_DEPLETE, bench.bact20()
        )
    _shares(bench, "`query` hit.fq, plain", str(hit), _MOST_SERIAL, "query", bench.bact20())


def depletion(bench: Bench) -> None:
    _beside_kraken2(bench)
    _many_cores(bench)
