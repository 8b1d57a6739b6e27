"""Earlier releases as peers. They come from the repository's history."""

from __future__ import annotations

import filecmp
import subprocess
import sys

from .bench import OBIKMER, ROOT, THREADS, Bench, Cost

_COMMITS = {"0.2.0": "36580b7", "0.3.0": "89b30f6"}


class Release:
    """Its index of some name is `old-NAME`."""

    def __init__(self, bench: Bench, version: str) -> None:
        self._bench = bench
        self.version = version
        self.source = bench.work / f"release-{version}"
        self.source.mkdir(exist_ok=True)
        archive = subprocess.run(
            ["git", "archive", _COMMITS[version]], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x"], cwd=self.source, input=archive.stdout, check=True)
        bench.run([sys.executable, "-m", "compileall", "-q", self.source / "obikmer_core"])
        self.run("compile")

    def run(self, *arguments: object) -> Cost:
        return self._bench.run([*OBIKMER, *arguments, "-T", THREADS], PYTHONPATH=str(self.source))

    def build(self, name: str, *arguments: object) -> Cost:
        self._bench.remove(f"old-{name}")
        return self.run("index", *arguments, "-o", f"old-{name}")

    def compare_builds(self, name: str, most: float, runs: int, *arguments: object) -> None:
        bench = self._bench
        jobs = lambda: bench.build(name, *arguments), lambda: self.build(name, *arguments)
        ours, theirs = bench.medians(*jobs, runs=runs)
        bench.times(f"`index` {name}", ours, self.version, theirs, most)
        sizes = [bench.stats(each)["bytes"] for each in (name, f"old-{name}")]
        our_size, their_size = (f"{size / 1e6:.1f} MB" for size in sizes)
        bench.row("Its size", our_size, f"{self.version}: {their_size}", sizes[0] / sizes[1], 1.02)

    def compare_uses(
        self, work: str, most: float, runs: int, command: str, name: str, *arguments: object
    ) -> None:
        bench = self._bench
        jobs = (
            lambda: bench.ours(command, name, *arguments),
            lambda: self.run(command, f"old-{name}", *arguments),
        )
        ours, theirs = bench.medians(*jobs, runs=runs)
        bench.times(work, ours, self.version, theirs, most)


def cost_of_defaults(bench: Bench) -> None:
    """0.3.0 looked for no mates, adapters or counts, which is what `--raw` does."""
    bench.heading("What the defaults for read sets cost")
    old = Release(bench, "0.3.0")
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
            "0.3.0",
        )
