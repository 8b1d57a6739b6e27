import random

import numpy as np
import pytest
from cases import (
    assert_holds,
    assert_same_index,
    build,
    crowded_genomes,
    dna,
    files_of,
    mutated,
    parse_answers,
    parse_dump,
    random_shape,
    related_genomes,
    write_fasta,
)
from model import MAX_COUNT, Model, canonical

import obikmer_core as obk
from obikmer_core.store.partition_file import layers_of
from obikmer_core.store.source import Source


def as_bytes(value):
    if isinstance(value, tuple):
        return [as_bytes(field) for field in value]
    return value.tobytes() if isinstance(value, np.ndarray) else value


def stored_sequences(index):
    """By partition and layer: the strings and their hash functions."""
    partitions = map(Source(index).partition, range(index.params.n_partitions))
    return [[as_bytes(layer.sequences) for layer in layers_of(partition)] for partition in partitions]


@pytest.mark.parametrize("seed", range(36))
def test_any_order_of_merging_gives_the_index_of_all(seed, tmp_path):
    rng = random.Random(seed)
    genomes = related_genomes(rng, 6, n_records=3) if seed % 4 else crowded_genomes(rng, 6)
    if seed % 5 == 0:
        genomes[rng.choice(["g0", "g3"])] = []
    shape, mode = random_shape(rng), rng.choice(["presence", "count"])
    shape |= {"n_bits": seed % 2, **({"hybrid": True, "evidence_bits": 32} if seed % 3 == 0 else {})}
    columns = {"site": {label: f"site of {label}" for label in genomes}}
    whole = build(tmp_path / "whole", genomes, columns, with_counts=mode == "count", **shape)
    sources = [
        build(tmp_path / g, {g: texts}, columns, with_counts=mode == "count" or rng.random() < 0.5, **shape)
        for g, texts in genomes.items()
    ]
    while len(sources) > 1:
        start = rng.choice([0, rng.randrange(len(sources) - 1)])
        chosen = slice(start, start + rng.choice([2, 2, 3, 6]))
        before = list(map(files_of, sources[chosen]))
        merged = obk.merge(sources[chosen], tmp_path / f"m{len(sources)}", mode=mode, threads=seed % 3 + 1)
        for old, new in zip(stored_sequences(sources[start]), stored_sequences(merged), strict=True):
            assert new[: len(old)] == old
            assert len(new) <= len(old) + 1
        assert list(map(files_of, sources[chosen])) == before
        sources[chosen] = [merged]
    expected = Model.of(genomes, shape["kmer_size"], mode == "count")
    assert_holds(merged, expected)
    assert (merged.genomes, merged.spectra()) == (whole.genomes, whole.spectra())
    reads = [text for texts in genomes.values() for text in texts]
    assert (merged.query(reads).kmer_strict_matches == whole.query(reads).kmer_strict_matches).all()
    assert_same_index(obk.rebuild(merged, tmp_path / "rebuilt"), whole)


def test_a_partition_larger_than_the_kernels_blocks_and_caches(tmp_path):
    """Uneven coverage gives thousands of distinct rows, and a short minimizer long buckets."""
    rng = random.Random(0)
    ancestor, settings = dna(rng, 6000), {"with_counts": True, "n_bits": 0, "minimizer_size": 7}
    genomes = {
        f"g{n}": [mutated(rng, ancestor[start : start + 100], 0.01) for start in rng.sample(range(5900), 150)]
        for n in range(9)
    }
    parts = [build(tmp_path / f"{n}", dict(list(genomes.items())[n : n + 3]), **settings) for n in (0, 3, 6)]
    merged, expected = obk.merge(parts, tmp_path / "merged", mode="count"), Model.of(genomes, 31, True)
    assert len(set(map(tuple, expected.table().values()))) > 1500
    assert_holds(merged, expected)
    assert files_of(obk.rebuild(merged, tmp_path / "one")) == files_of(
        build(tmp_path / "all", genomes, **settings)
    )
    for z in (1, 4):
        tracks = merged.query(ancestor, detail=True, findere_z=z).coverage[0]
        assert tracks.tolist() == list(expected.confirmed(ancestor, z).values())


