"""Depth, completeness, divergence and profiles allow for overlapping mates and duplicates, with no flag."""

import json
import random
from collections import Counter

import numpy as np
import pytest
from cases import dna, files_of
from conftest import run_obikmer
from model import reverse_complement
from skim_sets import genome_file, skim_file

import obikmer_core as obk
from obikmer_core.kernels.superkmers import sightings
from obikmer_core.kernels.superkmers.sightings import (
    KMER_SHIFT,
    N_OFFSETS,
    OFFSET_SHIFT,
    STRAND_SHIFT,
    Sightings,
)
from obikmer_core.params import Params
from obikmer_core.partition.superkmer_arrays import shape_of
from obikmer_core.superkmers.scan import find_superkmers
from scripts.make_skims import Lab

SETTINGS = {"with_counts": True, "n_bits": 1}


def sightings_in(reads, params, rarity):
    letters = np.frombuffer("".join(f"{read}\n" for read in reads).encode(), np.uint8)
    starts = np.cumsum([0, *(len(read) + 1 for read in reads)])
    found = find_superkmers(letters, params, filtered=False)
    candidates = np.empty(len(found.anchors) + 2, np.int32)
    count = sightings.list_candidates(found.partitions.view(np.uint8), min(rarity, params.n_bits), candidates)
    seen = Sightings(*np.empty((2, count), np.int64))
    count = sightings.list_sightings(found, candidates[:count], starts, rarity, shape_of(params), seen)
    return list(zip(seen.fragments[:count].tolist(), seen.places[:count].tolist(), strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_a_sampled_k_mer_is_noted_wherever_it_is_read(seed):
    rng = random.Random(seed)
    k, m = rng.choice([(31, 17), (21, 9), (25, 13)])
    genome = dna(rng, 4000)
    reads = [genome[start : start + rng.randint(10, 150)] for start in rng.choices(range(3850), k=300)]
    reads = [rng.choice([read, reverse_complement(read)]) for read in reads]
    everything = sightings_in(reads, Params(k, m, n_bits=0), 0)
    seen = sightings_in(reads, Params(k, m, n_bits=rng.choice([1, 4, 9])), seed % 3)
    assert seen == [(record, place) for record, place in everything if place & 63 >= seed % 3] != []

    hashes, noted = {}, Counter()
    for record, place in seen:
        start = (place >> OFFSET_SHIFT) % N_OFFSETS - (k - m) // 2
        kmer = reads[record][start : start + k]
        kmer = reverse_complement(kmer) if place >> STRAND_SHIFT & 1 else kmer
        assert hashes.setdefault(kmer, place >> KMER_SHIFT) == place >> KMER_SHIFT
        noted[kmer] += 1
    text = " ".join([*reads, *map(reverse_complement, reads)])
    assert noted == {kmer: text.count(kmer) for kmer in noted} and len(set(hashes.values())) == len(hashes)


def test_the_sample_is_the_largest_that_fits_in_any_order():
    rng = np.random.default_rng(1)
    rarities = rng.geometric(0.5, 700_000) - 1
    places = np.arange(len(rarities)) << KMER_SHIFT | rarities
    for order in (places, places[np.argsort(rarities)], places[np.argsort(-rarities)]):
        kept = Sightings(*np.empty((2, sightings.MOST_SIGHTINGS + 1), np.int64))
        state = np.zeros(sightings.SAMPLE_SLOTS, np.int64)
        for part in np.array_split(order, 7):
            sightings.add_sightings(Sightings(part, ~part), kept, state)
        count = state[sightings.N_KEPT]
        assert np.array_equal(np.sort(kept.places[:count]), places[rarities >= 3])
        assert np.array_equal(kept.fragments[:count], ~kept.places[:count])


def library(folder, name, lab, bases, coverage, duplicated):
    mates = folder / f"{name}_R1.fq", folder / f"{name}_R2.fq"
    lab.write_pairs(mates, bases, coverage, 0.003, duplicated)
    return mates


def figures(index, number=0):
    genome = obk.stats(index)["genomes"][number]
    return {key: genome[key] for key in ("depth", "completeness", "adapter_share", "duplicate_share")}


@pytest.mark.parametrize(("coverage", "duplicated"), [(0.7, 0), (1.5, 0.3), (2, 3), (8, 0.1), (40, 0.25)])
def test_the_figures_are_near_the_truth_and_the_counts_stay(coverage, duplicated, tmp_path):
    lab = Lab(round(coverage * 7))
    bases = lab.random_bases(round(2e6 / max(coverage, 1)))
    other = genome_file(tmp_path / "other.fa", lab.substituted(bases, 0.01))
    mates = library(tmp_path, "s", lab, bases, coverage, duplicated)
    index = obk.build([*mates, other], tmp_path / "index", theta=0, **SETTINGS)
    depth = coverage / 300 * 179 * 0.94  # a fragment's k-mers, and the share of them that are read well
    assert figures(index) == {
        "depth": pytest.approx(depth, rel=0.15),
        "completeness": pytest.approx(1 - np.exp(-depth), abs=0.05),
        "adapter_share": 0,
        "duplicate_share": pytest.approx(duplicated / (1 + duplicated), abs=0.03),
    }
    assert index.distance("divergence")[0, 1] == pytest.approx(0.01, abs=0.0012)
    assert index.genomes[0].total_count == 2 * 120 * len(mates[0].read_text().splitlines()) // 4


@pytest.mark.parametrize("coverage", [3, 40])
def test_reads_that_start_alike_where_dna_breaks_easily_are_no_duplicates(coverage, tmp_path):
    """As in a Nextera library, whose fragments end at a fifth of the places."""
    rng = random.Random(coverage)
    genome = dna(rng, 1_200_000 // coverage)
    breaks = sorted(rng.sample(range(len(genome)), len(genome) // 5))
    inserts = [
        genome[breaks[at] : breaks[at + rng.randint(50, 150)]]
        for at in rng.choices(range(len(breaks) - 150), k=6000)
    ]
    with open(tmp_path / "reads.fq", "w") as file:
        for number, insert in enumerate(inserts):
            for read in rng.sample([insert[:100], reverse_complement(insert)[:100]], 2):
                file.write(f"@r{number}\n{read}\n+\n{'I' * len(read)}\n")
    found = figures(obk.build(tmp_path / "reads.fq", tmp_path / "index", **SETTINGS))
    assert found["duplicate_share"] < 0.03 and found["depth"] == pytest.approx(0.7 * coverage, rel=0.15)


def test_one_library_has_the_same_figures_however_it_comes(tmp_path, monkeypatch):
    lab = Lab(3)
    mates = library(tmp_path, "s", lab, lab.random_bases(150_000), 15, 0.3)
    pairs = list(zip(*(file.read_text().splitlines()[1::4] for file in mates), strict=True))
    reads = [(number, mate, read) for number, pair in enumerate(pairs) for mate, read in enumerate(pair, 1)]

    def fastq(name, records, title="r{}/{}"):
        lines = (f"@{title.format(number, mate)}\n{read}\n+\n{'I' * 150}\n" for number, mate, read in records)
        (tmp_path / name).write_text("".join(lines))
        return tmp_path / name

    by_sequence = sorted(reads, key=lambda record: record[2])
    lines = (
        f"r{number}\t{13 + 64 * mate}\t*\t0\t0\t*\t*\t0\t0\t{read}\t*\n" for number, mate, read in by_sequence
    )
    (tmp_path / "sorted.sam").write_text("@HD\tVN:1.6\n" + "".join(lines))
    lanes = [
        fastq(f"x_L00{lane}_R{mate + 1}.fq", reads[mate::2][lane - 1 :: 2])
        for lane in (1, 2)
        for mate in (0, 1)
    ]
    layouts = {
        "interleaved": [fastq("mixed.fq", reads)],
        "one after the other": [fastq("cat.fq", reads[::2] + reads[1::2])],
        "UMIs": [fastq(f"u_R{mate + 1}.fq", reads[mate::2], "r{}/{}:UMI_ACGTAC") for mate in (0, 1)],
        "no names": [fastq(f"n_R{mate + 1}.fq", reads[mate::2], "read") for mate in (0, 1)],
        "lanes": lanes,
        "sorted": [tmp_path / "sorted.sam"],
    }
    obk.build(mates, tmp_path / "expected", label="s", threads=1, **SETTINGS)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "100000")
    for name, files in layouts.items():
        given = {"paired": files} if name == "no names" else {"inputs": files}
        obk.build(output=tmp_path / name, label="s", threads=3, **given, **SETTINGS)
        assert files_of(tmp_path / name) == files_of(tmp_path / "expected"), name


def test_single_reads_that_are_given_twice_count_once(tmp_path):
    lab = Lab(4)
    once = skim_file(tmp_path / "once.fq", lab, lab.random_bases(200_000), 4)
    (tmp_path / "twice.fq").write_bytes(once.read_bytes() * 2)
    index = obk.build([once, tmp_path / "twice.fq"], tmp_path / "index", **SETTINGS)
    raw = obk.build(tmp_path / "twice.fq", tmp_path / "raw", raw=True, **SETTINGS)
    depths = [figures(index, 1)["depth"], figures(raw)["depth"]]
    assert depths == pytest.approx([figures(index)["depth"]] * 2, rel=0.02)


def test_amplicons_are_deep_and_not_one_molecule_each(tmp_path):
    rng = random.Random(5)
    reads = [read for _ in range(30) for read in [dna(rng, 150)] * rng.randint(95, 105)]
    (tmp_path / "a.fq").write_text(
        "".join(f"@r{n}\n{read}\n+\n{'I' * 150}\n" for n, read in enumerate(reads))
    )
    found = figures(obk.build(tmp_path / "a.fq", tmp_path / "index", **SETTINGS))
    assert found["duplicate_share"] > 0.95 and found["depth"] == pytest.approx(100, rel=0.1)


@pytest.fixture(scope="module")
def relatives(tmp_path_factory):
    """Two libraries of one species, one of another, and a sample of both at 3 to 1."""
    folder, lab = tmp_path_factory.mktemp("relatives"), Lab(6)
    one = lab.random_bases(500_000)
    other = lab.substituted(one, 0.02)
    files = [
        *library(folder, "a1", lab, one, 3, 1),
        *library(folder, "a2", lab, one, 1.5, 0),
        *library(folder, "b", lab, other, 2, 0.3),
    ]
    with open(folder / "sample.fq", "wb") as file:
        lab.write_reads(file, one, 0.6, 0.003)
        lab.write_reads(file, other, 0.2, 0.003)
    obk.build(files, folder / "index", **SETTINGS)
    return folder


def test_a_profile_against_such_libraries(relatives, tmp_path):
    files = [relatives / f"{name}_R{mate}.fq" for name in ("a1", "b") for mate in (1, 2)]
    found = []
    for dedup in (False, True):
        rows = obk.build(files, tmp_path / f"{dedup}", dedup=dedup, **SETTINGS).profile(
            relatives / "sample.fq"
        )
        found.append({row.genome: row.abundance for row in rows}["a1"])
    assert found[0] == pytest.approx(found[1], abs=0.03) and found[0] == pytest.approx(0.75, abs=0.1)


def test_libraries_that_select_adds_up(relatives, tmp_path):
    index = obk.select(relatives / "index", tmp_path / "sums", group=["a:label=a1|a2", "b:label=b"])
    assert figures(index)["depth"] == pytest.approx(4.5 * 0.56, rel=0.15)
    assert index.distance("divergence")[0, 1] == pytest.approx(0.02, abs=0.002)


def test_stats_gives_the_shares_in_every_form(relatives):
    index = relatives / "index"
    expected = figures(index)
    (genome, *_) = json.loads(run_obikmer("stats", index, "--json").stdout)["genomes"]
    assert genome.items() >= expected.items()
    run_obikmer("stats", index, "-o", relatives / "stats.tsv")
    for table in (run_obikmer("stats", index).stdout.split("\n\n")[1], (relatives / "stats.tsv").read_text()):
        heading, first, *_ = map(str.split, table.splitlines())
        assert {key: float(first[heading.index(key)]) for key in expected} == expected


@pytest.mark.parametrize("dedup", [False, True])
def test_the_share_of_reads_with_an_adapter(dedup, tmp_path):
    rng = random.Random(7)
    adapter = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
    reads = [dna(rng, 70) + (adapter if number % 4 == 0 else dna(rng, 34)) for number in range(200)] * 2
    (tmp_path / "a.fq").write_text(
        "".join(f"@r{n}\n{read}\n+\n{'I' * 104}\n" for n, read in enumerate(reads))
    )
    found = figures(obk.build(tmp_path / "a.fq", tmp_path / "index", dedup=dedup, **SETTINGS))
    assert (found["adapter_share"], found["duplicate_share"]) == (0.25, 0.5)
