"""Minimizers, superkmers and the entropy filter, against naive twins."""

import itertools
import random

import model
import numpy as np
import pytest
from cases import awkward_stretch, disguised, dna, parse_answers, random_shape, write_fasta

import obikmer_core as obk
from obikmer_core.kernels.superkmers import entropy_bound
from obikmer_core.kernels.superkmers.routes import MOST_REPEATS, minimizer_position, repeats_of
from obikmer_core.params import default_minimizer_size, resolve_params
from obikmer_core.partition.superkmer_arrays import shape_of
from obikmer_core.superkmers import entropy, scan

REFERENCE_SCORES = {
    "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA": 0.205847,
    "ACACACACACACACACACACACACACACACA": 0.416029,
    "ATTATAAATTTATATTAAAATATTTAATTAT": 0.500090,
    "ACGACGACGACGACGACGACGACGACGACGA": 0.532106,
    "AAAAAAAAAAAAAAAAAAAACGTCAGGCTAC": 0.734678,
    "AACCCTAACCCTAACCCTAACCCTAACCCTA": 0.762687,
    "AGCTTTTCATTCTGACTGCAACGGGCAATAT": 0.991718,
}


def awkward_sequence(rng, length):
    text = ""
    while len(text) < length:
        text += disguised(rng, dna(rng, rng.randint(0, 60)) + awkward_stretch(rng))
    return text


