import random

import numpy as np
import pytest
from cases import KINDS, build, dna, related_genomes
from model import COUNT_METRICS, SET_METRICS, Model

import obikmer_core as obk
from obikmer_core.formats.matrices import read_matrix

METRICS = SET_METRICS + COUNT_METRICS


def close_to(matrix):
    return pytest.approx(np.array(matrix), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("metric", METRICS)
def test_every_metric_equals_the_model(kind, metric, cases):
    index, expected, *_ = cases(kind)
    if metric in COUNT_METRICS and not expected.with_counts:
        with pytest.raises(obk.UsageError, match="--with-counts"):
            index.distance(metric)
        return
    for threshold in (1, 2):
        matrix = index.distance(metric, presence_threshold=threshold, allow_unmatched=True)
        assert matrix == close_to(expected.distances(metric, threshold))
        assert not matrix.diagonal().any()


def test_sparse_and_dense_rows_of_many_genomes(tmp_path):
    genomes = related_genomes(random.Random(1), 70, n_records=1)
    genomes = {
        label: [text[:45] for text in texts] * (1 + len(label) % 2) for label, texts in genomes.items()
    }
    genomes |= {"g3": [dna(random.Random(3), 50)], "g66": [dna(random.Random(4), 50)]}
    index, expected = build(tmp_path / "index", genomes, with_counts=True), Model.of(genomes, 31, True)
    for metric in ("jaccard", "containment", "bray-curtis", "euclidean", "hellinger"):
        assert index.distance(metric) == close_to(expected.distances(metric))


@pytest.mark.parametrize("metric", METRICS)
def test_the_numbers_do_not_depend_on_threads_partitions_or_layers(metric, cases, tmp_path):
    spread = obk.rebuild(cases("counts").index, tmp_path / "spread", n_bits=2, minimizer_size=5)
    matrix = obk.Index(spread, threads=3).distance(metric)
    assert matrix.tolist() == obk.Index(spread, threads=1).distance(metric).tolist()
    assert matrix == pytest.approx(cases("layered").index.distance(metric), rel=1e-13)


def test_the_files(cases, tmp_path):
    index, expected, *_ = cases("layered")
    paths = {name: tmp_path / name for name in ("output", "shared_kmers", "nj", "upgma")}
    obk.distance(index, metric="bray-curtis", presence_threshold=2, **paths)
    labels, matrix = read_matrix(paths["output"])
    assert (labels, matrix) == (index.labels, close_to(expected.distances("bray-curtis")))
    sets = expected.sets(2)
    assert read_matrix(paths["shared_kmers"])[1].tolist() == [[len(a & b) for b in sets] for a in sets]
    assert all(f"{label}:" in paths[tree].read_text() for label in labels for tree in ("nj", "upgma"))


@pytest.mark.parametrize("metric", METRICS)
def test_empty_equal_and_disjoint_genomes(metric, tmp_path, capsys):
    one, other = dna(random.Random(1), 90), dna(random.Random(2), 70)
    genomes = {"empty": [], "void": [], "a": [one, one[:40]], "twin": [one, one[:40]], "b": [other]}
    index = build(tmp_path / "index", genomes, with_counts=True, approx=True)
    capsys.readouterr()
    matrix = index.distance(metric)
    assert "'empty' has no k-mers" in capsys.readouterr().err
    assert np.isfinite(matrix).all()
    assert matrix[0, 1] == matrix[2, 3] == 0
    assert matrix[2, 0] > 0
    others = Model.of({label: genomes[label] for label in ("a", "twin", "b")}, 31, True)
    assert matrix[2:, 2:] == close_to(others.distances(metric))
