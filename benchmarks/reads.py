"""What the care for pairs and titles costs a query."""

from __future__ import annotations

import itertools
import sys

from .bench import THREADS, Bench

# Times every call of the check within a real query, whose whole time is too noisy to show a few percent.
_TIMED_QUERY = """
import sys, time
from pathlib import Path
from obikmer_core.cli.main import main
from obikmer_core.seqio.mate_checks import MateCheck

add, seconds = MateCheck.add, []

def timed(check, pairs):
    start = time.perf_counter()
    add(check, pairs)
    seconds.append(time.perf_counter() - start)

MateCheck.add = timed
status = main(sys.argv[1:])
Path("check-seconds").write_text(str(sum(seconds)))
sys.exit(status or not seconds)
"""
_NAMINGS = {
    "Illumina's names": "A00123:45:HXXXXDSXX:1:1101:{pair}:1000 {mate}:N:0:ACGTACGT",
    "names with `/1` and `/2`": "A00123:45:HXXXXDSXX:1:1101:{pair}:1000/{mate}",
    "names that never agree": "A00123:45:HXXXXDSXX:{mate}:1101:{pair}:1000",
}


def _write_mates(bench: Bench, naming: str) -> None:
    with (
        open(bench.data / "reads/hit.fq") as source,
        open(bench.work / "R1.fq", "w") as first,
        open(bench.work / "R2.fq", "w") as second,
    ):
        for number, _ in enumerate(source):
            title = naming.format(pair=number // 2, mate=number % 2 + 1)
            (second if number % 2 else first).write(f"@{title}\n{''.join(itertools.islice(source, 3))}")


def reads(bench: Bench) -> None:
    bench.heading("Pairs and titles")
    index = bench.bact20()
    query = [sys.executable, "-c", _TIMED_QUERY, "query", index, "--paired", "R1.fq", "R2.fq", "-T", THREADS]
    for name, naming in _NAMINGS.items():
        _write_mates(bench, naming)
        runs = [
            (bench.run(query).seconds, float((bench.work / "check-seconds").read_text()))
            for _ in range(bench.runs)
        ]
        whole, check = sorted(runs, key=lambda run: run[1] / run[0])[len(runs) // 2]
        bench.row(
            f"Checking mates, {name}",
            f"{check:.3f} s",
            f"the paired query: {whole:.2f} s",
            check / whole,
            0.05,
        )
    _write_mates(bench, _NAMINGS["Illumina's names"])
    filtering = "query", index, "--paired", "R1.fq", "R2.fq", "--whitelist", "*", "--format", "fastq"
    kept, rewritten = bench.medians(
        lambda: bench.ours(*filtering, "--keep-titles"),
        lambda: bench.ours(*filtering, "--no-matches"),
        runs=3 * bench.runs,  # the two differ by less than one run does from the next
    )
    bench.times("`--keep-titles`", kept, "`--no-matches`", rewritten, 1)
