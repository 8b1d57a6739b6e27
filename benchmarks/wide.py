"""Thousands of genomes, and a column per record."""

from __future__ import annotations

import functools
import os
import sys
from pathlib import Path

from . import data, peers
from .bench import Bench, Cost, shown

N_GENOMES = 4000
N_LARGEST = 5 * N_GENOMES


def pangenome(bench: Bench) -> Path:
    """The folder that `pangenome.py` describes."""
    folder = bench.data / f"pangenome-{N_GENOMES}"
    if not folder.exists():
        bench.run([sys.executable, "-m", f"{__package__}.pangenome", folder, N_GENOMES])
    return folder


def pangenome_sheet(bench: Bench, count: int = N_GENOMES) -> Path:
    return pangenome(bench) / ("samples.tsv" if count == N_GENOMES else f"first-{count}.tsv")


def pangenome_index(bench: Bench, count: int = N_GENOMES) -> str:
    return bench.index(f"pangenome-{count}", "--samples", pangenome_sheet(bench, count))


def warm_build(bench: Bench) -> Cost:
    """Of `pangenome_index`, from files that are in memory."""
    sheet = pangenome_sheet(bench)
    for path in sheet.parent.glob("*.fa"):
        path.read_bytes()
    return bench.build(f"pangenome-{N_GENOMES}", "--samples", sheet)


def build_largest(bench: Bench) -> tuple[Cost, float]:
    """The index `largest`: the cost of one `index`, and its memory in all processes. The genomes take 22 GB."""
    folders = [pangenome(bench), *(bench.work / f"batch-{each}" for each in range(1, N_LARGEST // N_GENOMES))]
    for batch, folder in enumerate(folders[1:], 1):
        bench.remove(folder.name)
        bench.run([sys.executable, "-m", f"{__package__}.pangenome", folder, N_GENOMES, 1, batch])
    rows = (f"{path.stem}\t{path}\n" for folder in folders for path in sorted(folder.glob("g*.fa")))
    (bench.work / "largest.tsv").write_text("label\tpath\n" + "".join(rows))
    os.sync()
    costs = []

    def build() -> Cost:
        costs.append(bench.build("largest", "--samples", "largest.tsv"))
        return costs[0]

    peak = bench.peak_of_all(build, interval=0.25)
    for folder in folders[1:]:
        bench.remove(folder.name)
    return costs[0], peak


def largest_index(bench: Bench) -> str:
    if not bench.has_built("largest"):
        build_largest(bench)
    return "largest"


def _size(bench: Bench, work: str, index: str, most: float | None = None) -> int:
    stats = bench.stats(index)
    ours = f"{stats['bytes'] / 1e6:.1f} MB for {stats['n_kmers'] / 1e6:.1f} million"
    bench.row(f"{work}: bits per k-mer, all files", ours, "", stats["bits_per_kmer"], most)
    return int(stats["bytes"])


def _queries(bench: Bench) -> None:
    indexes, reads = (pangenome_index(bench), pangenome_index(bench, 1)), pangenome(bench) / "reads.fq"
    for options, most in ((["--classify"], 8), (["--classify-by", "lineage"], 2)):
        jobs = (
            functools.partial(bench.ours, "query", index, reads, *options, "--no-matches")
            for index in indexes
        )
        many, one = bench.medians(*jobs)
        bench.times(
            f"`query {' '.join(options)} --no-matches`, a million reads", many, "on one genome", one, most
        )


def _on_the_index(bench: Bench, building: Cost) -> None:
    index, extra = pangenome_index(bench), bench.index("pangenome-extra", pangenome(bench) / "extra.fa")
    markers = ("--ingroup", "lineage=L7", "--min-frac", 0.9, "--outgroup", "*")
    comparing, merging, filtering = bench.medians(
        lambda: bench.ours("distance", index),
        lambda: bench.write("out", "merge", index, extra),
        lambda: bench.write("out", "filter", index, *markers),
    )
    bench.times("`distance`", comparing, "the build", building, 0.057)
    bench.times("`merge` of one more genome", merging, "the build", building, 0.021)
    bench.times("`filter` for a lineage's markers", filtering, "the build", building, 0.0155)
    trees = bench.ours("distance", index, "--nj", "nj.nwk", "--upgma", "upgma.nwk")
    bench.times("`distance --nj --upgma` (one run)", trees, "the build", building)


def _a_thousand(bench: Bench) -> None:
    sheet = pangenome_sheet(bench, 1000)
    building = bench.build("pangenome-1000", "--samples", sheet)
    comparing = bench.ours("distance", "pangenome-1000")
    listing = bench.work / "genomes.txt"
    listing.write_text("".join(f"{sheet.parent}/g{number}.fa\n" for number in range(1000)))
    bench.times(
        "1,000 genomes: `index` (one run)",
        building,
        "KMC, pooled",
        peers.kmc(bench, f"@{listing}", "-ci1", "-fm"),
    )
    both = building._replace(seconds=building.seconds + comparing.seconds)
    bench.times("With `distance` (one run)", both, "Mash, from sketches", peers.mash(bench, listing))


def _with_counts(bench: Bench) -> None:
    sheet = pangenome_sheet(bench, 1000)
    sizes = [
        bench.stats(name)["bytes"]
        for name in (
            pangenome_index(bench, 1000),
            bench.index("counted", "--samples", sheet, "--with-counts"),
        )
    ]
    ours, presence = f"{sizes[1] / 1e6:.1f} MB", f"presence: {sizes[0] / 1e6:.1f} MB"
    bench.row("Their size with counts", ours, presence, sizes[1] / sizes[0], 1.25)


def _per_record(bench: Bench) -> None:
    for work, genes, most in (("5,181 16S genes", "gold.fa", 2.05), ("204,065 SSU sequences", "ssu.fa", 8)):
        path = data.ribosomal_genes(bench.data) / genes
        options = ("index", path, "--max-memory", "4G")
        job = functools.partial(bench.write, "records", *options, "--per-record", "--rename-duplicates")
        records, pooled = bench.medians(
            job, functools.partial(bench.write, "out", *options), runs=min(bench.runs, 3)
        )
        bench.times(f"`index --per-record`, {work}", records, "pooled", pooled, most)
        _size(bench, "Their index", "records")
    peak = bench.peak_of_all(job)
    bench.row("Its peak memory in MB, all processes", f"{peak:.0f} MB", "", peak, 4 * 2**30 / 1e6)


def _building(bench: Bench) -> Cost:
    building = warm_build(bench)
    bench.row("`index` (one run), in seconds", shown(building), "", building.seconds)
    _size(bench, "Their index", pangenome_index(bench), 28)
    return building


def wide(bench: Bench) -> None:
    bench.heading(f"{N_GENOMES:,} genomes of one species")
    building = _building(bench)
    _queries(bench)
    _on_the_index(bench, building)
    _a_thousand(bench)
    _with_counts(bench)


def records(bench: Bench) -> None:
    bench.heading("A column per record")
    _per_record(bench)
