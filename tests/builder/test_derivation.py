"""rebuild, reindex, select, annotate, and the three commands that choose k-mers."""

import random
import shutil

import model
import pytest
from cases import (
    assert_holds,
    assert_same_index,
    build,
    crowded_genomes,
    files_of,
    parse_dump,
    random_shape,
    related_genomes,
    table_of,
)

import obikmer_core as obk

WITH_SEQUENCES = ["presence", "counts", "layered", "hybrid"]


@pytest.mark.parametrize("seed", range(16))
def test_repartitioning_gives_the_index_built_with_those_settings(seed, tmp_path):
    rng = random.Random(seed)
    genomes, shape = related_genomes(rng, 3) if seed % 4 else crowded_genomes(rng, 3), random_shape(rng)
    shape |= {"with_counts": seed % 2 == 0, "hybrid": seed % 3 == 0, "theta": rng.choice([0, 0.7])}
    new = {"minimizer_size": rng.randrange(3, shape["kmer_size"], 2), "n_bits": rng.randrange(4)}
    shape["raw"] = True  # a read set's molecules are counted on k-mers that its minimizers choose
    rebuilt = obk.rebuild(build(tmp_path / "old", genomes, **shape), tmp_path / "new", **new)
    assert_same_index(rebuilt, build(tmp_path / "direct", genomes, **shape | new))


def test_reindex_gives_the_index_built_with_that_evidence(cases, tmp_path):
    layered, hybrid = cases("layered").index, cases("hybrid").index
    made = obk.reindex(layered, tmp_path / "hybrid", "hybrid", findere_z=3, evidence_bits=32)
    assert files_of(made) == files_of(hybrid)
    assert files_of(obk.reindex(hybrid, tmp_path / "approx", "approx")) == files_of(cases("approx").index)
    assert files_of(obk.reindex(hybrid, tmp_path / "exact", "exact")) == files_of(cases("counts").index)
    params = obk.reindex(layered, tmp_path / "rate", "approx", fp=1e-3, evidence_bits=4).params
    assert (params.stored_kmer_size, params.z, params.kmer_size) == (21, 3, 23)


@pytest.mark.parametrize("kind", WITH_SEQUENCES)
@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({"select": "g4,g0,g2"}, ["g4", "g0", "g2"]),
        ({"select": ["g5", "g1, g3"]}, ["g5", "g1", "g3"]),
        ({"drop": "g0,g3"}, ["g1", "g2", "g4", "g5"]),
    ],
)
def test_select_keeps_and_orders_genomes(kind, options, labels, cases, tmp_path):
    index, whole, *_ = cases(kind)
    selected = obk.select(index, tmp_path / "out", **options)
    assert_holds(selected, whole._replace(columns={label: whole.columns[label] for label in labels}))
    assert selected.genomes == [index.genomes[index.labels.index(label)] for label in labels]
    assert selected.spectra() == {label: index.spectra()[label] for label in labels}


@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
@pytest.mark.parametrize("operation", [None, "any", "all", "sum", "min", "max"])
def test_select_aggregates(kind, operation, cases, tmp_path, capsys):
    index, whole, _, clades, _ = cases(kind)
    meant = operation or ("sum" if whole.with_counts else "any")
    by_key = obk.select(index, tmp_path / "key", aggregate_by="clade", aggregate_op=operation)
    assert_holds(by_key, whole.grouped(clades, meant))
    assert [genome.meta for genome in by_key.genomes] == [{"clade": "x"}, {"clade": "y"}]
    assert "left out: g5" in capsys.readouterr().err

    groups = ["two:label=g1|g2", "one:label=g5", "y:clade!=x"]
    named = obk.select(index, tmp_path / "named", group=groups, drop="g3", aggregate_op=operation)
    assert_holds(named, whole.grouped({"two": ["g1", "g2"], "one": ["g5"], "y": ["g1"]}, meant))
    assert [genome.meta for genome in named.genomes] == [{}, {}, {"clade": "y"}]


def held(values, labels, above=0):
    return sum(values[label] > above for label in labels)


