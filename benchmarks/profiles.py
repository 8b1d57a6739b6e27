"""What a profile costs beside a query, beside sylph, and with thousands of genomes."""

from __future__ import annotations

import functools
import importlib.util
import sys

from .bench import THREADS, Bench
from .wide import N_GENOMES, pangenome, pangenome_index

_FEW_GENOMES = 20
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


def _twenty_bacteria(bench: Bench) -> None:
    if not importlib.util.find_spec("pysylph"):
        bench.run([sys.executable, "-m", "pip", "install", "--quiet", "pysylph"])
    bench.run([sys.executable, "-c", _SYLPH_DATABASE, *(row["path"] for row in bench.bacteria())])
    index, reads = bench.bact20(), bench.data / "reads/hit.fq"
    profiling, querying, sylph = bench.medians(
        lambda: bench.ours("profile", index, reads),
        lambda: bench.ours("query", index, reads),
        lambda: bench.run([sys.executable, "-c", _SYLPH_PROFILE, reads], RAYON_NUM_THREADS=str(THREADS)),
    )
    bench.times("`profile` of hit.fq", profiling, "its `query`", querying, 1.2)
    bench.times("The same", profiling, "sylph through pysylph, one k-mer in 200", sylph)


def profiles(bench: Bench) -> None:
    bench.heading("Profiles")
    _twenty_bacteria(bench)
    indexes, reads = (
        (pangenome_index(bench), pangenome_index(bench, _FEW_GENOMES)),
        pangenome(bench) / "reads.fq",
    )
    many, few = bench.medians(*(functools.partial(bench.ours, "profile", index, reads) for index in indexes))
    bench.times(f"`profile` against {N_GENOMES:,} genomes", many, f"against {_FEW_GENOMES} of them", few, 4)
