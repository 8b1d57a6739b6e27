"""Classifying by lineage: its time beside Kraken2's, and its answers on held-out 16S genes."""

from __future__ import annotations

import csv
import functools
from pathlib import Path

from . import data, peers
from .bench import Bench


def _hold_out(bench: Bench) -> None:
    """Every tenth gene gives a read, of its bases 501 to 750. The others are the references."""
    genes = data.ribosomal_genes(bench.data) / "gold.fa"
    records, rows = ("\n" + genes.read_text(errors="replace")).split("\n>")[1:], ["label\ttaxon\n"]
    with open(bench.work / "16s.fa", "w") as references, open(bench.work / "16s-reads.fa", "w") as reads:
        for number, record in enumerate(records, 1):
            title, *lines = record.split("\n")
            name, bases = title.split()[0], "".join(lines)
            rows.append("\t".join([name, title.split("\t")[-1]]) + "\n")
            if number % 10:
                references.write(f">{name}\n{bases}\n")
            else:
                reads.write(f">{name}\n{bases[500:750]}\n")
    (bench.work / "16s-lineages.tsv").write_text("".join(rows))


def _lineages_in(path: Path, label: str, lineage: str) -> dict[str, list[str]]:
    with open(path, newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    return {row[label]: [name.strip() for name in row[lineage].strip("/").split(";") if name] for row in rows}


def _held_out_genes(bench: Bench) -> None:
    _hold_out(bench)
    sheet, index = bench.work / "16s-lineages.tsv", bench.index("16s", "--per-record", "16s.fa")
    bench.ours("annotate", index, "--csv", sheet)
    bench.ours("query", index, "16s-reads.fa", "--lca", "taxon", "--no-matches", "-o", "16s.tsv")
    truth = _lineages_in(sheet, "label", "taxon")
    found = _lineages_in(bench.work / "16s.tsv", "id", "lineage")
    right = sum(path == truth[name] for name, path in found.items())
    wrong = sum(path != truth[name][: len(path)] for name, path in found.items())
    bench.answer(f"Of {len(found)} held-out 16S reads, given their genus", right, 382, "direct")
    bench.answer("Given a taxon that is not on their lineage", wrong, 101, "direct")


def lineages(bench: Bench) -> None:
    bench.heading("Lineages")
    peers.build_kraken2(bench)
    reads = bench.data / "reads/hit.fq"
    query = (
        "query",
        bench.bact20(),
        reads,
        "--lca",
        "taxon",
        "--format",
        "kraken",
        "--kraken-report",
        "report.txt",
    )
    ours, climbing, kraken2 = bench.medians(
        functools.partial(bench.ours, *query),
        functools.partial(bench.ours, *query, "--min-score", 0.9),
        functools.partial(peers.kraken2, bench, reads),
    )
    bench.times("`--lca --format kraken`, hit.fq", ours, "Kraken2", kraken2, 0.23)
    bench.times("The same, climbing to `--min-score 0.9`", climbing, "Kraken2", kraken2)
    _held_out_genes(bench)
