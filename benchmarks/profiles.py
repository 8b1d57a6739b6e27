"""Profiles beside sylph and a known truth, many samples at once, and `search`."""

from __future__ import annotations

import csv
import functools
import importlib.util
import itertools
import json
import sys
from pathlib import Path

from . import data
from . import profile_truths as truths
from .bench import THREADS, Bench
from .wide import N_GENOMES, pangenome, pangenome_index

_FEW_GENOMES = 20
_N_SAMPLES = 50
# pysylph reads no sequence files, so Python feeds it. The database is made beforehand, as our index is.
_SYLPH_DATABASE = """
import gzip, sys, pysylph

def contigs(path):
    return [b"".join(record.split(b"\\n")[1:]) for record in gzip.open(path).read().split(b">")[1:]]

sketcher = pysylph.Sketcher()
pysylph.Database(sketcher.sketch_genome(path, contigs(path)) for path in sys.argv[1:]).dump("bact20.syldb")
"""
_SYLPH_PROFILE = """
import itertools, sys, pysylph

with open(sys.argv[1], "rb") as lines:
    sample = pysylph.Sketcher().sketch_single("sample", map(bytes.rstrip, itertools.islice(lines, 1, None, 4)))
profiler = pysylph.Profiler(pysylph.Database.load("bact20.syldb"), minimum_ani=None, seq_id=None)
sys.exit(not profiler.profile(sample))
"""
_SYLPH_PAIRS = """
import itertools, json, pathlib, sys, pysylph

mates = [[line.rstrip() for line in itertools.islice(open(path, "rb"), 1, None, 4)] for path in sys.argv[1:]]
sample = pysylph.Sketcher().sketch_paired("sample", *mates)
profiler = pysylph.Profiler(pysylph.Database.load("bact20.syldb"), minimum_ani=None, seq_id=None)
found = {pathlib.Path(row.genome_sketch.name).name[:-9]: row.taxonomic_abundance for row in profiler.profile(sample)}
json.dump({label: percent / 100 for label, percent in found.items()}, open("sylph.json", "w"))
"""


def _samples(bench: Bench) -> Path:
    folder = bench.data / "real-samples"
    if not folder.exists():
        bench.run([sys.executable, "-m", f"{__package__}.real_samples", bench.sheet.parent, folder])
    return folder


def _abundances(bench: Bench, *arguments: object) -> dict[str, float]:
    bench.ours("profile", *arguments, "-o", "profile.tsv")
    with open(bench.work / "profile.tsv", newline="") as table:
        return {row["genome"]: float(row["abundance"]) for row in csv.DictReader(table, delimiter="\t")}


def install_sylph(bench: Bench) -> None:
    if not importlib.util.find_spec("pysylph"):
        bench.run([sys.executable, "-m", "pip", "install", "--quiet", "pysylph"])


def _twenty_bacteria(bench: Bench) -> None:
    install_sylph(bench)
    bench.run([sys.executable, "-c", _SYLPH_DATABASE, *(row["path"] for row in bench.bacteria())])
    index, reads = bench.bact20(), bench.data / "reads/hit.fq"
    profiling, querying, sylph = bench.medians(
        lambda: bench.ours("profile", index, reads),
        lambda: bench.ours("query", index, reads),
        lambda: bench.run([sys.executable, "-c", _SYLPH_PROFILE, reads], RAYON_NUM_THREADS=str(THREADS)),
    )
    bench.times("`profile` of hit.fq", profiling, "its `query`", querying, 1.2)
    bench.times("The same", profiling, "sylph through pysylph, one k-mer in 200", sylph, 1.15)


def _libraries(bench: Bench) -> None:
    index, species = bench.bact20(), {row["label"]: row["species"] for row in bench.bacteria()}
    truth = {species[label]: x / sum(truths.COVERAGES.values()) for label, x in truths.COVERAGES.items()}

    def judged(by_genome: dict[str, float]) -> tuple[str, float]:
        found = dict.fromkeys([*truth, *species.values()], 0.0)
        for label in by_genome.keys() & species.keys():
            found[species[label]] += by_genome[label]
        error = sum(abs(share - truth.get(name, 0)) for name, share in found.items())
        return ", ".join(f"{found[name]:.3f}" for name in truth), error

    for name, most in (("overlapping", 0.03), ("duplicated", 0.04)):
        mates = [_samples(bench) / f"{name}_{number}.fq" for number in (1, 2)]
        bench.run([sys.executable, "-c", _SYLPH_PAIRS, *mates])
        theirs, their_error = judged(json.loads((bench.work / "sylph.json").read_text()))
        ours, error = judged(_abundances(bench, index, "--paired", *mates))
        work = f"Three bacteria at 3x, 0.3x and 0.06x, in {name} pairs: summed error"
        bench.row(work, ours, f"sylph: {theirs}, an error of {their_error:.3f}", error, most)
    call = "profile", index, "--paired", *(_samples(bench) / f"many_{number}.fq" for number in (1, 2))
    once, plain = bench.medians(lambda: bench.ours(*call), lambda: bench.ours(*call, "--no-dedup"))
    bench.times("`profile` of 500,000 pairs", once, "with `--no-dedup`", plain, 1.32)


