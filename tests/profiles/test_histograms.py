"""A sample's histograms, against strings and dicts; and the same from separate jobs."""

import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from cases import build, crowded_genomes, dna, family, random_shape, reads_of, related_genomes, write_fasta
from model import Model, count_kmers

import obikmer_core as obk
from obikmer_core.partition.column_order import ColumnOrder
from obikmer_core.partition.row_tables import spread_rows
from obikmer_core.profiles import histograms as histograms_module
from obikmer_core.profiles.genome_figures import GenomeFigures
from obikmer_core.profiles.histograms import add_histograms, load_histograms, save_histograms
from obikmer_core.profiles.sample_counts import SampleCounter, count_scattered, scatter_sample
from obikmer_core.profiles.shortlist import shortlist
from obikmer_core.profiles.support import Standard, likeness
from obikmer_core.seqio.reads import Reads
from obikmer_core.store.source import Source
from obikmer_core.superkmers.partition_buffers import Budget


def holders_by_row(histograms, source):
    matrix = spread_rows(histograms.rows, ColumnOrder.of(source.manifest.column_order).columns)
    return [frozenset(np.array(source.manifest.labels)[row > 0].tolist()) for row in matrix]


def as_dicts(histograms, source):
    holders = holders_by_row(histograms, source)
    bins = zip(histograms.bin_rows, histograms.bin_counts.tolist(), histograms.sizes.tolist(), strict=True)
    lost, lost_once = (dict(zip(holders, each.tolist(), strict=True)) for each in histograms[3:5])
    totals = histograms.n_kmers, histograms.n_superkmers
    return {(holders[row], count): size for row, count, size in bins}, lost, lost_once, totals


def naive_bins(model, counts):
    everything = set().union(*model.columns.values())
    holders = (frozenset(label for label, own in model.columns.items() if kmer in own) for kmer in everything)
    return Counter(zip(holders, (counts[kmer] for kmer in everything), strict=True))


def count_sequences(source, reads, budget):
    with SampleCounter(source, None, budget).of_sequences(reads) as counted:
        return counted.histograms


def count_files(source, reads, budget):
    with SampleCounter(source, None, budget).of_files(reads) as counted:
        return counted.histograms


@pytest.mark.parametrize("kind", ["presence", "counts", "layered"])
@pytest.mark.parametrize("n_reads", [0, 3, 300])
def test_reading_only_what_is_met_gives_the_same_histograms(cases, tmp_path, monkeypatch, kind, n_reads):
    case, budget = cases(kind), Budget(2, 1 << 26, tmp_path)
    reads = [read.encode() for read in reads_of(random.Random(2), case.genomes, n_reads)[:n_reads]]
    expected = count_sequences(Source(case.index), reads, budget)
    monkeypatch.setattr("obikmer_core.profiles.reference_cache._MANY_KMERS", 0)
    monkeypatch.setattr("obikmer_core.profiles.reference_cache._keep", lambda *_: None)
    monkeypatch.setattr("obikmer_core.profiles.sample_counts._KMERS_PER_SUPERKMER", 0)
    monkeypatch.setattr("obikmer_core.profiles.partition_counts._place_kmers", None)
    found = count_sequences(Source(case.index), reads, budget)
    for ours, theirs in zip((*found.rows, *found[1:]), (*expected.rows, *expected[1:]), strict=True):
        assert np.array_equal(ours, theirs)


def assert_counted(index, model, reads, folder):
    source, counts = Source(index), count_kmers(reads, model.k)
    histograms = count_sequences(source, [read.encode() for read in reads], Budget(1, 1 << 26, folder))
    assert as_dicts(histograms, source)[0] == naive_bins(model, counts)
    assert histograms.n_kmers == counts.total()


@pytest.mark.parametrize("seed", range(12))
def test_every_kmer_is_in_its_bin(tmp_path, seed):
    rng = random.Random(seed)
    makers = related_genomes, crowded_genomes, lambda rng, _: family(rng, 70)[0]
    genomes, shape = makers[seed % 3](rng, 5), random_shape(rng)
    index = build(tmp_path / "index", genomes, with_counts=seed % 2 == 1, **shape)
    reads = [*reads_of(rng, genomes, 300), "A" * 90]
    assert_counted(index, Model.of(genomes, shape["kmer_size"]), reads, tmp_path)


