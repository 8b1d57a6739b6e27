"""Regions, `--explain`, split unitigs and KFF."""

from __future__ import annotations

import csv
import filecmp
import functools
from pathlib import Path

from . import peers
from .bench import THREADS, Bench, Cost, one_after_another
from .wide import pangenome_index

_SPECIES = "Staphylococcus_aureus"
_MARKERS = ("--ingroup", f"species={_SPECIES}", "--outgroup", "*")
_REGIONS = {31: (19_997, 2_091_589), 200: (2_285, 707_621)}  # on COL at theta 0, by least length (direct)


def _genome(bench: Bench, label: str) -> str:
    return next(row["path"] for row in bench.bacteria() if row["label"] == label)


def _count_regions(bed: Path) -> tuple[int, int]:
    rows = [line.split("\t") for line in bed.read_text().splitlines()]
    return len(rows), sum(int(row[2]) - int(row[1]) for row in rows)


def _are_same(bench: Bench, first: str, second: str) -> bool:
    return filecmp.cmp(bench.work / first, bench.work / second, shallow=False)


def _shell(bench: Bench, script: str, *arguments: object) -> None:
    bench.run(["bash", "-c", f"set -eo pipefail; {script}", "-", *arguments])


def _unikmer(bench: Bench) -> Cost:
    """Writes unikmer.bed."""
    rows = bench.bacteria()
    inside = [f"{row['label']}.unik" for row in rows if row["species"] == _SPECIES]
    outside = [f"{row['label']}.unik" for row in rows if row["species"] != _SPECIES]
    steps: list[list[object]] = [
        *(["count", "-k", 31, "-K", "-s", row["path"], "-o", row["label"]] for row in rows),
        ["inter", *inside, "-o", "core"],
        ["diff", "-s", "core.unik", *outside, "-o", "markers"],
        ["uniqs", "-M", "-m", 200, "-g", _genome(bench, "COL"), "markers.unik", "-o", "unikmer.bed"],
    ]
    return one_after_another(*(bench.run(["unikmer", *step, "-j", THREADS]) for step in steps))


def _regions(bench: Bench) -> None:
    index, genome = bench.bact20("--theta", 0), _genome(bench, "COL")
    _shell(bench, 'zcat "$1" >COL.fa; rm -f COL.fa.fai', genome)
    for length, expected in _REGIONS.items():
        for name in ("regions.bed", "regions.fa"):
            bench.ours("regions", index, genome, *_MARKERS, "--min-length", length, "-o", name)
        work = f"Regions of {length} bases or more"
        bench.answer(f"{work}; their bases", _count_regions(bench.work / "regions.bed"), expected, "known")
        bench.run("bedtools getfasta -fi COL.fa -bed regions.bed -fo bedtools.fa".split())
        bench.answer(f"{work}: same FASTA", _are_same(bench, "regions.fa", "bedtools.fa"), True, "bedtools")


def _regions_from_fasta(bench: Bench) -> None:
    def ours() -> Cost:
        indexing = bench.write("out", "index", "--samples", bench.sheet, "--theta", 0)
        options = *_MARKERS, "--min-length", 200, "-o", "regions.bed"
        return one_after_another(indexing, bench.ours("regions", "out", _genome(bench, "COL"), *options))

    cost, unikmer = bench.medians(ours, lambda: _unikmer(bench), runs=min(bench.runs, 3))
    bench.times("`index` and `regions`", cost, "unikmer", unikmer, 0.038)
    found, theirs = (_count_regions(bench.work / name) for name in ("regions.bed", "unikmer.bed"))
    bench.answer("Their regions and bases", found, theirs, "unikmer")


def _mislabelled(bench: Bench) -> None:
    bench.write("out", "rebuild", bench.bact20())
    (bench.work / "wrong.csv").write_text("label,species\nN315,Escherichia_coli\n")
    bench.ours("annotate", "out", "--csv", "wrong.csv")
    bench.ours("dump", "out", *_MARKERS, "--explain", "explain.tsv")
    with open(bench.work / "explain.tsv", newline="") as table:
        costliest = max(csv.DictReader(table, delimiter="\t"), key=lambda row: int(row["kmers_without"]))
    bench.answer("The costliest genome by `--explain`", costliest["genome"], "N315", "mislabelled")


def _explaining(bench: Bench, title: str, index: str, *options: str) -> None:
    alone = functools.partial(bench.write, "out", "filter", index, *options)
    explained, plain = bench.medians(lambda: alone("--explain", "explain.tsv"), alone)
    bench.times(f"`filter --explain`, {title}", explained, "`filter`", plain, 1.33)


def _splitting(bench: Bench) -> None:
    whole = functools.partial(bench.ours, "unitig", bench.bact20(), "-o", "unitigs.fa")
    split, plain = bench.medians(lambda: whole("--split"), whole)
    bench.times("`unitig --split`", split, "`unitig`", plain, 1.3)


def _kff(bench: Bench) -> None:
    reads, settings = bench.data / "reads/ecoli30x.fq.gz", ("--theta", 0, "--with-counts")
    peers.kmc(bench, reads, "-okff", "-ci1", "-cs1000000", "-fq")
    costs = []
    for name, source in (("from-kff", "kmc-db.kff"), ("from-reads", reads)):
        costs.append(bench.write(name, "index", source, "--label", "reads", *settings))
        bench.ours("dump", name, "-o", f"{name}.csv")
    bench.times("`index` of KMC's KFF of ecoli30x", costs[0], "of the reads", costs[1])
    bench.answer(
        "Its dump is the same", _are_same(bench, "from-kff.csv", "from-reads.csv"), True, "the reads"
    )
    bench.ours("dump", "from-reads", "-o", "ours.kff")
    for name in ("ours", "kmc-db"):
        bench.run(["kmc_tools", f"-t{THREADS}", "transform", f"{name}.kff", "dump", "-s", f"{name}.txt"])
    bench.answer(
        "`kmc_tools` lists our KFF the same", _are_same(bench, "ours.txt", "kmc-db.txt"), True, "KMC's"
    )
    _shell(bench, "rm from-kff.csv from-reads.csv {ours,kmc-db}.{txt,kff}")


def markers(bench: Bench) -> None:
    bench.heading("Markers and exchange")
    _regions(bench)
    _regions_from_fasta(bench)
    _mislabelled(bench)
    _explaining(bench, "bact20", bench.bact20(), *_MARKERS)
    lineage = "--ingroup", "lineage=L1", "--outgroup", "*"
    _explaining(bench, "a lineage of 4,000 genomes", pangenome_index(bench), *lineage)
    _splitting(bench)
    _kff(bench)
