"""How true the answers on genome skims are, and what they cost. No constant was tuned on these seeds."""

from __future__ import annotations

import csv
import itertools
import statistics
import sys
from pathlib import Path

from .bench import ROOT, Bench

_ANCESTORS = {101: "large/chrX70.fa.gz", 102: "large/pfalciparum.fa.gz", 103: None}  # by seed
_MEGABASES = 20
_AUREUS_COVERAGES = {"COL": 0.5, "N315": 1.5, "RF122": 3}
_READ_LENGTH, _K = 150, 31
_MIXTURE = {"Salix_alba": 0.6, "Populus_nigra": 0.29, "Salix_fragilis": 0.1, "Salix_herbacea": 0.01}
_WITHOUT_SKIMS, _ITS_RELATIVE = "Salix_polaris", "Salix_caprea"
_MAKE_READS = """
import sys
from pathlib import Path
from scripts.make_skims import Lab, read_fasta

genome, seed, coverage, *files = sys.argv[1:]
lab, bases = Lab(int(seed)), read_fasta(Path(genome))[:20_000_000]
if len(files) == 2:
    lab.write_pairs(files, bases, float(coverage), 0.003, duplicated=0.2)
else:
    with open(files[0], "wb") as file:
        lab.write_reads(file, bases, float(coverage), 0.003)
"""

Matrix = dict[tuple[str, str], float]


def _table(path: Path, delimiter: str = "\t") -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def read_distances(path: Path) -> Matrix:
    rows = {row.pop("genome"): row for row in _table(path, ",")}
    return {(one, other): float(rows[one][other]) for one, other in itertools.combinations(rows, 2)}


def distances_of(bench: Bench, index: str, metric: str) -> Matrix:
    bench.ours("distance", index, "--metric", metric, "-o", "distances.csv")
    return read_distances(bench.work / "distances.csv")


def _figure(bench: Bench, work: str, by_seed: list[float], most: float | None = None, **least: float) -> None:
    shown = "; ".join(f"{figure:.2g}" for figure in by_seed)
    bench.row(work, shown, "the truth", min(by_seed) if least else max(by_seed), most, **least)


def _distance_errors(bench: Bench, folder: Path, index: str, metric: str) -> tuple[float, float, float]:
    """The mean and the largest within a genus, and the mean between genera."""
    truth, estimates = read_distances(folder / "true_distances.csv"), distances_of(bench, index, metric)
    within: list[float] = []
    between: list[float] = []
    for (one, other), distance in truth.items():
        is_one_genus = one.partition("_")[0] == other.partition("_")[0]
        (within if is_one_genus else between).append(abs(estimates[one, other] - distance))
    return statistics.mean(within), max(within), statistics.mean(between)


def _depth_error(bench: Bench, folder: Path, index: str) -> float:
    errors = []
    for row, genome in zip(_table(folder / "samples.tsv"), bench.stats(index)["genomes"], strict=True):
        depth = float(row["coverage"]) * (1 - (_K - 1) / _READ_LENGTH) * (1 - float(row["error_rate"])) ** _K
        errors.append(abs((genome["depth"] or 0) / depth - 1))
    return max(errors)


def _profile_figures(bench: Bench, folder: Path, index: str) -> tuple[float, float, float]:
    """The least share of an own species, the mixture's error, and the `ani` that a species without skims lacks."""
    samples = *sorted(folder.glob("unknown/*.fq")), folder / "mixture.fq"
    bench.ours("profile", index, *samples, "--by", "species", "-o", "profile.tsv")
    rows = [row for row in _table(bench.work / "profile.tsv") if row["ani"] not in ("", "NA")]
    shares = {(row["sample"], row["genome"]): float(row["abundance"]) for row in rows}
    known = [path.stem for path in samples[:-1] if path.stem != _WITHOUT_SKIMS]
    mixture_error = sum(abs(shares.get(("mixture", name), 0) - _MIXTURE.get(name, 0)) for name in known)
    with_skims, without = (
        max(float(row["ani"]) for row in rows if row["sample"] == name)
        for name in (_ITS_RELATIVE, _WITHOUT_SKIMS)
    )
    return min(shares.get((name, name), 0) for name in known), mixture_error, with_skims - without


