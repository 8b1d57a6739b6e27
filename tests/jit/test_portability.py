"""Kernels compiled for the plainest CPU of this architecture give the same bytes as this CPU's own."""

import os
import platform
import random

from cases import crowded_genomes, files_of, reads_of, related_genomes, write_fasta, write_sheet


def test_the_baseline_cpu_writes_and_answers_the_same(obikmer, tmp_path):
    rng = random.Random(1)
    genomes = related_genomes(rng, 4) | {"crowded": crowded_genomes(rng, 1)["g0"]}
    sheet, reads = (
        write_sheet(tmp_path, genomes),
        write_fasta(tmp_path / "reads.fa", reads_of(rng, genomes, 200)),
    )
    baseline = os.environ | {"OBIKMER_CPU": "x86-64" if platform.machine() == "x86_64" else "generic"}
    results = []
    for index, env in ((tmp_path / "own", None), (tmp_path / "baseline", baseline)):
        obikmer("index", "--samples", sheet, "--with-counts", "--hybrid", "--n-bits", 1, "-o", index, env=env)
        answers = obikmer("query", index, reads, "--strict", "--detail", "--classify", env=env).stdout
        assert answers.count('"kmer_count":0,') < 100
        results.append((files_of(index), answers))
    assert results[0] == results[1]