@pytest.mark.parametrize("kind", ["layered", "hybrid"])
def test_other_kinds_of_index(cases, tmp_path, kind):
    case = cases(kind)
    assert_counted(case.index, case.model, reads_of(random.Random(1), case.genomes, 300), tmp_path)


@pytest.mark.parametrize("seed", range(4))
def test_lost_neighbours_are_those_of_the_superkmers(cases, tmp_path, seed):
    case = cases("layered")
    source, k = Source(case.index), case.model.k
    reads = write_fasta(tmp_path / "reads.fa", reads_of(random.Random(seed), case.genomes, 200))
    shape = {"kmer_size": k, "minimizer_size": source.params.minimizer_size, "theta": 0}
    obk.superkmer([reads], tmp_path / "superkmers.fa", **shape)
    expected, of_singles = Counter(), Counter()
    counts = count_kmers(reads.read_text().splitlines()[1::2], k)
    for text in (tmp_path / "superkmers.fa").read_text().splitlines()[1::2]:
        kmers = [next(iter(count_kmers([text[i : i + k]], k))) for i in range(len(text) - k + 1)]
        holders = [frozenset(label for label, own in case.model.columns.items() if x in own) for x in kmers]
        edges = [i if a else i + 1 for i, (a, b) in enumerate(pairwise(holders)) if bool(a) != bool(b)]
        expected.update(holders[i] for i in edges)
        of_singles.update(holders[i] for i in edges if counts[kmers[i]] == 1)
    _, lost, lost_once, _ = as_dicts(
        count_files(source, Reads.of([reads]), Budget(1, 1 << 26, tmp_path)), source
    )
    assert expected and +Counter(lost) == expected
    assert +Counter(lost_once) == of_singles


def test_jobs_and_spills_give_the_same_sums(tmp_path, monkeypatch):
    rng = random.Random(5)
    genomes = family(rng, 70)[0]
    source = Source(build(tmp_path / "index", genomes, n_bits=2, theta=0.7))
    reads = [write_fasta(tmp_path / f"{n}.fa", [*reads_of(rng, genomes, 3000), "A" * 90]) for n in range(2)]
    reads = Reads.of(reads)
    budget = Budget(2, 1 << 26, tmp_path)
    expected = as_dicts(count_files(source, reads, budget), source)
    assert as_dicts(count_files(source, reads, Budget(1, 1 << 12, tmp_path)), source) == expected
    scatter_sample(reads, source.params, tmp_path / "scattered", budget)
    jobs = {tmp_path / "a": [3, 0], tmp_path / "b": [2], tmp_path / "c": [1]}
    for path, numbers in jobs.items():
        save_histograms(count_scattered(source, tmp_path / "scattered", numbers, 2), path)
    monkeypatch.setattr(histograms_module, "_WORDS_WORTH_JOINING", 1)
    assert as_dicts(add_histograms(map(load_histograms, jobs)), source) == expected
    content = path.read_bytes()
    for damaged in (b"", content[:-30], content[:300] + bytes([content[300] ^ 1]) + content[301:]):
        path.write_bytes(damaged)
        with pytest.raises(obk.ObikmerError, match="damaged"):
            load_histograms(path)


def test_the_shortlist_follows_the_kmers_that_are_left(tmp_path):
    rng = random.Random(6)
    genomes = family(rng, 70, 1000)[0]
    source, model = Source(build(tmp_path / "index", genomes)), Model.of(genomes, 31)
    reads = [dna(rng, 99), *(text for label in list(genomes)[:5] for text in genomes[label] * 9)]
    histograms = count_sequences(source, [read.encode() for read in reads], Budget(1, 1 << 26, tmp_path))
    found = shortlist(GenomeFigures(histograms, source.manifest), Standard(31, 0, 2, 120))
    seen, left = set(count_kmers(reads, 31)), {label: set(own) for label, own in model.columns.items()}
    holders = holders_by_row(histograms, source)
    assert len(found) > 2
    for genome, rows, _ in found:
        label = source.manifest.labels[genome]
        assert label == max(sorted(left), key=lambda each: likeness(len(left[each]), len(left[each] & seen)))
        assert rows.tolist() == [row for row, labels in enumerate(holders) if label in labels]
        left = {each: own - left[label] for each, own in left.items()}