def minimizer_offsets(text, **settings):
    """By k-mer; None for one that is dropped."""
    params = resolve_params(**settings)
    k, shape = params.stored_kmer_size, shape_of(params)
    letters = np.frombuffer(text.encode("latin-1"), np.uint8)
    found = scan.find_superkmers(letters, params, filtered=True, most_repeats=0)
    offsets = [None] * (len(text) - k + 1)
    for words, anchor in zip(found.superkmers.reshape(-1, 2).tolist(), found.anchors.tolist(), strict=True):
        lengths = [(word % 2 ** (2 * shape.w + 1)).bit_length() // 2 for word in words]
        before, after = lengths[::-1] if anchor & 1 else lengths
        for offset in range(shape.w - after, before + 1):
            assert offsets[minimizer_position(anchor) - offset] is None
            offsets[minimizer_position(anchor) - offset] = offset
    return offsets


@pytest.fixture(autouse=True)
def legs_of_any_length(request, monkeypatch):
    leg = random.Random(request.node.name).choice([32, 97, 1000, 5000])
    monkeypatch.setattr(scan._per_thread, "scanner", scan.new_scanner(leg))


def code(word):
    return sum("ACGT".index(base) << 2 * place for place, base in enumerate(model.canonical(word)))


def rank(mmer):
    """The order of m-mers. It is part of the file format: with another, old indexes would miss their k-mers."""
    size = min(5, len(mmer))
    seeds = [(code(mmer[i : i + size]) ^ 0x16D) * 0x9E37 % 2**16 for i in range(len(mmer) - size + 1)]
    kind = 0 if seeds[len(seeds) // 2] == min(seeds) else 1 if min(seeds) in (seeds[0], seeds[-1]) else 2
    return kind, (code(mmer) ^ 0x2545F4914F6CDD1D) * 0x9E3779B97F4A7C15 % 2**64 >> 44


def naive_offsets(text, k, m):
    text = text.upper().replace("U", "T")
    ranks = [mmer and rank(mmer) for mmer in model.kmers_of(text, m)]
    offsets = []
    for start, kmer in enumerate(model.kmers_of(text, k)):
        order = range(k - m + 1)[:: 1 if kmer == text[start : start + k] else -1]
        offsets.append(kmer and min(order, key=ranks[start : start + k].__getitem__))
    return offsets


@pytest.mark.parametrize("seed", range(30))
def test_minimizers_equal_the_naive_ones(seed):
    rng = random.Random(seed)
    shape, text = random_shape(rng), awkward_sequence(rng, rng.choice([40, 2100]))
    expected = naive_offsets(text, shape["kmer_size"], shape["minimizer_size"])
    assert minimizer_offsets(text, theta=0, **shape) == expected


@pytest.mark.parametrize("seed", range(30))
def test_both_strands_choose_one_occurrence_of_the_minimizer(seed):
    rng = random.Random(seed)
    shape, text = random_shape(rng), awkward_sequence(rng, 2100).upper().replace("U", "T")
    k, m = shape["kmer_size"], shape["minimizer_size"]
    forward, reverse = (
        minimizer_offsets(s, theta=0, **shape) for s in (text, model.reverse_complement(text))
    )
    for kmer, here, there in zip(model.kmers_of(text, k), forward, reversed(reverse), strict=True):
        if kmer is None or kmer == model.reverse_complement(kmer):
            assert here == there
        else:
            assert here + there == k - m


@pytest.mark.parametrize("seed", range(20))
def test_repeats_stand_for_the_equal_superkmers_that_follow(seed):
    rng = random.Random(seed)
    params = resolve_params(**random_shape(rng))
    text = "".join(awkward_sequence(rng, 30) + rng.choice("ACGT") * rng.randint(5, 90) for _ in range(20))

    def listed(most_repeats):
        letters = np.frombuffer(text.encode(), np.uint8)
        found = scan.find_superkmers(letters, params, filtered=False, most_repeats=most_repeats)
        columns = found.superkmers.reshape(-1, 2).tolist(), found.partitions.tolist(), found.anchors.tolist()
        return len(found.anchors), [
            (record, partition, anchor & 1, minimizer_position(anchor) + repeat)
            for record, partition, anchor in zip(*columns, strict=True)
            for repeat in range(repeats_of(anchor) + 1)
        ]

    (n_plain, plain), (n_folded, unfolded) = listed(0), listed(MOST_REPEATS)
    assert unfolded == plain and n_folded < n_plain == len(plain)


def test_only_five_letters_are_bases():
    offsets = minimizer_offsets(
        "".join(f"ACGTTGCAAG{chr(byte)}\n" for byte in range(256)), kmer_size=11, theta=0
    )
    assert bytes(start // 12 for start, offset in enumerate(offsets) if offset is not None) == b"ACGTUacgtu"


def test_the_default_minimizer_size_suits_every_length():
    assert default_minimizer_size(31) == 17
    assert all(default_minimizer_size(k) in range(3, min(k, 18), 2) for k in range(11, 32))


@pytest.mark.parametrize(("kmer", "score"), REFERENCE_SCORES.items())
def test_reference_entropy_scores(kmer, score):
    for strand in (kmer, model.reverse_complement(kmer)):
        assert model.entropy(strand) == pytest.approx(score, abs=5e-7)
        assert obk.entropy_score(strand) == pytest.approx(score, abs=5e-7)
    assert minimizer_offsets(kmer, theta=score + 1e-6) == [None]
    assert minimizer_offsets(kmer, theta=score - 1e-6) != [None]
    assert minimizer_offsets(kmer, theta=obk.entropy_score(kmer)) != [None]


@pytest.mark.parametrize("k", range(11, 32))
def test_the_entropy_filter_equals_the_formula(k):
    rng = random.Random(k)
    text, level_max = awkward_sequence(rng, 1200), 6 if k > 28 else k % 6 + 1
    kmers = model.kmers_of(text, k)
    some = rng.choice([kmer for kmer in kmers if kmer])
    assert obk.entropy_score(some, level_max) == pytest.approx(model.entropy(some, level_max))
    for theta in (0, 0.7, 1, rng.random(), rng.uniform(0.75, 1), min(model.entropy(some, level_max), 1)):
        offsets = minimizer_offsets(text, kmer_size=k, theta=theta, level_max=level_max)
        expected = [bool(kmer) and model.is_complex(kmer, theta, level_max) for kmer in kmers]
        assert [offset is not None for offset in offsets] == expected, theta


@pytest.mark.parametrize("size", range(1, 7))
def test_the_entropy_bound_pools_whole_classes_and_counts_the_groups_of_its_tables(size):
    groups, (classes, _) = entropy.groups_of_words(size).tolist(), entropy._classes(size)
    assert len(set(zip(classes.tolist(), groups, strict=True))) == len(set(classes.tolist()))
    for word, group in enumerate(groups):
        bases = [word >> 2 * i & 3 for i in range(size)]
        planes = (sum((base in chosen) << i for i, base in enumerate(bases)) for chosen in ((1, 2), (2, 3)))
        assert entropy_bound._counts(*planes, size, size - 1) == (group < max(groups)) << 5 * group


def test_superkmers_name_the_partitions_of_an_index(tmp_path):
    reads = write_fasta(tmp_path / "in.fa", [awkward_sequence(random.Random(0), 3000)])
    obk.superkmer(reads, tmp_path / "out.fa", n_bits=3)
    held = [set() for _ in range(8)]
    for _, title, bases in parse_answers((tmp_path / "out.fa").read_text()):
        held[title["partition"]].update(model.kmers_of(bases, 31))
    index = obk.build(reads, tmp_path / "index", n_bits=3)
    assert [set(batch.kmers) for batch in index.kmers()] == held


def runs_of(text, offsets, k):
    """The stretches of k-mers that share one occurrence of a minimizer, each with where that starts in it."""
    places = [None if offset is None else start + offset for start, offset in enumerate(offsets)]
    for place, run in itertools.groupby(range(len(places)), places.__getitem__):
        if place is not None:
            starts = list(run)
            yield text[starts[0] : starts[-1] + k], place - starts[0]


@pytest.mark.parametrize("seed", range(25))
def test_superkmers_are_whole_runs_whatever_the_window(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    settings = {**random_shape(rng), "theta": rng.choice([0, 0.7])}
    k, m = settings["kmer_size"], settings["minimizer_size"]
    texts = [awkward_sequence(rng, 300).upper().replace("U", "T") for _ in range(3)]
    reads = write_fasta(tmp_path / "in.fa", [*texts, "ACGT", ""])
    obk.superkmer(reads, tmp_path / "whole.fa", threads=1, **settings)
    monkeypatch.setattr(scan, "WINDOW", rng.choice([5, 29, 64, 301]))
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "100")
    obk.superkmer(reads, tmp_path / "cut.fa", threads=2, **settings)
    written = parse_answers((tmp_path / "whole.fa").read_text())
    assert parse_answers((tmp_path / "cut.fa").read_text()) == written

    runs = [run for text in texts for run in runs_of(text, minimizer_offsets(text, **settings), k)]
    assert [(model.canonical(bases), title["minimizer"]) for _, title, bases in written] == [
        (model.canonical(bases), model.canonical(bases[place : place + m])) for bases, place in runs
    ]
    assert len({name for name, _, _ in written}) == len(written)
    partitions = {}
    for _, title, _ in written:
        assert 0 <= title["partition"] < 2 ** settings["n_bits"]
        assert partitions.setdefault(title["minimizer"], title["partition"]) == title["partition"]
