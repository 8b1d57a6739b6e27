"""Matches by chance: the model against simulated chains and real indexes, and what a query says of them."""

import random
import re

import numpy as np
import pytest
from cases import build, dna, write_fasta
from communities import genome, index_of, reads_from, text_of
from conftest import run_obikmer

import obikmer_core as obk
from obikmer_core.params import resolve_params
from obikmer_core.queries.chance import Chance

SETTINGS = [
    {"kmer_size": 11},
    {"kmer_size": 13},
    {"approx": True},
    {"hybrid": True, "evidence_bits": 3},
    {"approx": True, "findere_z": 3, "evidence_bits": 3},
]


def naive_tail(n_positions, chance):
    """Of independent positions: by x, the chance of x or more."""
    law = np.zeros(n_positions + 2)
    law[0] = 1
    for _ in range(n_positions):
        law = (1 - chance) * law + chance * np.roll(law, 1)
    return law[::-1].cumsum()[::-1]


@pytest.mark.parametrize("bits", [1, 4, 8, 16, 32])
@pytest.mark.parametrize("n_positions", [1, 30, 120, 3000])
def test_the_bound_holds_and_is_near_the_truth(bits, n_positions):
    chance = Chance(resolve_params(approx=True, evidence_bits=bits), 1, False, 1000, 1000)
    exact = int(np.argmax(naive_tail(n_positions, 2.0**-bits) <= 1e-6))
    (bound,) = chance.fewest_beyond(np.array([n_positions]))
    assert exact <= bound <= 1.1 * exact + 2


def test_an_exact_index_of_long_kmers_asks_for_one(tmp_path):
    rng = np.random.default_rng(1)
    host = genome(rng, 2_000_000)
    contig = text_of(np.concatenate([host[:31], (host[31:32] + 1) % 4, genome(rng, 3_000_000)]))
    result = index_of(tmp_path, {"host": host}).query(contig, blacklist="*")
    assert (result.kmer_count.tolist(), result.kept.tolist()) == ([1], [False])


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("length", [150, 5000])
def test_only_the_host_is_removed(tmp_path, settings, length):
    rng = np.random.default_rng(1)
    host = genome(rng, 50_000)
    index = index_of(tmp_path, {"host": host}, **settings)
    foreign = reads_from(rng, [(genome(rng, 2000 * length), 1)], 0, length)
    with obk.collect_messages() as messages:
        assert index.query(foreign, blacklist="*", min_kmers=1).kept.mean() < 0.95
        assert index.query(foreign, blacklist="*").kept.all()
        assert not index.query(reads_from(rng, [(host, 3)], 0, length), blacklist="*").kept.any()
    assert not messages


def test_reads_that_cannot_be_told_from_chance(tmp_path):
    host = genome(np.random.default_rng(1), 3_000_000)
    write_fasta(tmp_path / "reads.fa", [text_of(host[:32])])
    index = index_of(tmp_path / "fingerprints", {"host": host[:5000]}, hybrid=True)
    call = "query", index.path, tmp_path / "reads.fa", "--blacklist", "*"
    assert "1 of 1 sequence are so short" in run_obikmer(*call).stderr
    assert not run_obikmer(*call, "--strict").stdout
    index = index_of(tmp_path / "crowded", {"host": host}, kmer_size=11)
    with pytest.raises(obk.UsageError, match="proves nothing; index with a larger -k"):
        index.query("ACGT", blacklist="*")
    assert not index.query(text_of(host[:150]), blacklist="*", min_kmers=100).kept.any()


def test_auto_for_pairs_and_taxa(tmp_path):
    rng = random.Random(1)
    host = dna(rng, 3000)
    build(tmp_path / "index", {"host": [host]}, {"taxon": {"host": "/A/B"}}, approx=True, evidence_bits=3)
    reads = write_fasta(tmp_path / "reads.fa", [host[:100], dna(rng, 100), dna(rng, 100), dna(rng, 100)])
    reads.write_text(reads.read_text().replace("r1", "r0").replace("r3", "r2"))
    call = "query", tmp_path / "index", reads, "--interleaved", "--lca", "taxon", "--format", "kraken"
    done = run_obikmer(*call)
    assert [line[0] for line in done.stdout.splitlines()] == ["C", "U"] and "warning" not in done.stderr
    assert run_obikmer(*call, "--min-kmers", "auto").stdout == done.stdout
    assert "auto, or a whole number" in run_obikmer(*call, "--min-kmers", "many", status=2).stderr


def test_distance_names_the_k_that_is_needed(tmp_path):
    genomes = {label: genome(np.random.default_rng(seed), 100_000) for seed, label in enumerate("ab")}
    with obk.collect_messages() as messages:
        index_of(tmp_path / "short", genomes, kmer_size=11).distance()
        needed = int(re.search(r"-k (\d+)", messages[-1].text)[1])
        assert index_of(tmp_path / "long", genomes, kmer_size=needed).distance()[0, 1] > 0.99
    assert sum(message.is_warning for message in messages) == 1
