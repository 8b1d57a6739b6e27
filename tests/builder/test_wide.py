"""Indexes of so many genomes that they are ordered by kinship. Every answer is in the user's order all the same."""

import itertools
import random

import model
import numpy as np
import pytest
from cases import (
    assert_holds,
    build,
    family,
    files_of,
    mutated,
    parse_answers,
    parse_dump,
    reads_of,
    table_of,
    write_fasta,
)
from model import Model

import obikmer_core as obk
from obikmer_core.builder import traits
from obikmer_core.distances import sums
from obikmer_core.store.manifest import read_manifest
from obikmer_core.superkmers import scan

SHAPE = {"kmer_size": 15, "minimizer_size": 7}
GENOMES, CLADE_OF = family(random.Random(0), 150)
LABELS = list(GENOMES)
COLUMNS = {"clade": CLADE_OF, "tube": {label: f"t{n * 7 % 90}" for n, label in enumerate(LABELS[:-5])}}


def groups_of(key):
    names = dict.fromkeys(COLUMNS[key].values())
    return {name: [label for label, own in COLUMNS[key].items() if own == name] for name in names}


@pytest.fixture(scope="module", params=[False, True], ids=["presence", "counts"])
def wide(request, tmp_path_factory):
    index = build(
        tmp_path_factory.mktemp("wide") / "index", GENOMES, COLUMNS, **SHAPE, with_counts=request.param
    )
    return index, Model.of(GENOMES, 15, request.param)


def borders_between_clades(index):
    clades = [index.genomes[genome].meta["clade"] for genome in read_manifest(index).column_order]
    return sum(left != right for left, right in itertools.pairwise(clades))


def test_relatives_sit_together_and_the_index_holds_the_model(wide):
    index, expected = wide
    assert borders_between_clades(index) <= 2 * len(groups_of("clade"))
    assert_holds(index, expected)
    assert index.spectra() == {
        label: model.spectrum(model.count_kmers(GENOMES[label], 15)) for label in LABELS
    }


def test_the_bytes_do_not_depend_on_threads_or_batches(wide, tmp_path, monkeypatch):
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "200")
    monkeypatch.setattr(scan, "WINDOW", 61)
    monkeypatch.setattr(traits, "_RUN_STARTS_AT_ONCE", 500)
    again = build(tmp_path / "again", GENOMES, COLUMNS, **SHAPE, with_counts=wide[1].with_counts, threads=3)
    assert files_of(again) == files_of(wide[0])


