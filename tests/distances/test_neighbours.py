"""Lines of the matrix in place of all of it: new samples, `--nearest` and `--within`, under any memory limit."""

import csv
import random
import resource
import tracemalloc

import numpy as np
import pytest
from cases import build, dna, family, mutated, write_fasta, write_sheet

import obikmer_core as obk
from obikmer_core.distances.distance_plan import DistancePlan
from obikmer_core.options.choices import METRICS


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(scope="module")
def relatives(tmp_path_factory):
    """More than sit in the user's order, with counts that are high and unequal."""
    genomes, clades = family(random.Random(1), 70, 200)
    genomes["s3"] += [genomes["s3"][0][:50]] * 300
    columns = {"clade": clades, "host": {"s1": "=cat"}, "kind": dict.fromkeys(genomes, "assembly")}
    folder = tmp_path_factory.mktemp("relatives")
    return build(folder / "index", genomes, columns, with_counts=True, kmer_size=15), genomes


def in_parts(monkeypatch):
    monkeypatch.setattr(DistancePlan, "_free_memory", 160_000)


@pytest.mark.parametrize("metric", METRICS)
def test_tables_follow_the_matrix_and_have_the_same_bytes_in_parts(metric, relatives, tmp_path, monkeypatch):
    index, genomes = relatives
    labels = list(genomes)
    matrix = obk.Index(index).distance(metric)
    limit = float(np.quantile(matrix, 0.1)) * 1.000001
    asked = {"nearest": {"nearest": 2}, "within": {"within": limit}}
    for name, options in asked.items():
        obk.distance(index, tmp_path / f"{name}.tsv", metric=metric, threads=1, **options)
    nearest = rows_of(tmp_path / "nearest.tsv")
    assert [row["genome"] for row in nearest] == [label for label in labels for _ in range(2)]
    expected = np.sort(matrix + np.diag([np.inf] * len(labels)))[:, :2].ravel()
    assert [float(row["distance"]) for row in nearest] == pytest.approx(expected, rel=1e-9, abs=1e-7)
    pairs = {
        (labels.index(row["genome"]), labels.index(row["neighbour"]))
        for row in rows_of(tmp_path / "within.tsv")
    }
    close = zip(*np.nonzero(matrix <= limit), strict=True)
    assert pairs == {(a, b) for a, b in close if a < b or (a > b and metric == "containment")}

    in_parts(monkeypatch)
    for name, options in asked.items():
        assert obk.distance(index, tmp_path / "parts.tsv", metric=metric, threads=1, **options) is None
        assert (tmp_path / "parts.tsv").read_bytes() == (tmp_path / f"{name}.tsv").read_bytes()


def test_many_new_samples_keep_their_order_in_parts(relatives, tmp_path, monkeypatch):
    index, genomes = relatives
    sheet = write_sheet(tmp_path / "new", genomes, {"kind": dict.fromkeys(genomes, "assembly")})
    obk.distance(index, tmp_path / "square.csv", metric="core", shared_kmers=tmp_path / "square_shared.csv")
    for name in ("whole", "parts"):
        obk.distance(
            index, tmp_path / "new.csv", metric="core", samples=sheet, shared_kmers=tmp_path / "shared.csv"
        )
        assert (tmp_path / "new.csv").read_text() == (tmp_path / "square.csv").read_text(), name
        assert (tmp_path / "shared.csv").read_text() == (tmp_path / "square_shared.csv").read_text(), name
        in_parts(monkeypatch)


@pytest.mark.parametrize("metric", ["mash", "snps", "bray-curtis"])
def test_a_stranger_has_no_neighbour_and_a_part_shares_all(metric, relatives, obikmer, tmp_path):
    index, genomes = relatives
    rng = random.Random(2)
    stranger = write_fasta(tmp_path / "stranger.fa", [dna(rng, 3000) + genomes["s1"][0][:15]])
    part = write_fasta(tmp_path / "part.fa", [genomes["s1"][0][:150]])
    options = "--metric", metric, "--nearest", 70, "--by", "clade", "--by", "host"
    done = obikmer("distance", index.path, stranger, part, *options)
    heading, first, *others = (line.split("\t") for line in done.stdout.splitlines())
    assert heading == ["genome", "rank", "neighbour", "distance", "clade", "host", "shared"]
    assert first == ["stranger", *["NA"] * 6] and "no neighbour for 'stranger'" in done.stderr
    assert [row[-2:] for row in others if row[2] == "s1"] == [["'=cat", "1"]]


def test_within_bounds_the_neighbours(relatives, tmp_path):
    index, genomes = relatives
    changed = write_fasta(tmp_path / "changed.fa", [mutated(random.Random(3), genomes["s1"][0], 0.04)])
    same = write_fasta(tmp_path / "same.fa", genomes["s1"])
    obk.distance(index, tmp_path / "out.tsv", metric="snps", inputs=[changed, same], nearest=1, within=0)
    assert [(row["genome"], row["distance"]) for row in rows_of(tmp_path / "out.tsv")] == [
        ("changed", "NA"),
        ("same", "0"),
    ]


def test_one_new_sample_costs_one_row_and_a_capped_matrix_is_refused_at_once(obikmer, tmp_path):
    rng = random.Random(4)
    records = [dna(rng, 40) for _ in range(8000)]
    index = obk.build(
        write_fasta(tmp_path / "all.fa", records), tmp_path / "index", per_record=True, n_bits=0
    )
    new = write_fasta(tmp_path / "new.fa", records[7:8])
    tracemalloc.start()
    try:
        obk.distance(index, tmp_path / "out.tsv", inputs=new, nearest=1, max_memory="128M", threads=1)
        assert tracemalloc.get_traced_memory()[1] < 8 * len(records) ** 2 / 4
    finally:
        tracemalloc.stop()
    assert rows_of(tmp_path / "out.tsv")[0]["neighbour"] == "r7"
    done = obikmer(
        "distance",
        index.path,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (15 << 27,) * 2),
    )
    assert "8,000 genomes needs" in done.stderr and "--nearest" in done.stderr
