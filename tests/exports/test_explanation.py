import csv
import random

import pytest
from cases import build, dna, family, files_of, table_of, write_fasta

import obikmer_core as obk


def table_in(path):
    header, *rows = csv.reader(path.read_text().splitlines(), delimiter="\t")
    assert header == ["genome", "group", "kmers_without"]
    return [(label, group, int(count)) for label, group, count in rows]


def random_bounds(rng, sizes):
    bounds = {"presence_threshold": rng.choice([0, 0, 1]), "allow_unmatched": True}
    for infix, size in zip(("", "outgroup_"), sizes, strict=True):
        for unit, choices in (("count", range(size + 1)), ("frac", [0, 0.2, 0.34, 0.5, 0.75, 1])):
            pair = zip(("min", "max"), sorted(rng.choices(choices, k=2)), strict=True)
            bounds |= {f"{side}_{infix}{unit}": value for side, value in pair if rng.random() < 0.25}
    return bounds | rng.choice([{}, {}, {"min_total_count": 3}, {"max_total_count": 4}])


def rerun(index, inside, outside, bounds):
    groups = {
        "ingroup": "label=" + "|".join(["-", *inside]),
        "outgroup": "label=" + "|".join(["-", *outside]),
    }
    try:
        return sum(len(batch.kmers) for batch in index.kmers(**groups, **bounds))
    except obk.UsageError:  # a least count above the size of the group
        return 0


def check_random_filter(rng, index, path, n_checked):
    labels = rng.sample(index.labels, len(index.labels))
    first, second = sorted(rng.choices(range(len(labels) + 1), k=2))
    inside, outside = labels[:first], labels[first:second]
    bounds = random_bounds(rng, (len(inside), len(outside)))
    groups = {
        "ingroup": "label=" + "|".join(["-", *inside]),
        "outgroup": "label=" + "|".join(["-", *outside]),
    }
    obk.dump(index, path.with_suffix(".csv"), head=0, explain=path, threads=1, **groups, **bounds)
    table = table_in(path)
    assert [row[0] for row in table] == index.labels
    for label, group, count in rng.sample(table, n_checked):
        assert group == ("ingroup" if label in inside else "outgroup" if label in outside else "neither")
        assert count == rerun(index, set(inside) - {label}, set(outside) - {label}, bounds), (groups, bounds)
    return len({count for _, _, count in table}) > 1


@pytest.mark.parametrize("kind", ["presence", "layered"])
def test_the_table_equals_rerunning_without_each_genome(cases, kind, tmp_path):
    rng = random.Random(kind)
    assert sum(check_random_filter(rng, cases(kind).index, tmp_path / "e.tsv", 6) for _ in range(40)) > 10


def test_so_it_does_when_genomes_are_ordered(tmp_path):
    rng = random.Random(1)
    index = build(tmp_path / "i", family(rng, 90)[0], kmer_size=15, with_counts=True)
    assert sum(check_random_filter(rng, index, tmp_path / "e.tsv", 8) for _ in range(15)) > 3


def test_without_groups_all_genomes_are_the_ingroup(cases, tmp_path):
    index = cases("presence").index
    obk.filter(index, tmp_path / "f", min_frac=1, explain=tmp_path / "e.tsv")
    rows = table_of(index).values()
    counts = [sum(all(row[:g] + row[g + 1 :]) for row in rows) for g in range(6)]
    assert table_in(tmp_path / "e.tsv") == [(f"g{g}", "ingroup", count) for g, count in enumerate(counts)]


def test_each_command_names_a_mislabelled_genome_and_keeps_its_output(obikmer, tmp_path):
    rng = random.Random(0)
    ours, theirs = dna(rng, 300), dna(rng, 300)
    genomes = {"a": [ours], "b": [ours], "wrong": [ours[:250]], "c": [theirs]}
    index = build(tmp_path / "i", genomes, {"sp": dict(zip(genomes, "xxyy", strict=True))}, n_bits=6)
    short = write_fasta(tmp_path / "short.fa", [ours[-40:]])
    for command, *more in (["filter"], ["dump", "--head", 1], ["unitig"], ["regions", short]):
        call = [command, index.path, *more, "--ingroup", "sp=x", "--outgroup", "*", "-T", 2]
        said = obikmer(*call, "-o", tmp_path / command, "--explain", tmp_path / "e.tsv").stderr
        assert said.count("would pass") == 1 and "'wrong' in the outgroup, 270 k-mers would pass" in said
        assert [count for _, _, count in table_in(tmp_path / "e.tsv")] == [50, 50, 270, 50]
        (tmp_path / "e.tsv").unlink()
        obikmer(*call, "-o", plain := tmp_path / f"plain-{command}")
        assert files_of(tmp_path / command) == files_of(plain)


def test_the_table_cannot_take_the_place_of_something_else(cases, tmp_path):
    index, out = cases("presence").index, tmp_path / "out"
    for function, output, explain in (
        (obk.dump, None, "-"),
        (obk.unitig, out, out),
        (obk.filter, out, out / "e.tsv"),
        (obk.filter, out, index.path / "manifest.json"),
    ):
        with pytest.raises(obk.UsageError):
            function(index, output, explain=explain)
    assert not out.exists()