def test_each_genome_keeps_its_own_limits(tmp_path):
    least = {label: 1 + number % 3 // 2 for number, label in enumerate(LABELS)}
    index = build(tmp_path / "index", GENOMES, {"min_abundance": least}, **SHAPE, with_counts=True)
    columns = {label: model.within(model.count_kmers(GENOMES[label], 15), least[label]) for label in LABELS}
    assert_holds(index, Model(15, columns, True))


def test_dump_and_quorums(wide, tmp_path):
    index, expected = wide
    obk.dump(index, tmp_path / "dump.csv")
    assert parse_dump((tmp_path / "dump.csv").read_text()) == (["kmer", *LABELS], expected.table())
    inside = groups_of("clade")["c1"]

    def passes(row):
        n_inside = sum(row[label] > 0 for label in inside)
        return n_inside / len(inside) >= 0.6 and sum(map(bool, row.values())) - n_inside <= 2

    options = {"ingroup": "clade=c1", "outgroup": "*", "min_frac": 0.6, "max_outgroup_count": 2}
    assert expected.keeping(passes).table()
    assert_holds(obk.filter(index, tmp_path / "markers", **options), expected.keeping(passes))


@pytest.mark.parametrize("count", [5, 100])
def test_select(wide, count, tmp_path):
    index, expected = wide
    chosen = random.Random(count).sample(LABELS, count)
    selected = obk.select(index, tmp_path / "out", select=chosen)
    assert_holds(selected, expected._replace(columns={label: expected.columns[label] for label in chosen}))


@pytest.mark.parametrize(("key", "operation"), [("clade", "all"), ("tube", "sum"), ("tube", "min")])
def test_aggregate(wide, key, operation, tmp_path):
    grouped = obk.select(wide[0], tmp_path / "out", aggregate_by=key, aggregate_op=operation)
    assert_holds(grouped, wide[1].grouped(groups_of(key), operation))


def test_merge_and_then_rebuild_to_column_anew(wide, tmp_path):
    index, expected = wide
    parts = [
        build(
            tmp_path / f"{n}", {label: GENOMES[label] for label in labels}, COLUMNS, **SHAPE, with_counts=True
        )
        for n, labels in enumerate((LABELS[:70], LABELS[70:80], LABELS[80:]))
    ]
    merged = obk.merge(parts, tmp_path / "merged", mode="count" if expected.with_counts else "presence")
    assert_holds(merged, expected)
    rebuilt = obk.rebuild(merged, tmp_path / "rebuilt")
    assert_holds(rebuilt, expected)
    assert borders_between_clades(rebuilt) < borders_between_clades(merged)
    assert table_of(obk.rebuild(merged, tmp_path / "moved", minimizer_size=5, n_bits=2)) == table_of(index)


def test_repartitioning_rows_wider_than_a_cell(tmp_path):
    rng = random.Random(1)
    shared = mutated(rng, "A" * 30, 1)
    records = write_fasta(tmp_path / "in.fa", [shared[: 30 - n % 2500 // 2400] for n in range(5000)])
    index = obk.build(records, tmp_path / "index", per_record=True, n_bits=1, theta=0, **SHAPE)
    assert table_of(obk.rebuild(index, tmp_path / "moved", minimizer_size=5)) == table_of(index)


@pytest.mark.parametrize("seed", range(12))
def test_queries(wide, seed, tmp_path, monkeypatch):
    (index, expected), rng = wide, random.Random(seed)
    key, z, threshold = (None, "clade", "tube")[seed % 3], rng.choice([1, 1, 3]), rng.choice([1, 1, 2])
    options = {"sparse": rng.random() < 0.5, "no_matches": seed % 2 == 0, "detail": seed == 5}
    reads, listed = reads_of(rng, GENOMES, 6), {"in": groups_of("clade")["c2"]}
    groups = groups_of(key) if key else {label: [label] for label in LABELS}
    monkeypatch.setattr(scan, "WINDOW", rng.choice([41, 10**6]))
    monkeypatch.setattr("obikmer_core.queries.class_rows._WORTH_JOINING", rng.choice([0, 10**6]))
    obk.query(
        index,
        write_fasta(tmp_path / "reads.fa", reads),
        tmp_path / "kept",
        rejected=tmp_path / "rejected",
        blacklist="clade=c2",
        classify=True,
        classify_by=key,
        findere_z=z,
        presence_threshold=threshold,
        min_kmers=1,
        allow_unmatched=True,
        **options,
    )
    kept, rejected = (parse_answers((tmp_path / name).read_text()) for name in ("kept", "rejected"))
    assert len(kept) + len(rejected) == len(reads)
    for name, title, read in kept + rejected:
        wanted = expected.query(read, z, threshold=threshold)
        totals = [pair for pair in wanted["kmer_strict_matches"].items() if pair[1] or not options["sparse"]]
        assert list(title.get("kmer_strict_matches", {}).items()) == ([] if options["no_matches"] else totals)
        assert title.get("coverage") == (wanted["coverage"] if options["detail"] else None)
        classes, score = model.classify(expected.scores([read], groups, z, threshold))
        assert (title["classification"], title["classification_score"]) == (classes, pytest.approx(score))
        is_listed = expected.scores([read], listed, z, threshold)["in"] > 0
        assert is_listed == any(name == other[0] for other in rejected)


def test_mismatches_and_arrays(wide):
    (index, expected), rng = wide, random.Random(2)
    reads = [mutated(rng, GENOMES[label][0][:40], 0.05) for label in LABELS[:2]]
    result = index.query(reads, mismatch=True, classify=True)
    assert result.kmer_mismatch_matches.tolist() == [
        list(expected.mismatches(read).values()) for read in reads
    ]
    singles = {label: [label] for label in LABELS}
    assert result.classification == [model.classify(expected.scores([read], singles))[0] for read in reads]


def test_distances(wide):
    index, expected = wide
    some = range(0, len(LABELS), 11)
    few = expected._replace(columns={LABELS[i]: expected.columns[LABELS[i]] for i in some})
    for metric in model.SET_METRICS + model.COUNT_METRICS * expected.with_counts:
        assert np.allclose(index.distance(metric)[np.ix_(some, some)], few.distances(metric), 1e-9, 1e-12), (
            metric
        )
    twice = index.distance("hamming", presence_threshold=2, allow_unmatched=True)[np.ix_(some, some)]
    assert twice.tolist() == few.distances("hamming", 2)


def test_a_matrix_that_cannot_fit_is_refused_before_any_partition_is_read(wide, tmp_path, monkeypatch):
    monkeypatch.setattr(sums, "usable_memory", lambda: 100_000)
    monkeypatch.setattr(sums.PairSums, "add_rows", None)
    with pytest.raises(obk.ObikmerError, match=r"150 genomes needs.*select"):
        obk.distance(wide[0], tmp_path / "matrix.csv")
    assert not list(tmp_path.iterdir())