def _aureus_error(bench: Bench, seed: int) -> float:
    genomes = [bench.data / f"bact20/{name}.fasta.gz" for name in _AUREUS_COVERAGES]
    for genome, (name, coverage) in zip(genomes, _AUREUS_COVERAGES.items(), strict=True):
        bench.run([sys.executable, "-c", _MAKE_READS, genome, f"{seed}{len(name)}", coverage, f"{name}.fq"])
    bench.write("aureus-skims", "index", "--with-counts", *(f"{name}.fq" for name in _AUREUS_COVERAGES))
    truth = distances_of(bench, bench.index("aureus", *genomes), "mash")
    estimates = distances_of(bench, "aureus-skims", "divergence")
    return max(abs(estimates[pair] - distance) for pair, distance in truth.items())


def _figures_of_seed(bench: Bench, seed: int) -> list[float]:
    """It leaves its index as `skims`."""
    folder, ancestor = bench.work / "skim-reads", _ANCESTORS[seed]
    options: list[object] = ["--seed", seed, "--megabases", _MEGABASES, "--unknown-coverage", 0.02]
    options += ["--ancestor", bench.data / ancestor] if ancestor else []
    bench.run([sys.executable, ROOT / "scripts/make_skims.py", folder, *options])
    bench.write("skims", "index", "--with-counts", "--samples", folder / "samples.tsv")
    figures = [
        *_distance_errors(bench, folder, "skims", "divergence"),
        *_distance_errors(bench, folder, "skims", "core"),
        _aureus_error(bench, seed),
        _depth_error(bench, folder, "skims"),
        *_profile_figures(bench, folder, "skims"),
    ]
    bench.remove(folder.name)
    return figures


def _costs(bench: Bench) -> None:
    divergence, hellinger = bench.medians(
        lambda: bench.ours("distance", "skims", "--metric", "divergence"),
        lambda: bench.ours("distance", "skims", "--metric", "hellinger"),
    )
    bench.times("`distance --metric divergence`", divergence, "`hellinger`", hellinger, 1.5)
    mates = "pairs_R1.fq", "pairs_R2.fq"
    bench.run([sys.executable, "-c", _MAKE_READS, bench.data / "large/chrX70.fa.gz", 104, 8, *mates])
    deduplicating, plain = bench.medians(
        lambda: bench.write("pairs", "index", "--with-counts", "--paired", *mates, "--dedup"),
        lambda: bench.write("pairs", "index", "--with-counts", "--paired", *mates),
    )
    bench.times("`index --dedup` of 640,000 pairs", deduplicating, "`index`", plain, 1.08)


def skims(bench: Bench) -> None:
    bench.heading("Skims")
    by_seed = [_figures_of_seed(bench, seed) for seed in _ANCESTORS]
    *errors, aureus, depth, own, mixture, ani_gap = map(list, zip(*by_seed, strict=True))
    for metric, (mean, largest, between) in (("divergence", errors[:3]), ("core", errors[3:])):
        _figure(bench, f"Error of `{metric}` within a genus, mean", mean, 0.002)
        _figure(bench, "The same, largest", largest, 0.005)
        _figure(bench, "Between genera, mean", between, 0.013)
    _figure(bench, "Skims of three *S. aureus* against their assemblies' `mash`, largest", aureus, 0.004)
    _figure(bench, "Relative error of `depth`, largest", depth, 0.3)
    _figure(bench, "Share of its own species in an unknown at 0.02x, least", own, least=0.8)
    _figure(bench, "Summed error of the mixture", mixture, 0.1)
    _figure(bench, "Points of `ani` that a species without skims has less", ani_gap, least=0.1)
    _costs(bench)
