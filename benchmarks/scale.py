"""Ten times the input, many genomes, and hard cases, on generated data."""

from __future__ import annotations

import functools
import sys

from .bench import Bench, shown

_MEGABASES_70 = 70_000_000


def generated(bench: Bench, kind: str, number: int) -> str:
    name = f"{kind}-{number}"
    if not (bench.work / name).exists():
        bench.run([sys.executable, "-m", f"{__package__}.generate", kind, name, number])
    return name


def tenfold(bench: Bench) -> None:
    bench.heading("Ten times the input")
    genomes = [generated(bench, "genome", length) for length in (10 * _MEGABASES_70, _MEGABASES_70)]
    reads = [generated(bench, "reads", count) for count in (10_000_000, 1_000_000)]
    runs = min(bench.runs, 3)
    for what, inputs in (("700 Mb", genomes), ("10 million reads", reads)):
        jobs = [
            functools.partial(bench.write, "out", "index", "--with-counts", "--max-memory", "1G", name)
            for name in inputs
        ]
        large, small = bench.medians(*jobs, runs=runs)
        bench.times(f"`index --with-counts --max-memory 1G`, {what}", large, "a tenth", small, 7.9)
        peak = bench.peak_of_all(jobs[0])
        bench.row("Its peak memory in MB, all processes", f"{peak:.0f} MB", "", peak, 1000)
    index = bench.index("genome-index", genomes[1])
    large, small = bench.medians(
        *(functools.partial(bench.ours, "query", index, name) for name in reads), runs=runs
    )
    bench.times("`query`, 10 million reads", large, "a tenth", small, 7.9)
    bench.row(
        "Its peak memory", shown(large), f"a tenth: {shown(small)}", large.megabytes / small.megabytes, 1.15
    )


def many_genomes(bench: Bench) -> None:
    bench.heading("Many genomes")
    folder = generated(bench, "relatives", 1000)
    building = bench.write("relatives-all", "index", "--samples", f"{folder}/all.tsv")
    stats = bench.stats("relatives-all")
    matrix = stats["n_kmers"] * len(stats["genomes"]) / 8
    ours = f"{stats['bytes'] / 1e6:.0f} MB, built in {shown(building)}"
    bench.row(
        "1,000 relatives: size", ours, f"a bit matrix: {matrix / 1e6:.0f} MB", stats["bytes"] / matrix, 0.022
    )
    indexes = ("relatives-all", bench.index("relatives-few", "--samples", f"{folder}/few.tsv"))
    options = (f"{folder}/reads.fq", "--classify-by", "clade", "--no-matches")
    many, few = bench.medians(*(functools.partial(bench.ours, "query", index, *options) for index in indexes))
    bench.times("`query --classify-by clade --no-matches` on them", many, "20 of them", few, 1.5)

    sets = sorted((bench.work / generated(bench, "read_sets", 100)).iterdir())
    bits = []
    for chosen in (sets, sets[:10]):
        stats = bench.stats(bench.index(f"read-sets-{len(chosen)}", "--with-counts", *chosen))
        bits.append(8 * stats["bytes"] / sum(genome["n_kmers"] for genome in stats["genomes"]))
    work = "100 unrelated read sets with counts: size per present cell"
    bench.row(work, f"{bits[0]:.1f} bits", f"10 of them: {bits[1]:.1f} bits", bits[0] / bits[1], 1.25)


def hard_cases(bench: Bench) -> None:
    bench.heading("Hard cases: time against as many bases of random sequence, or of ordinary reads")
    genome, reads = generated(bench, "genome", _MEGABASES_70), generated(bench, "reads", 1_000_000)
    cases = {
        "A satellite array": (generated(bench, "satellite", _MEGABASES_70), genome, (), (0.82, 3)),
        "Poly-A with `--theta 0`": (
            generated(bench, "poly_a", _MEGABASES_70),
            genome,
            ("--theta", "0"),
            (1.06, 1.56),
        ),
        "`-m 7`": (genome, genome, ("-m", "7"), (3, 1.3)),
        "A million copies of one read": (generated(bench, "copies", 1_000_000), reads, (), (0.7, 0.8)),
    }
    for work, (source, usual, options, (most_to_index, most_to_query)) in cases.items():
        hard, ordinary = bench.medians(
            functools.partial(bench.write, "hard", "index", "--with-counts", source, *options),
            functools.partial(bench.write, "ordinary", "index", "--with-counts", usual),
        )
        bench.times(f"{work}: `index`", hard, "ordinary", ordinary, most_to_index)
        hard, ordinary = bench.medians(
            functools.partial(bench.ours, "query", "hard", source),
            functools.partial(bench.ours, "query", "ordinary", usual),
        )
        bench.times(f"{work}: `query` of the same", hard, "ordinary", ordinary, most_to_query)