def _plasmid_and_assemblies(bench: Bench) -> None:
    folder, bacteria = _samples(bench), bench.bacteria()
    index = bench.index("with-plasmid", *(row["path"] for row in bacteria), folder / "plasmid.fa")
    found = _abundances(bench, index, folder / "plasmid.fq")
    work = "A plasmid at 40x beside its host at 0.05x: its abundance"
    bench.row(work, f"the host: {found.get(truths.HOST, 0):.4f}", "", found.get("plasmid", 0), least=0.98)

    others = [row for row in bacteria if row["label"] not in (truths.ISOLATE, truths.STRAY)]
    lines = [f"{row['label']}\t{row['path']}\t{row['species']}\n" for row in others]
    (bench.work / "others.tsv").write_text("label\tpath\tspecies\n" + "".join(lines))
    index = bench.index("other-strains", "--samples", "others.tsv")
    own, stray = (
        next(row["species"] for row in bacteria if row["label"] == label)
        for label in (truths.ISOLATE, truths.STRAY)
    )
    clean, mixed = (
        _abundances(bench, index, folder / name, "--by", "species") for name in ("clean.fa", "mixed.fa")
    )
    bench.row(
        "A clean assembly of a strain that the index lacks: its species", "", "", clean[own], least=0.97
    )
    error = max(abs(mixed[own] - 1 + truths.STRAY_SHARE), abs(mixed[stray] - truths.STRAY_SHARE))
    ours = f"{mixed[own]:.3f}, {mixed[stray]:.3f}"
    bench.row("The same with 13% of another species' contigs: the larger error", ours, "", error, 0.03)


def _many_listed(bench: Bench) -> None:
    jobs = []
    for count in truths.N_UNRELATED:
        index = bench.index(f"unrelated{count}", "--per-record", _samples(bench) / f"unrelated{count}.fa")
        jobs.append(functools.partial(bench.ours, "profile", index, _samples(bench) / f"unrelated{count}.fq"))
    many, few = bench.medians(*jobs)
    bench.times("`profile` that lists 2,000 unrelated genomes", many, "that lists 200", few, 3.45)


def _wide_indexes(bench: Bench) -> list[str]:
    return [pangenome_index(bench), pangenome_index(bench, _FEW_GENOMES)]


def profiles(bench: Bench) -> None:
    bench.heading("Profiles")
    _twenty_bacteria(bench)
    _libraries(bench)
    _plasmid_and_assemblies(bench)
    _many_listed(bench)
    reads = pangenome(bench) / "reads.fq"
    many, few = bench.medians(
        *(functools.partial(bench.ours, "profile", index, reads) for index in _wide_indexes(bench))
    )
    bench.times(f"`profile` against {N_GENOMES:,} genomes", many, f"against {_FEW_GENOMES} of them", few, 3.9)


def _cut_into_samples(bench: Bench, reads: Path) -> Path:
    folder = bench.work / "samples"
    folder.mkdir(exist_ok=True)
    with open(reads, "rb") as lines:
        n_lines = 4 * -(-sum(1 for _ in lines) // (4 * _N_SAMPLES))
        lines.seek(0)
        for number in range(_N_SAMPLES):
            with open(folder / f"{number}.fq", "wb") as part:
                part.writelines(itertools.islice(lines, n_lines))
    (folder / "sheet.csv").write_text("label,path\n" + "".join(f"s{n},{n}.fq\n" for n in range(_N_SAMPLES)))
    return folder / "sheet.csv"


def samples_and_genes(bench: Bench) -> None:
    bench.heading("Many samples, and genes")
    reads = bench.data / "reads/hit.fq"
    sheet = _cut_into_samples(bench, reads)
    call = "query", bench.bact20(), "--classify-by", "species", "--no-matches", "--summary", "summary.tsv"
    apart, whole = bench.medians(
        lambda: bench.ours(*call, "--samples", sheet, "-o", "answers"),
        lambda: bench.ours(*call, reads, "-o", "answers.fa"),
    )
    bench.times(f"`query --samples`, hit.fq as {_N_SAMPLES} samples", apart, "as one file", whole, 1.24)
    _searching(bench, "ResFinder's genes", data.resistance_genes(bench.data), 1.44)
    own = "".join((pangenome(bench) / "g0.fa").read_text().split(">")[1].splitlines()[1:])
    genes = (f">g{start}\n{own[start : start + 900]}\n" for start in range(0, len(own) - 900, 10))
    (bench.work / "own.fa").write_text("".join(itertools.islice(genes, 3000)))
    _searching(bench, "genes that most of them hold", bench.work / "own.fa", 2.75)


def _searching(bench: Bench, name: str, genes: Path, most: float) -> None:
    many, few = bench.medians(
        *(functools.partial(bench.ours, "search", index, genes) for index in _wide_indexes(bench))
    )
    bench.times(f"`search` of {name} in {N_GENOMES:,} genomes", many, f"in {_FEW_GENOMES} of them", few, most)
