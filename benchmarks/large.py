"""skims70: 18 made-up skims of 70 Mb genomes, whose index takes a gigabyte."""

from __future__ import annotations

import csv
import functools
import itertools
import os
import resource
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from . import peers
from .bench import ROOT, Bench, Cost

BY_SPECIES = "--classify-by", "species", "--no-matches"
_SECTOR = 512  # bytes, in which the system counts a process's reads from disk


class Skims(NamedTuple):
    sheet: Path
    references: list[dict[str, str]]
    deepest: Path
    mixture: Path
    unknowns: list[Path]  # at 0.02x


def skims70(bench: Bench) -> Skims:
    folder = bench.data / "skims70"
    if not folder.exists():
        options = (
            "--megabases",
            70,
            "--unknown-coverage",
            0.02,
            "--ancestor",
            bench.data / "large/chrX70.fa.gz",
        )
        bench.run([sys.executable, ROOT / "scripts/make_skims.py", f"{folder}.partial", *options])
        os.rename(f"{folder}.partial", folder)
    with open(folder / "samples.tsv", newline="") as sheet:
        rows = [row | {"path": str(folder / row["path"])} for row in csv.DictReader(sheet, delimiter="\t")]
    deepest = Path(max((row["path"] for row in rows), key=os.path.getsize))
    return Skims(
        folder / "samples.tsv", rows, deepest, folder / "mixture.fq", sorted(folder.glob("unknown/*.fq"))
    )


def _build(bench: Bench, skims: Skims) -> Cost:
    return bench.build("skims70", "--with-counts", "--samples", skims.sheet)


def forget(paths: Iterable[Path]) -> None:
    """They are next read from the disk."""
    for path in paths:
        with open(path, "rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _cold_bytes(bench: Bench, reads: Path) -> int:
    """What a query of the first ten reads fetches from the disk, when none of the index is in memory."""
    with open(reads) as lines:
        (bench.work / "ten.fq").write_text("".join(itertools.islice(lines, 40)))
    bench.ours("query", "skims70", "ten.fq", *BY_SPECIES)
    forget((bench.work / "skims70").rglob("*.*"))
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock
    bench.ours("query", "skims70", "ten.fq", *BY_SPECIES)
    return _SECTOR * (resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock - before)


def _what_a_job_needs(bench: Bench, skims: Skims) -> None:
    query = functools.partial(bench.ours, "query", "skims70", skims.mixture, *BY_SPECIES)
    limited, free = bench.medians(
        lambda: query("--max-memory", "400M", "-o", "a.fa"), lambda: query("-o", "b.fa")
    )
    bench.times("The mixture under `--max-memory 400M`", limited, "no limit", free, 1.35)
    bench.row(
        "Its peak memory in MB, mapped pages included",
        f"{limited.megabytes:.0f} MB",
        "",
        limited.megabytes,
        419,
    )
    is_same = subprocess.run(["cmp", "-s", "a.fa", "b.fa"], cwd=bench.work).returncode == 0
    bench.answer("Its output", "the same" if is_same else "another", "the same", "no limit")
    fetched, size = _cold_bytes(bench, skims.mixture), bench.stats("skims70")["bytes"]
    work = "What ten reads fetch from a cold disk"
    bench.row(work, f"{fetched / 1e6:.1f} MB", f"the index: {size / 1e6:.0f} MB", fetched / size, 0.012, 1e-4)


def _profile(bench: Bench, skims: Skims, *, is_first: bool) -> Cost:
    for kept in bench.cache.glob("references-*") if is_first else ():
        kept.unlink()
    return bench.ours("profile", "skims70", *skims.unknowns, "--by", "species")


def large(bench: Bench) -> None:
    bench.heading("A large index")
    skims = skims70(bench)
    (bench.work / "skims.txt").write_text("".join(f"{row['path']}\n" for row in skims.references))
    ours, kmc = bench.medians(
        lambda: _build(bench, skims), lambda: peers.kmc(bench, "@skims.txt", "-ci1", "-fq")
    )
    bench.times("`index --with-counts` skims70", ours, "KMC, pooled", kmc, 0.33)
    stats, kmc_size = bench.stats("skims70"), sum(path.stat().st_size for path in bench.work.glob("kmc-db.*"))
    sizes = (
        f"{stats['bytes'] / 1e6:.0f} MB for {stats['n_kmers'] / 1e6:.0f} million",
        f"KMC: {kmc_size / 1e6:.0f} MB",
    )
    bench.row("Its bits per k-mer", *sizes, stats["bits_per_kmer"], 19)
    peers.build_kraken2(bench, "kraken2-skims", skims.references, "species")
    for name, reads, most in (("a mixture", skims.mixture, 0.3), ("the deepest skim", skims.deepest, 0.237)):
        ours, kraken2 = bench.medians(
            functools.partial(bench.ours, "query", "skims70", reads, *BY_SPECIES),
            functools.partial(peers.kraken2, bench, reads, "kraken2-skims"),
        )
        bench.times(f"`query --classify-by species --no-matches`, {name}", ours, "Kraken2", kraken2, most)
    first, later = bench.medians(
        *(functools.partial(_profile, bench, skims, is_first=each) for each in (True, False))
    )
    bench.times(f"`profile` of {len(skims.unknowns)} samples at 0.02x", later, "the first time", first, 0.66)
    _what_a_job_needs(bench, skims)
