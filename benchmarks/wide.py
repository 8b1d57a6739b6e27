"""Thousands of genomes, and a column per record."""

from __future__ import annotations

import functools
import sys
from pathlib import Path

from . import data, peers
from .bench import ROOT, THREADS, Bench, Cost, shown

N_GENOMES = 4000
FORMAT_1_COMMIT = "e4e2fcb"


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


def _format_1_build(bench: Bench, sheet: Path) -> Cost:
    """By version 0.1.0, from this repository's history."""
    if not (bench.work / FORMAT_1_COMMIT).exists():
        bench.run(["git", "clone", "--quiet", ROOT, FORMAT_1_COMMIT])
    bench.run(["git", "-C", FORMAT_1_COMMIT, "checkout", "--quiet", FORMAT_1_COMMIT])
    command = [sys.executable, "-m", "obikmer_core"]
    run = functools.partial(bench.run, PYTHONPATH=str(bench.work / FORMAT_1_COMMIT))
    run([*command, "compile"])
    return run([*command, "index", "--samples", sheet, "--force", "-o", "format-1", "-T", THREADS])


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
    sheet = pangenome_sheet(bench)
    for path in sheet.parent.glob("*.fa"):  # so that neither side pays for the disk
        path.read_bytes()
    building = bench.build(f"pangenome-{N_GENOMES}", "--samples", sheet)
    if (ROOT / ".git").exists():
        bench.times("`index` (one run)", building, "format 1", _format_1_build(bench, sheet), 0.8)
    else:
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