X, Y = ["g0", "g2", "g4"], ["g1", "g3"]
FILTERS = [
    ({}, lambda v: True),
    ({"ingroup": "clade=x"}, lambda v: held(v, X) == 3),
    ({"outgroup": "clade=y"}, lambda v: held(v, Y) == 0),
    ({"ingroup": "label=g1", "outgroup": "*"}, lambda v: held(v, v) == held(v, ["g1"]) == 1),
    (
        {"ingroup": "clade=x", "min_frac": 0.5, "outgroup": "clade!=x", "max_outgroup_frac": 0.5},
        lambda v: held(v, X) >= 2 and held(v, Y) <= 1,
    ),
    ({"min_count": 2, "max_count": 3}, lambda v: 2 <= held(v, v) <= 3),
    ({"outgroup": "clade=y", "min_outgroup_count": 2}, lambda v: held(v, Y) == 2),
    (
        {"ingroup": "clade=y", "max_count": 0, "min_total_count": 2},
        lambda v: not held(v, Y) and sum(v.values()) >= 2,
    ),
    ({"max_total_count": 2}, lambda v: sum(v.values()) <= 2),
    ({"min_count": 1, "presence_threshold": 1}, lambda v: held(v, v, 1) >= 1),
    ({"ingroup": "clade=z"}, lambda v: True),
    ({"min_total_count": 10**30}, lambda v: False),
]


@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
@pytest.mark.parametrize(("options", "passes"), FILTERS)
def test_filter_dump_and_unitig_keep_the_same_kmers(kind, options, passes, cases, tmp_path):
    index, whole, *_ = cases(kind)
    expected = whole.keeping(passes)
    options = options | {"allow_unmatched": True}
    filtered = obk.filter(index, tmp_path / "filtered", **options)
    assert_holds(filtered, expected)
    assert obk.stats(filtered)["n_layers"] <= 1
    assert [genome.meta for genome in filtered.genomes] == [genome.meta for genome in index.genomes]
    obk.dump(index, tmp_path / "dump", **options)
    assert parse_dump((tmp_path / "dump").read_text())[1] == table_of(index, **options) == expected.table()
    assert len(table_of(index, head=5, **options)) == min(5, filtered.n_kmers)
    obk.unitig(index, tmp_path / "unitigs", **options)
    unitigs = (tmp_path / "unitigs").read_text().splitlines()[1::2]
    assert model.count_kmers(unitigs, 21) == dict.fromkeys(expected.table(), 1)


@pytest.fixture
def copy(cases, tmp_path):
    return shutil.copytree(cases("approx").index, tmp_path / "copy")


def test_annotate_changes_only_the_manifest(copy, tmp_path, capsys):
    before = files_of(copy / "data")
    (tmp_path / "meta.csv").write_text("label,clade,depth\ng0,,007\ng5,z,NA\nstranger,x,1\n")
    obk.annotate(
        copy, csv=tmp_path / "meta.csv", meta={"g1": {"host": "cat"}}, rename={"g0": "g1", "g1": "g0"}
    )
    assert "'stranger'" in capsys.readouterr().err
    genomes = obk.Index(copy).genomes
    assert [genome[:2] for genome in (*genomes[:3], genomes[5])] == [
        ("g1", {"depth": "007"}),
        ("g0", {"clade": "y", "host": "cat"}),
        ("g2", {"clade": "x"}),
        ("g5", {"clade": "z", "depth": "NA"}),
    ]
    assert files_of(copy / "data") == before
    obk.verify(copy)


@pytest.mark.parametrize(
    "change",
    [
        *({"rename": {"g0": label}} for label in ("g1", "", " ", "\udcff", 7)),
        {"rename": {"stranger": "x"}},
        {"rename": {"g0": "x", "g1": "x"}},
        *({"meta": {"g0": meta}} for meta in ({"label": "x"}, {"Label": "x"}, {"": "x"}, {"n": 1}, {1: "x"})),
        {"meta": {"g0": {"key": "\udcff"}}},
    ],
)
def test_a_refused_annotation_changes_nothing(change, copy):
    before = files_of(copy)
    with pytest.raises(obk.UsageError):
        obk.annotate(copy, **change)
    assert files_of(copy) == before
