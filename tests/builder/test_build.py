"""An index holds what the model holds, and is the same bytes however it was built."""

import random

import model
import numpy as np
import pytest
from cases import (
    assert_holds,
    build,
    crowded_genomes,
    dna,
    files_of,
    mutated,
    parse_dump,
    random_shape,
    related_genomes,
    write_fasta,
)
from model import Model

import obikmer_core as obk
from obikmer_core.store.partition_file import layers_of
from obikmer_core.store.source import Source
from obikmer_core.superkmers import partition_buffers, scan


@pytest.mark.parametrize("seed", range(80))
def test_an_index_equals_the_model(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    genomes, shape = related_genomes(rng, rng.choice([1, 2, 3, 9])), random_shape(rng)
    content = {"with_counts": seed % 3 > 0, "theta": rng.choice([0, 0, 0.7]), "level_max": rng.choice([2, 6])}
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", str(rng.choice([97, 1000, 10**6])))
    monkeypatch.setattr(scan, "WINDOW", rng.choice([50, 10**6]))
    index = build(tmp_path / "index", genomes, threads=rng.choice([1, 2, 3]), **shape, **content)
    assert_holds(index, Model.of(genomes, shape["kmer_size"], **content))


@pytest.mark.parametrize(("n_bits", "m"), [(5, 3), (7, 3), (8, 17), (14, 7)])
def test_many_partitions_and_more_than_there_are_minimizers(n_bits, m, tmp_path):
    genomes = related_genomes(random.Random(n_bits), 2)
    index = build(tmp_path / "index", genomes, n_bits=n_bits, minimizer_size=m, with_counts=True)
    table = Model.of(genomes, 31, True).table()
    assert (index.n_kmers, index.lookup(table).tolist()) == (len(table), list(table.values()))


@pytest.mark.parametrize(("k", "m"), [(11, 3), (12, 5), (21, 7), (22, 9), (31, 3), (31, 17)])
def test_heavy_minimizers(k, m, tmp_path):
    rng = random.Random(k)
    genomes = crowded_genomes(rng, 3)
    index = build(tmp_path / "index", genomes, kmer_size=k, minimizer_size=m, n_bits=0, with_counts=True)
    (layer,) = layers_of(Source(index).partition(0))
    assert layer.sequences.n_light < layer.sequences.n_strings
    expected = Model.of(genomes, k, True)
    assert_holds(index, expected)
    reads = [dna(rng, 9) + text[9:] for text in genomes["g0"]]
    assert index.query(reads).kmer_count.tolist() == [expected.query(read)["kmer_count"] for read in reads]


@pytest.mark.parametrize("seed", range(8))
def test_deep_reads_give_the_bytes_of_their_kmers_one_by_one(seed, tmp_path):
    """A minimizer then has a few superkmers in one build and many in the other, which are cut in different ways."""
    rng, shape = random.Random(seed), {"kmer_size": 25, "minimizer_size": 7 + 2 * (seed % 4), "n_bits": 0}
    text = dna(rng, 60)
    reads = {
        f"g{n}": [mutated(rng, text[rng.randrange(30) :], 0.03) for _ in range(5 + seed)] for n in range(3)
    }
    kmers = {
        g: [read[i : i + 25] for read in texts for i in range(len(read) - 24)] for g, texts in reads.items()
    }
    settings = shape | {"with_counts": True, "min_abundance": 1 + seed % 2}
    whole, cut = build(tmp_path / "whole", reads, **settings), build(tmp_path / "cut", kmers, **settings)
    assert files_of(whole.path / "data") == files_of(cut.path / "data")


@pytest.mark.parametrize("k", [11, 12, 30, 31])
@pytest.mark.parametrize("m", [3, 9])
def test_the_shortest_repeats(k, m, tmp_path):
    genomes = {unit: [unit * 70] for unit in ("A", "T", "C", "G", "AT", "CG", "AC", "AAT", "ACGT", "AATT")}
    index = build(tmp_path / "index", genomes, kmer_size=k, minimizer_size=m, with_counts=True)
    assert_holds(index, Model.of(genomes, k, True))


@pytest.mark.parametrize("with_counts", [False, True])
def test_hundreds_of_genomes(with_counts, tmp_path):
    genomes = related_genomes(random.Random(0), 260, n_records=1)
    genomes = {label: [text[:60] for text in texts] for label, texts in genomes.items()}
    index = build(tmp_path / "index", genomes, kmer_size=25, with_counts=with_counts)
    assert_holds(index, Model.of(genomes, 25, with_counts))


@pytest.mark.parametrize("seed", range(20))
def test_abundance_limits_by_genome_and_the_spectra_before_them(seed, tmp_path):
    rng = random.Random(seed)
    genomes, shape = related_genomes(rng, 4, n_records=10), random_shape(rng)
    least, most = rng.choice([None, 1, 2]), rng.choice([None, 3, 5])
    lower, upper = {"g1": 3, "g2": 1}, {"g2": 1, "g3": 2}
    columns = {"min_abundance": lower, "max_abundance": upper}
    settings = {"min_abundance": least, "max_abundance": most, "with_counts": seed % 2 == 1}
    index = build(tmp_path / "index", genomes, columns, **settings, **shape)
    full = Model.of(genomes, shape["kmer_size"], True)
    kept = {g: model.within(c, lower.get(g, least), upper.get(g, most)) for g, c in full.columns.items()}
    expected = full._replace(columns=kept)
    assert_holds(index, expected if seed % 2 else expected.as_presence())
    assert index.spectra() == {label: model.spectrum(counts) for label, counts in full.columns.items()}
    assert all(genome.meta == {} for genome in index.genomes)


@pytest.mark.parametrize("evidence", [{}, {"hybrid": True}, {"approx": True}])
@pytest.mark.parametrize("other", [[], ["ACGTTGCATGCCGATAGCTAGGATCCGATTAGCAT"]])
def test_genomes_without_kmers_are_empty_columns(evidence, other, tmp_path, capsys):
    genomes = {
        "none": [],
        "short": ["ACGT", ""],
        "other": other,
        "broken": ["ACGTN" * 20],
        "dull": ["A" * 99],
    }
    index = build(tmp_path / "index", genomes, theta=0.7, **evidence)
    assert_holds(index, Model.of(genomes, 31, theta=0.7))
    warnings = capsys.readouterr().err
    assert [label for label in genomes if f"{label!r} has no k-mers" not in warnings] == ["other"] * len(
        other
    )
    assert index.query("ACGT" * 20).kmer_strict_matches[0, :2].tolist() == [0, 0]
    assert np.isfinite(obk.stats(index)["bits_per_kmer"])


@pytest.mark.parametrize("seed", range(12))
def test_the_bytes_do_not_depend_on_threads_blocks_or_memory(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    genomes = related_genomes(rng, 4) if seed % 3 else crowded_genomes(rng, 3)
    settings = {**random_shape(rng), "with_counts": seed % 2 == 0, "hybrid": seed % 4 == 0}
    first = build(tmp_path / "first", genomes, **settings)
    moved = obk.rebuild(first, tmp_path / "moved", minimizer_size=7, n_bits=4, threads=1)

    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", str(rng.choice([64, 333])))
    monkeypatch.setattr(scan, "WINDOW", rng.choice([17, 100]))
    monkeypatch.setattr(partition_buffers, "STREAM_WORDS", 64)
    monkeypatch.setattr(partition_buffers, "_BUFFERS_SHARE", 0.001)
    monkeypatch.setattr(
        partition_buffers.Budget,
        "of",
        lambda threads, _, folder: partition_buffers.Budget(threads, 4 << 20, folder),
    )
    shuffled = {label: rng.sample(texts, len(texts)) for label, texts in genomes.items()}
    second = build(tmp_path / "second", shuffled, threads=3, tmp_dir=tmp_path / "spill", **settings)
    assert files_of(second) == files_of(first)
    again = obk.rebuild(
        first, tmp_path / "again", minimizer_size=7, n_bits=4, threads=3, tmp_dir=tmp_path / "spill"
    )
    assert files_of(again) == files_of(moved)
    assert list((tmp_path / "spill").iterdir()) == []  # made by the first spill


def test_a_real_memory_limit_spills_or_is_refused_with_the_remedy(tmp_path):
    text = np.random.default_rng(0).choice(np.frombuffer(b"ACGT", np.uint8), 2_500_000).tobytes().decode()
    reads = write_fasta(tmp_path / "in.fa", [text])
    settings = {"minimizer_size": 29, "threads": 2, "theta": 0}
    small = obk.build(
        reads, tmp_path / "small", n_bits=6, max_memory="128M", tmp_dir=tmp_path / "t", **settings
    )
    assert (tmp_path / "t").is_dir()
    assert files_of(small) == files_of(obk.build(reads, tmp_path / "large", n_bits=6, **settings))
    with pytest.raises(obk.ObikmerError, match="raise --n-bits"):
        obk.build(reads, tmp_path / "refused", n_bits=0, max_memory="128M", **settings)
    assert not (tmp_path / "refused").exists()


def test_dump_and_its_head(cases, tmp_path):
    index, expected, *_ = cases("layered")
    obk.dump(index, tmp_path / "all.csv")
    lines = (tmp_path / "all.csv").read_text().splitlines()
    assert parse_dump("\n".join(lines)) == (["kmer", *expected.columns], expected.table())
    assert len(lines) == 1 + index.n_kmers
    for head in (0, 1, 2, 777, index.n_kmers, 10**30):
        obk.dump(index, tmp_path / "head.csv", head=head, threads=3)
        assert (tmp_path / "head.csv").read_text().splitlines() == lines[: head + 1]
        listed = [kmer for batch in index.kmers(head=head) for kmer in batch.kmers]
        assert listed == [line.partition(",")[0] for line in lines[1 : head + 1]]


def test_head_reads_no_further_than_it_must(tmp_path):
    index = build(tmp_path / "index", related_genomes(random.Random(0), 2))
    first, last = Source(index).manifest.partitions
    last.file.path(index.path).write_bytes(bytes(last.file.size))
    obk.dump(index, tmp_path / "out", head=first.n_kmers, threads=3)
    assert len((tmp_path / "out").read_text().splitlines()) == 1 + first.n_kmers
    with pytest.raises(obk.DamagedIndexError):
        obk.dump(index, tmp_path / "out", head=first.n_kmers + 1)


def test_stats(cases):
    index, expected, *_ = cases("hybrid")
    size, figures = sum(map(len, files_of(index).values())), obk.stats(index)
    wanted = {
        "format_version": 4,
        "kmer_size": 23,
        "stored_kmer_size": 21,
        "minimizer_size": 9,
        "n_bits": 1,
        "theta": 0,
        "with_counts": True,
        "evidence": "hybrid",
        "n_kmers": len(expected.table()),
        "n_layers": 1,
        "bytes": size,
        "bits_per_kmer": 8 * size / len(expected.table()),
    }
    assert {key: figures[key] for key in wanted} == wanted
    counts = expected.columns["g1"]
    assert figures["genomes"][1] == {
        "label": "g1",
        "meta": {"clade": "y"},
        "kind": "assembly",
        "depth": None,
        "completeness": None,
        "adapter_share": None,
        "duplicate_share": None,
        "n_kmers": len(counts),
        "total_count": counts.total(),
    }
