"""Indexing, querying and starting up, on real data."""

from __future__ import annotations

import functools
import itertools

from . import peers
from .bench import OBIKMER, Bench, Cost


def _first_record(bench: Bench) -> str:
    with open(bench.data / "reads/hit.fq") as reads:
        (bench.work / "one.fq").write_text("".join(itertools.islice(reads, 4)))
    return "one.fq"


def index(bench: Bench) -> None:
    bench.heading("Indexing")
    chromosome, reads = bench.data / "large/chrX70.fa.gz", bench.data / "reads/ecoli30x.fq.gz"
    ours, kmc = bench.medians(
        lambda: bench.write("out", "index", "--with-counts", chromosome),
        lambda: peers.kmc(bench, chromosome, "-ci1", "-fm"),
    )
    bench.times("`index --with-counts` chrX70", ours, "KMC", kmc, 0.31)
    peak = bench.peak_of_all(lambda: bench.write("out", "index", "--with-counts", chromosome))
    bench.row(
        "Its peak memory, all processes",
        f"{peak:.0f} MB",
        f"KMC: {kmc.megabytes:.0f} MB",
        peak / kmc.megabytes,
        0.21,
    )
    ours, kmc = bench.medians(
        lambda: bench.write("out", "index", "--with-counts", "--min-abundance", 2, reads),
        lambda: peers.kmc(bench, reads, "-ci2", "-fq"),
    )
    bench.times("`index --with-counts --min-abundance 2` ecoli30x", ours, "KMC", kmc, 0.23)
    ours, kmc = bench.medians(
        lambda: bench.write("out", "index", "--samples", bench.sheet),
        lambda: peers.kmc(bench, f"@{peers.genome_list(bench)}", "-ci1", "-fm"),
    )
    bench.times("`index --samples` bact20", ours, "KMC, pooled", kmc, 0.27)
    kmc_size = sum(path.stat().st_size for path in bench.work.glob("kmc-db.*"))
    for kind, options, most in (("presence", (), 9.7), ("counts", ("--with-counts",), 9.9)):
        stats = bench.stats(bench.bact20(*options))
        sizes = f"{stats['bytes'] / 1e6:.1f} MB", f"KMC, pooled: {kmc_size / 1e6:.0f} MB"
        bench.row(f"bact20 with {kind}: bits per k-mer", *sizes, stats["bits_per_kmer"], most)


def query(bench: Bench) -> None:
    bench.heading("Querying bact20")
    exact, approx = bench.bact20(), bench.bact20("--approx", "-z", 3, "--evidence-bits", 4)
    peers.build_kraken2(bench)
    for name, most in (("miss.fq", 0.142), ("hit.fq", 0.22)):
        reads = bench.data / "reads" / name
        ours, kraken2 = bench.medians(
            functools.partial(bench.ours, "query", exact, reads),
            functools.partial(peers.kraken2, bench, reads),
        )
        bench.times(f"`query` {name}", ours, "Kraken2", kraken2, most)
    plain, classified, approximate = bench.medians(
        lambda: bench.ours("query", exact, reads),
        lambda: bench.ours("query", exact, reads, "--classify"),
        lambda: bench.ours("query", approx, reads),
        runs=3 * bench.runs,
    )
    bench.times("`--classify`", classified, "plain query", plain, 1.22)
    bench.times("Approximate, b = 4 and z = 3", approximate, "plain query", plain)
    bench.times(
        "`--mismatch` (one run)", bench.ours("query", exact, reads, "--mismatch"), "plain query", plain
    )


def threads(bench: Bench) -> None:
    bench.heading("Two threads against one, start-up left out")
    index, one_read = bench.bact20(), _first_record(bench)
    jobs = {
        "`index --with-counts` chrX70": (
            functools.partial(bench.write, "out", "index", "--with-counts"),
            bench.data / "large/chrX70.fa.gz",
            ("--n-bits", 0, one_read),
        ),
        "`query` hit.fq": (
            functools.partial(bench.ours, "query", index),
            bench.data / "reads/hit.fq",
            (one_read,),
        ),
    }
    for work, (job, source, least) in jobs.items():
        start_up, one, two = bench.medians(
            functools.partial(job, *least),
            functools.partial(job, source, threads=1),
            functools.partial(job, source),
            runs=3 * bench.runs,
        )
        alone, together = one.seconds - start_up.seconds, two.seconds - start_up.seconds
        bench.row(work, f"{together:.2f} s", f"one thread: {alone:.2f} s", alone / together, least=1.7)


def _first_compilation(bench: Bench, one_read: str) -> Cost:
    """A first command compiles every kernel that the example needs."""
    for name in ("empty-cache", "empty-tmp", "out"):
        bench.remove(name)
    (bench.work / "empty-tmp").mkdir()
    places = {"OBIKMER_CACHE_DIR": str(bench.work / "empty-cache"), "TMPDIR": str(bench.work / "empty-tmp")}
    return bench.run([*OBIKMER, "index", "--n-bits", 0, "-o", "out", one_read], **places)


def start_up(bench: Bench) -> None:
    bench.heading("Starting")
    index, one_read = bench.bact20(), _first_record(bench)
    script, query, usage, stats = bench.medians(
        lambda: peers.trivial_numba(bench),
        lambda: bench.ours("query", index, one_read),
        lambda: bench.run([*OBIKMER, "--help"]),
        lambda: bench.ours("stats", index),
        runs=3 * bench.runs,
    )
    name = "a trivial numba script"
    bench.times("A one-read query", query, name, script, 0.29)
    bench.times("`--help`", usage, name, script, 0.065)
    bench.times("`stats`", stats, name, script, 0.094)
    bench.times("Compiling the kernels (one run)", _first_compilation(bench, one_read), name, script, 39)
