"""`snps`, `core` and `--support`: how true they are, and what they cost. No constant was tuned on these seeds."""

from __future__ import annotations

import functools
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from . import peers, wide
from .bench import ROOT, Bench, Cost, one_after_another, shown
from .skims import distances_of, read_distances

_DRAFT = "formats/leptospira.gbk.gz"
_OUTBREAK_SEED = 201
_TREE_SEEDS = range(321, 341)
_LEAST_SUPPORT = 95


def _make(bench: Bench, kind: str, seed: int, *arguments: object) -> Path:
    bench.remove(kind)
    bench.run([sys.executable, ROOT / "scripts/make_known_trees.py", kind, kind, seed, *arguments])
    return bench.work / kind


def _outbreak(bench: Bench) -> Path:
    return _make(bench, "outbreak", _OUTBREAK_SEED, bench.data / _DRAFT)


def _snp_errors(bench: Bench, folder: Path) -> None:
    truth = read_distances(folder / "truth.csv")
    for work, ending, most in (("reads at 30x", "fq", 2), ("drafts", "fa", 1)):
        bench.write("isolates", "index", "--with-counts", *sorted(folder.glob(f"*.{ending}")))
        found = distances_of(bench, "isolates", "snps")
        error = max(abs(found[pair] - count) for pair, count in truth.items())
        other = f"the truth: up to {max(truth.values()):.0f} SNPs"
        bench.row(f"An outbreak's {work}: largest error of `snps`", f"{error:.0f}", other, error, most)


def _readers(bench: Bench, folder: Path) -> None:
    """Of the index `isolates`."""
    bench.ours("snps", "isolates", "-o", "snps.fasta")
    bench.run(["iqtree2", "-s", "snps.fasta", "-m", "JC", "-redo"])
    n_leaves = len(re.findall(r"i\d\d", (bench.work / "snps.fasta.treefile").read_text()))
    bench.answer("Isolates in the tree of the alignment", len(list(folder.glob("*.fa"))), n_leaves, "IQ-TREE")
    bench.ours("snps", "isolates", "--reference", folder / "i00.fa", "-o", "snps.vcf")
    n_lines = sum(line[0] != "#" for line in (bench.work / "snps.vcf").read_text().splitlines())
    checking = ["bcftools", "norm", "--check-ref", "e", "-f", str(folder / "i00.fa"), "snps.vcf"]
    checked = subprocess.run(checking, cwd=bench.work, capture_output=True, text=True, check=True).stdout
    n_read = sum(line[0] != "#" for line in checked.splitlines())
    bench.answer("Sites of the VCF that fit their reference", n_lines, n_read, "bcftools")


def _supported(newick: str) -> Iterator[frozenset[str]]:
    below: list[list[str]] = [[]]
    for word in re.findall(r"\(|\)\d*|s\d\d", newick):
        if word == "(":
            below.append([])
        elif word[0] == "s":
            below[-1].append(word)
        else:
            leaves = below.pop()
            below[-1] += leaves
            if int(word[1:] or 0) >= _LEAST_SUPPORT:
                yield frozenset(leaves)


def _support(bench: Bench) -> None:
    are_true: dict[str, list[bool]] = {"core": [], "divergence": []}
    for seed in _TREE_SEEDS:
        folder = _make(bench, "skims", seed)
        clades = [frozenset(line.split()) for line in (folder / "clades.txt").read_text().splitlines()]
        sides = {*clades, *(clades[0] - clade for clade in clades)}
        bench.write("species", "index", "--with-counts", "--n-bits", 6, *sorted(folder.glob("*.fq")))
        for metric, verdicts in are_true.items():
            bench.ours("distance", "species", "--metric", metric, "--nj", "tree.nwk", "--support", 100)
            verdicts += [leaves in sides for leaves in _supported((bench.work / "tree.nwk").read_text())]
    bench.remove("skims")
    for metric, verdicts in are_true.items():
        work = f"Of branches with a support of {_LEAST_SUPPORT} or more by `{metric}`, the true ones"
        bench.row(
            work,
            f"{sum(verdicts)} of {len(verdicts)}",
            "the truth",
            sum(verdicts) / len(verdicts),
            least=0.95,
        )


def sites(bench: Bench) -> None:
    bench.heading("SNPs and support, against the truth")
    folder = _outbreak(bench)
    _snp_errors(bench, folder)
    _readers(bench, folder)
    bench.remove(folder.name)
    _support(bench)


def _against_ska(bench: Bench) -> None:
    folder = _outbreak(bench)
    drafts = sorted(folder.glob("*.fa"))

    def ours() -> Cost:
        building = bench.write("isolates", "index", *drafts)
        return one_after_another(building, bench.ours("distance", "isolates", "--metric", "snps"))

    (cost,) = bench.medians(ours)
    bench.times(
        "`index` and `--metric snps` of 20 isolates", cost, "SKA (one run)", peers.ska(bench, drafts), 0.1
    )
    bench.remove(folder.name)


def _of_skims(bench: Bench) -> None:
    options = "--seed", 1, "--megabases", 20, "--ancestor", bench.data / "large/chrX70.fa.gz"
    bench.run([sys.executable, ROOT / "scripts/make_skims.py", "skim-reads", *options])
    bench.write("skims20", "index", "--with-counts", "--samples", "skim-reads/samples.tsv")
    bench.remove("skim-reads")
    jobs = (
        functools.partial(bench.ours, "distance", "skims20", "--metric", each)
        for each in ("core", "divergence")
    )
    core, divergence = bench.medians(*jobs)
    bench.times("`--metric core` of skims20", core, "`divergence`", divergence, 5)


def speed(bench: Bench) -> None:
    bench.heading("What sites cost")
    _against_ska(bench)
    _of_skims(bench)


def typing(bench: Bench) -> None:
    bench.heading("Typing against thousands of genomes")
    building = wide.warm_build(bench)
    index = wide.pangenome_index(bench)
    (core,) = bench.medians(lambda: bench.ours("distance", index, "--metric", "core"))
    bench.times(
        f"`--metric core` of {wide.N_GENOMES:,} genomes", core, "their build (one run)", building, 0.3
    )
    indexes = wide.largest_index(bench), index
    new = wide.pangenome(bench) / "extra.fa"
    for metric in ("core", "mash"):
        options = new, "--metric", metric, "--nearest", 1
        many, few = bench.medians(
            *(functools.partial(bench.ours, "distance", each, *options) for each in indexes)
        )
        work = f"One new sample against {wide.N_LARGEST:,}, by `{metric}`"
        bench.times(work, many, f"against {wide.N_GENOMES:,}", few, 5)
        bench.row("Its memory in MB", shown(many), "", many.megabytes, 400)