def test_no_new_kmers_make_no_new_layer(cases, tmp_path):
    index, _, genomes, *_ = cases("layered")
    part = {"part": [text[5:90] for text in genomes["g5"]]}
    second = build(tmp_path / "part", part, kmer_size=21, minimizer_size=9)
    merged = obk.merge([index, second], tmp_path / "merged")
    assert stored_sequences(merged) == stored_sequences(index)
    assert obk.stats(merged)["n_layers"] == 3
    assert_holds(merged, Model.of(genomes | part, 21))


def test_equal_labels_take_the_first_free_name(tmp_path):
    first, second = build(tmp_path / "1", {"a": [], "a.1": []}), build(tmp_path / "2", {"a": [], "b": []})
    with pytest.raises(obk.ObikmerError, match=r"/2: .*'a'.*--rename-duplicates"):
        obk.merge([first, second], tmp_path / "merged")
    merged = obk.merge([first, second, second], tmp_path / "merged", rename_duplicates=True)
    assert merged.labels == ["a", "a.1", "a.2", "b", "a.3", "b.1"]


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ({"kmer_size": 29}, "--kmer-size"),
        ({"minimizer_size": 15}, "--minimizer-size"),
        ({"n_bits": 0}, "--n-bits"),
        ({"theta": 0.6}, "--theta"),
        ({"level_max": 5}, "--level-max"),
        ({"hybrid": False}, "evidence"),
        ({"hybrid": False, "approx": True}, "approximate"),
        ({"findere_z": 2}, "-z"),
        ({"evidence_bits": 9}, "--evidence-bits"),
        ({"with_counts": False}, "no counts"),
    ],
)
def test_a_source_that_differs_is_named_with_its_setting(setting, named, tmp_path):
    usual = {"theta": 0.7, "with_counts": True, "hybrid": True}
    sources = [
        build(tmp_path / "a", {"a": []}, **usual),
        build(tmp_path / "odd", {"b": []}, **usual | setting),
    ]
    with pytest.raises(obk.ObikmerError, match=f"/odd: .*{named}"):
        obk.merge(sources, tmp_path / "merged", mode="count")
    assert not (tmp_path / "merged").exists()


def test_counts_grow_past_every_width_and_saturate_with_a_warning(tmp_path, capsys):
    texts = {count: dna(random.Random(count), 31) for count in (1, 255, 256, 65_535, 65_536, 70_001)}
    genome = {"g": [text for count, text in texts.items() for _ in range(count)]}
    index = build(tmp_path / "index", genome, with_counts=True, n_bits=0)
    for step in range(5):
        counts = {canonical(text): min(count * 16**step, MAX_COUNT) for count, text in texts.items()}
        assert_holds(index, Model(31, {"g": counts}, True))
        assert ("some counts reach 4294967295" in capsys.readouterr().err) == (step == 4)
        last = index
        merged = obk.merge([index] * 16, tmp_path / f"m{step}", mode="count", rename_duplicates=True)
        index = obk.select(merged, tmp_path / f"s{step}", group="g:*")

    obk.dump(last, tmp_path / "dump.csv")
    assert parse_dump((tmp_path / "dump.csv").read_text())[1] == {kmer: [n] for kmer, n in counts.items()}
    obk.query(
        last, write_fasta(tmp_path / "in.fa", ["N".join([texts[70_001]] * 3)]), tmp_path / "o", detail=True
    )
    ((_, answer, _),) = parse_answers((tmp_path / "o").read_text())
    assert (answer["kmer_strict_matches"], answer["coverage"]["g"][::32]) == (
        {"g": 3 * MAX_COUNT},
        [MAX_COUNT] * 3,
    )

    other = build(tmp_path / "other", {"h": list(texts.values())[:4]}, with_counts=True, n_bits=0)
    both = obk.merge([last, other], tmp_path / "both", mode="count")
    expected = Model(31, {"g": counts, "h": dict.fromkeys(list(counts)[:4], 1)}, True)
    for metric in ("euclidean", "relfreq-euclidean", "bray-curtis", "hellinger"):
        assert both.distance(metric) == pytest.approx(np.array(expected.distances(metric)), rel=1e-9)
