"""Under OBIKMER_PLAIN_PYTHON=1 kernels give the same answers, and a debugger can step through them."""

import itertools
import os
import random
import subprocess
import sys

import numpy as np
import pytest
from cases import dna, files_of, mutated, write_fasta, write_sheet
from conftest import ROOT

from obikmer_core.jit import Table, target
from tests.jit import sample_kernels
from tests.jit.test_ops import WORDS

PLAIN = os.environ | {"OBIKMER_PLAIN_PYTHON": "1"}


def sample_answers():
    arrays = sample_kernels.Arrays(*(np.arange(3, dtype=kind) for kind in ("u1", "u2", "u4", "i4", "f8")))
    table = Table(sample_kernels.Arrays, 2)  # its second entry is never set
    table[0] = arrays
    for place in itertools.product([-1, 0, 1, 2], [-1, 0, 1, 4], [-1, 0, 2, 9], [-1, 0, 2, 99]):
        try:
            yield sample_kernels.item_of_slice(table, *place)
        except IndexError:
            yield "out of bounds"
    out = np.zeros(15, np.int64)
    for a, b in itertools.product(WORDS, WORDS):
        yield sample_kernels.arithmetic(a, b, out), out.tolist()
    for word in WORDS:
        yield sample_kernels.store_and_load(word, arrays, out), out.tolist()


@pytest.mark.skipif(not target.checks_bounds(), reason="it goes out of bounds")
def test_arithmetic_loads_stores_and_bounds_are_a_kernels():
    script = "from test_plain_python import sample_answers; print(*sample_answers(), sep='\\n')"
    env = PLAIN | {"PYTHONPATH": os.pathsep.join(str(ROOT / name) for name in ("", "tests", "tests/jit"))}
    lines = subprocess.check_output([sys.executable, "-c", script], env=env, text=True).splitlines()
    assert lines == list(map(str, sample_answers()))


def test_a_debugger_stops_in_a_helper_and_sees_its_variables():
    script = """
import pdb, numpy
from tests.jit import sample_kernels
pdb.Pdb(readrc=False).runcall(sample_kernels.arithmetic, 1 << 62, 3, numpy.zeros(15, "i8"))
"""
    commands = "break tests/jit/sample_kernels.py:{}\ncontinue\np word\nup\np out[2]\ncontinue\n"
    line = (ROOT / "tests/jit/sample_kernels.py").read_text().splitlines().index("    return word * word") + 1
    shown = subprocess.check_output(
        [sys.executable, "-c", script], input=commands.format(line), env=PLAIN, text=True, cwd=ROOT
    )
    assert f"(Pdb) {1 << 62}\n" in shown
    assert f"(Pdb) {-1 << 61}\n" in shown


def test_commands_write_the_same_and_compile_nothing(obikmer, tmp_path):
    rng = random.Random(0)
    text = dna(rng, 200) + "AC" * 25
    sheet = write_sheet(
        tmp_path, {"a": [text, text[:80]], "b": [mutated(rng, text, 0.02) + "N" + dna(rng, 50)]}
    )
    reads = write_fasta(tmp_path / "reads.fa", [text[20:120], mutated(rng, text, 0.01), dna(rng, 50)])
    no_cache = {"OBIKMER_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
    results = []
    for index, env in ((tmp_path / "compiled", None), (tmp_path / "plain", PLAIN | no_cache)):
        obikmer("index", "--samples", sheet, "--with-counts", "--hybrid", "--n-bits", 1, "-o", index, env=env)
        commands = [
            ("query", index, reads, "--strict", "--detail", "--classify"),
            ("query", index, reads, "-z", 2),
            ("distance", index, "--metric", "hellinger"),
            ("unitig", index),
        ]
        results.append([files_of(index), *(obikmer(*command, env=env).stdout for command in commands)])
    assert '"kmer_count":70,' in results[0][1]
    assert results[0] == results[1]
    assert not (tmp_path / "cache").exists()
