"""Fingerprints: no false negative, and as many false positives as `estimate` says."""

import itertools
import random

import pytest
from cases import assert_holds, build, dna, random_shape, related_genomes
from model import Model

import obikmer_core as obk


@pytest.mark.parametrize("seed", range(16))
def test_every_stored_word_gets_its_own_values(seed, tmp_path):
    rng = random.Random(seed)
    genomes, shape = related_genomes(rng, 3), random_shape(rng)
    size = shape.pop("kmer_size")
    z, bits = rng.randint(1, min(32 - size, 5)), rng.choice([1, 2, 4, 8, 13, 32])
    content = {"with_counts": seed % 2 == 0, "theta": rng.choice([0, 0.7])}
    evidence = {"approx" if seed % 4 else "hybrid": True, "findere_z": z, "evidence_bits": bits}
    index = build(tmp_path / "index", genomes, kmer_size=size + z - 1, **shape, **content, **evidence)
    assert_holds(index, Model.of(genomes, size, **content))


@pytest.mark.parametrize(("bits", "z"), [(8, 1), (4, 3), (1, 6), (11, 1)])
def test_estimate_predicts_the_rates_and_the_size(bits, z, tmp_path):
    rng, settings = random.Random(bits), {"evidence_bits": bits, "findere_z": z, "n_bits": 2}
    index = build(tmp_path / "index", {"g": [dna(rng, 100_000)]}, approx=True, **settings)
    hits = index.query([dna(rng, 150) for _ in range(12_000)]).kmer_count
    predicted = obk.estimate(n_kmers=index.n_kmers, **settings)
    assert predicted["fp_per_kmer"] == 2.0 ** -(bits * z)
    assert hits.mean() / 120 == pytest.approx(predicted["fp_per_kmer"], rel=0.2)
    assert (hits > 0).mean() == pytest.approx(predicted["fp_per_read"], rel=0.2)
    assert obk.stats(index)["bytes"] == pytest.approx(predicted["bytes"], rel=0.05)
    assert obk.stats(index)["bits_per_kmer"] <= bits + 4


def test_strict_removes_the_false_positives_of_a_hybrid_index(tmp_path):
    rng = random.Random(0)
    index, read = (
        build(tmp_path / "index", {"g": [dna(rng, 500)]}, hybrid=True, evidence_bits=1),
        dna(rng, 430),
    )
    assert 150 < index.query(read).kmer_count[0] < 250
    assert index.query(read, strict=True).kmer_count[0] == 0


@pytest.mark.parametrize(
    ("options", "bits", "z"),
    [
        ({}, 8, 1),
        ({"fp": 2**-10}, 10, 1),
        ({"fp": 0.00097}, 11, 1),
        ({"fp": 0.9}, 1, 1),
        ({"fp": 1e-6, "findere_z": 3}, 7, 3),
        ({"fp": 1e-6, "evidence_bits": 4}, 4, 5),
        ({"fp": 1e-6, "evidence_bits": 6}, 6, 4),
    ],
)
def test_a_rate_picks_the_smallest_setting(options, bits, z):
    figures = obk.estimate(**options)
    assert (figures["evidence_bits"], figures["z"], figures["stored_kmer_size"]) == (bits, z, 32 - z)


@pytest.mark.parametrize("length", [5, 30, 31, 32, 40])
def test_the_rate_per_read_by_enumeration(length):
    outcomes = ["111" in "".join(hits) for hits in itertools.product("01", repeat=max(length - 28, 0))]
    figures = obk.estimate(evidence_bits=1, findere_z=3, read_length=length)
    assert figures["fp_per_read"] == pytest.approx(sum(outcomes) / len(outcomes))


def test_the_rate_for_a_chromosome():
    figures = obk.estimate(evidence_bits=30, read_length=10**9)
    assert figures["fp_per_read"] == pytest.approx(1 - (1 - 2**-30) ** (10**9 - 30), rel=1e-3)
