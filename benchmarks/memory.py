"""Every command that takes `--max-memory`, on a wide index, a deep one and a repetitive one."""

from __future__ import annotations

import functools
import sys
from collections.abc import Sequence
from pathlib import Path

from .bench import Bench

_LIMIT_MIB = 256
_MAKE = """
import sys
import numpy as np
from scripts.make_skims import Lab, spelt

lab = Lab(1)
root = lab.random_bases(1500)
families = [lab.substituted(root, 0.015) for _ in range(40)]
wide = [lab.substituted(families[number % 40], 0.002) for number in range(8000)]
repeats = lab.substituted(np.tile(lab.random_bases(300), 20_000), 0.025)
deep = lab.genome(200_000)
with open("memory-wide.fa", "wb") as file:
    file.writelines(b">g%d\\n%s\\n" % (number, spelt(bases)) for number, bases in enumerate(wide))
open("memory-repetitive.fa", "wb").write(b">family\\n" + spelt(repeats) + b"\\n")
with open("memory-deep.fa", "wb") as file:
    lab.write_reads(file, deep, 1000, 0.005)
for name, bases in (("wide", np.concatenate(wide[:60])), ("deep", deep), ("repetitive", repeats[:200_000])):
    with open(f"memory-{name}.fq", "wb") as file:
        lab.write_reads(file, bases, 1, 0.003)
    open(f"memory-{name}-long.fa", "wb").write(b">long\\n" + spelt(bases) + b"\\n")
"""


def _calls(kind: str) -> dict[str, Sequence[object]]:
    index, reads, long = f"memory-{kind}", f"memory-{kind}.fq", f"memory-{kind}-long.fa"
    per_record = ["--per-record"] * (kind == "wide")
    return {
        "index": ["index", f"{index}.fa", *per_record, "--with-counts", "--force", "-o", index],
        "query": ["query", index, reads, "--classify"],
        "query --mismatch": ["query", index, reads, "--mismatch", "--sparse"],
        "search": ["search", index, reads, "--min-share", 0.1],
        "search, long": ["search", index, long, "--min-share", 0.1],
        "profile": ["profile", index, reads],
        "unitig": ["unitig", index],
        "distance": ["distance", index, long, "--metric", "jaccard", "--nearest", 3],
        "rebuild": ["rebuild", index, "--n-bits", 6, "--force", "-o", "memory-rebuilt"],
    }


def limits(bench: Bench) -> None:
    bench.heading(f"Peak memory under `--max-memory {_LIMIT_MIB}M`, in MB")
    bench.run([sys.executable, "-c", _MAKE], PYTHONPATH=str(Path(__file__).parents[1]))
    for kind in ("wide", "deep", "repetitive"):
        peaks = {
            name: bench.peak_of_all(
                functools.partial(bench.ours, *call, "--max-memory", f"{_LIMIT_MIB}M"), 0.02
            )
            for name, call in _calls(kind).items()
        }
        texts = "; ".join(f"`{name}` {peak:.0f}" for name, peak in peaks.items())
        bench.row(
            f"A {kind} index: the highest, over the limit",
            texts,
            "",
            max(peaks.values()) * 1e6 / (_LIMIT_MIB << 20),
            1,
        )
