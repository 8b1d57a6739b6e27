"""`obikmer cluster` against a naive version, its lasting names, and `--support`."""

import csv
import itertools
import random
import re
import statistics

import numpy as np
import pytest
from cases import build, dna, mutated

import obikmer_core as obk
from obikmer_core.distances.clusters import find_clusters

LINKS = {"single": min, "average": statistics.fmean, "complete": max}


def naive_clusters(distances, within, linkage):
    clusters = [[row] for row in range(len(distances))]
    while len(clusters) > 1:
        pairs = itertools.combinations(clusters, 2)
        least, one, other = min((LINKS[linkage](distances[np.ix_(a, b)].ravel()), a, b) for a, b in pairs)
        if least > within:
            break
        clusters.remove(other)
        one += other
    return sorted(map(sorted, clusters))


@pytest.mark.parametrize("linkage", LINKS)
@pytest.mark.parametrize("seed", range(5))
def test_clusters_equal_the_naive_ones(linkage, seed):
    points = np.random.default_rng(seed).random((25, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    distances[distances > 0.5] = np.inf
    found = [members.tolist() for members in find_clusters(distances, 0.25, linkage)]
    assert sorted(found) == naive_clusters(distances, 0.25, linkage) and 1 < len(found) < 25


def on_a_line(steps):
    """Genomes that are as many SNPs apart as their numbers, and a stranger."""
    rng = random.Random(0)
    text = dna(rng, 2500)
    genomes = {"stranger": [dna(rng, 2500)]}
    for step in steps:
        changed = {40 * (place + 1) for place in range(step)}
        genomes[f"g{step}"] = [
            "".join("CGTA"["ACGT".index(base)] if at in changed else base for at, base in enumerate(text))
        ]
    return genomes


@pytest.mark.parametrize("linkage", LINKS)
def test_the_order_of_the_genomes_does_not_matter_even_with_ties(linkage, tmp_path):
    genomes = on_a_line([0, 2, 4, 6, 8, 20, 22])
    results = []
    for seed in range(3):
        index = build(
            tmp_path / f"index{seed}", dict(random.Random(seed).sample(list(genomes.items()), len(genomes)))
        )
        results.append(
            sorted(obk.cluster(index, tmp_path / "out.csv", metric="snps", within=3, linkage=linkage))
        )
    assert results[0] == results[1] == results[2]
    assert results[0][-1].representative == "stranger"


def test_names_last_and_are_never_used_again(obikmer, tmp_path):
    previous = []
    names = []
    messages = []
    for turn, steps in enumerate(
        [[0, 1, 2, 8], [0, 1, 2, 5, 8, 9], [0, 1, 2, 5, 8, 9, 30], [0, 1, 2, 8, 9, 30]]
    ):
        genomes = on_a_line(steps)
        del genomes["stranger"]
        index = build(tmp_path / f"index{turn}", genomes)
        sheet = tmp_path / f"{turn}.csv"
        done = obikmer(
            "cluster",
            index.path,
            "--metric",
            "snps",
            "--within",
            3,
            "--key",
            "outbreak",
            "-o",
            sheet,
            *previous,
        )
        previous = ["--previous", sheet]
        rows = list(csv.DictReader(sheet.read_text().splitlines()))
        names.append("".join(row["outbreak"] for row in rows))
        messages.append(done.stderr)
    assert names == ["1112", "111111", "1111113", "111443"]
    assert "'2' is joined to the older '1'" in messages[1] and "'1' is split" in messages[3]
    assert list(rows[0]) == ["label", "outbreak", "representative"] and rows[0]["representative"] == "g1"
    assert obk.annotate(index, csv=sheet)[-1].meta["outbreak"] == "3"
    assert "no column 'cluster'" in obikmer("cluster", index.path, "--within", 1, *previous, status=1).stderr


@pytest.mark.parametrize(
    ("metric", "method"), [("snps", "nj"), ("core", "upgma"), ("mash", "nj"), ("hellinger", "nj")]
)
def test_true_branches_have_support_and_a_star_has_none(metric, method, tmp_path):
    rng = random.Random(5)
    root = dna(rng, 6000)
    founder = mutated(rng, root, 0.02)
    genomes = {f"a{n}": [mutated(rng, founder, 0.003)] for n in range(2)} | {
        f"b{n}": [root] for n in range(4)
    }
    genomes |= {"c": [mutated(rng, root, 0.02)]}
    texts = []
    for n_bits in (1, 7):
        index = build(tmp_path / f"index{n_bits}", genomes, n_bits=n_bits, with_counts=True)
        tree = {method: tmp_path / "tree.nwk"}
        obk.distance(index, tmp_path / "out.csv", metric=metric, support=30, threads=1 + n_bits % 3, **tree)
        texts.append((tmp_path / "tree.nwk").read_text())
    if metric != "hellinger":  # whose shares are rounded partition by partition
        assert texts[0] == texts[1]
    assert re.search(r"\(a0:[^,]*,a1:[^)]*\)100:", texts[0]) or texts[0].startswith("(a0")
    assert sorted(map(int, re.findall(r"\)(\d+):", texts[0])))[:2] == [0, 0] and ")100:" in texts[0]
    with pytest.raises(obk.UsageError, match="--nj"):
        obk.distance(index, support=10)


def test_a_previous_sheet_may_have_been_through_a_spreadsheet(tmp_path):
    index = build(tmp_path / "index", on_a_line([0, 1]))
    (tmp_path / "old.csv").write_text("LABEL;CLUSTER\r\ng0;12.0\r\n")
    rows = obk.cluster(index, tmp_path / "new.csv", within=0.001, previous=tmp_path / "old.csv")
    assert [row.cluster for row in rows] == ["13", "12.0", "12.0"]
