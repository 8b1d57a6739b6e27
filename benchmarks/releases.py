"""The last release as a peer. It comes from the repository's history, and these parts run only when named."""

from __future__ import annotations

import filecmp
import subprocess
import sys
from collections.abc import Callable

from . import large, wide
from .bench import OBIKMER, ROOT, THREADS, Bench, Cost, one_after_another

_VERSION = "0.3.0"
_COMMIT = "89b30f6"


class Release:
    """Its index of some name is `old-NAME`."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self.source = bench.work / f"release-{_VERSION}"
        self.source.mkdir(exist_ok=True)
        archive = subprocess.run(["git", "archive", _COMMIT], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=self.source, input=archive.stdout, check=True)
        bench.run([sys.executable, "-m", "compileall", "-q", self.source / "obikmer_core"])
        self.run("compile")

    def run(self, *arguments: object, **environment: str) -> Cost:
        return self._bench.run(
            [*OBIKMER, *arguments, "-T", THREADS], PYTHONPATH=str(self.source), **environment
        )

    def build(self, name: str, *arguments: object) -> Cost:
        self._bench.remove(f"old-{name}")
        return self.run("index", *arguments, "-o", f"old-{name}")

    def compare_builds(self, name: str, most: float, runs: int, *arguments: object) -> None:
        bench = self._bench
        jobs = lambda: bench.build(name, *arguments), lambda: self.build(name, *arguments)
        ours, theirs = bench.medians(*jobs, runs=runs)
        bench.times(f"`index` {name}", ours, _VERSION, theirs, most)
        sizes = [bench.stats(each)["bytes"] for each in (name, f"old-{name}")]
        our_size, their_size = (f"{size / 1e6:.1f} MB" for size in sizes)
        bench.row("Its size", our_size, f"{_VERSION}: {their_size}", sizes[0] / sizes[1], 1.02)

    def compare_uses(
        self, work: str, most: float, runs: int, command: str, name: str, *arguments: object
    ) -> None:
        bench = self._bench
        jobs = (
            lambda: bench.ours(command, name, *arguments),
            lambda: self.run(command, f"old-{name}", *arguments),
        )
        ours, theirs = bench.medians(*jobs, runs=runs)
        bench.times(work, ours, _VERSION, theirs, most)


def cost_of_defaults(bench: Bench) -> None:
    """0.3.0 looked for no mates, adapters or counts, which is what `--raw` does."""
    bench.heading("What the defaults for read sets cost")
    old = Release(bench)
    runs = 5 * bench.runs
    old.compare_builds("ecoli30x", 1.05, runs, "--with-counts", bench.data / "reads/ecoli30x.fq.gz")
    old.build(bench.bact20(), "--samples", bench.sheet)
    old.compare_uses("`query` hit.fq", 1.05, runs, "query", bench.bact20(), bench.data / "reads/hit.fq")
    pairs = bench.data / "formats/SRR059298_subset.fastq.gz"  # interleaved, and with adapters
    bench.build("raw", pairs, "--with-counts", "--raw")
    old.build("raw", pairs, "--with-counts")
    for command, flags, raw in (("dump", [], []), ("query", [pairs, "--classify"], ["--raw"])):
        bench.ours(command, "raw", *flags, *raw, "-o", "ours.txt")
        old.run(command, "old-raw", *flags, "-o", "theirs.txt")
        is_same = filecmp.cmp(bench.work / "ours.txt", bench.work / "theirs.txt", shallow=False)
        bench.answer(
            f"`{command}` of real pairs under `--raw`",
            "the same" if is_same else "another",
            "the same",
            _VERSION,
        )


def _first_commands(bench: Bench, run: Callable[..., Cost]) -> Cost:
    """Those of the README, from an empty cache of kernels."""
    for name in ("empty-cache", "empty-tmp", "example", "out"):
        bench.remove(name)
    (bench.work / "empty-tmp").mkdir()
    bench.run([*OBIKMER, "init", "--example", "example"])
    places = {"OBIKMER_CACHE_DIR": str(bench.work / "empty-cache"), "TMPDIR": str(bench.work / "empty-tmp")}
    return one_after_another(
        run(
            "index", "-o", "out", "--samples", "example/samples.tsv", "--with-counts", "--n-bits", 4, **places
        ),
        run("query", "out", "example/data/reads.fastq.gz", "--classify-by", "clade", **places),
    )


def small_work(bench: Bench) -> None:
    bench.heading(f"Against version {_VERSION}")
    old = Release(bench)
    runs = 3 * bench.runs
    old.compare_builds("bact20", 0.9, runs, "--samples", bench.sheet)
    old.compare_builds("chrX70", 0.9, runs, "--with-counts", bench.data / "large/chrX70.fa.gz")
    reads = bench.data / "reads"
    old.compare_builds("ecoli30x", 0.9, runs, "--with-counts", "--min-abundance", 2, reads / "ecoli30x.fq.gz")
    removal = "--blacklist", "*", "--keep-titles", "--format", "fastq"
    for name, most in (("hit.fq", 0.7), ("miss.fq", 0.85)):
        old.compare_uses(
            f"Removing bact20 from {name}", most, runs, "query", "bact20", reads / name, *removal
        )
    ours = _first_commands(
        bench, lambda *arguments, **places: bench.run([*OBIKMER, *arguments, "-T", THREADS], **places)
    )
    work = "The README's first `index` and `query`, with no kernel compiled (one run)"
    bench.times(work, ours, _VERSION, _first_commands(bench, old.run), 1.0)


def large_work(bench: Bench) -> None:
    bench.heading(f"Against version {_VERSION}, on large inputs")
    old = Release(bench)
    wide.warm_build(bench)
    old.compare_builds(
        f"pangenome-{wide.N_GENOMES}", 1.1, bench.runs, "--samples", wide.pangenome_sheet(bench)
    )
    skims = large.skims70(bench)
    old.compare_builds("skims70", 0.8, bench.runs, "--with-counts", "--samples", skims.sheet)
    mixture = skims.mixture, *large.BY_SPECIES
    old.compare_uses("Classifying the mixture", 0.85, 3 * bench.runs, "query", "skims70", *mixture)
