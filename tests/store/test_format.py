"""Indexes written by each released format version must open and answer for ever.

`python tests/store/test_format.py FOLDER` writes the fixtures of a release, as `format-N-RELEASE` if its format has
some already. Never rewrite the old ones.
"""

import json
import random
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from cases import (
    KINDS,
    assert_holds,
    build,
    crowded_genomes,
    dna,
    family,
    files_of,
    reads_of,
    related_genomes,
    table_of,
    write_fasta,
)
from format_reader import Reader
from fuzz import fuzz_index
from model import Model

import obikmer_core as obk
from scripts.make_skims import Lab

VERSIONS = sorted((Path(__file__).parent.parent / "fixtures").glob("format-*"))
SINCE_0_2_0 = VERSIONS[2:]


def write_fixtures(folder):
    """Ten genomes, with a heavy minimizer and a high count; and, as `wide`, enough to be ordered."""
    rng = random.Random(1)
    genomes = related_genomes(rng, 10, n_records=2)
    genomes["g0"] += [*crowded_genomes(rng, 1)["g0"], "A" * 400]
    clades = {"clade": {label: "xy"[number % 2] for number, label in enumerate(genomes)}}
    shape = {"kmer_size": 21, "minimizer_size": 9}
    fingerprints = shape | {"kmer_size": 23, "findere_z": 3, "evidence_bits": 24, "with_counts": True}
    relatives = family(rng, 70, 100)[0]
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        build(work / "presence", genomes, clades, **shape)
        build(work / "counts", genomes, clades, **shape, with_counts=True)
        build(work / "hybrid", genomes, clades, **fingerprints, hybrid=True)
        build(work / "approx", genomes, clades, **fingerprints, approx=True)
        halves = [dict(list(genomes.items())[start : start + 5]) for start in (0, 5)]
        parts = [
            build(work / f"{n}", half, clades, **shape, with_counts=True) for n, half in enumerate(halves)
        ]
        obk.merge(parts, work / "layered", mode="count")
        build(work / "wide", relatives, **shape, with_counts=True)
        obk.filter(work / "counts", work / "filtered", ingroup="clade=x", min_count=2)
        obk.select(work / "counts", work / "grouped", aggregate_by="clade")
        records = write_fasta(work / "records.fa", genomes["g1"])
        obk.build(records, work / "records", per_record=True, n_bits=1, theta=0, **shape)
        lab, mates = Lab(1), (work / "R1.fq", work / "R2.fq")
        lab.write_pairs(mates, lab.random_bases(8000), 20, 0.002, duplicated=0.3)
        obk.build(output=work / "reads", paired=mates, n_bits=1, with_counts=True)
        for kind in (*KINDS, "wide", "filtered", "grouped", "records", "reads"):
            shutil.copytree(work / kind, folder / kind)
    (folder / "genomes.json").write_text(json.dumps(genomes, indent=0) + "\n")
    (folder / "wide.json").write_text(json.dumps(relatives, indent=0) + "\n")


def model_of(folder, kind):
    return Model.of(json.loads((folder / "genomes.json").read_text()), 21, kind != "presence")


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format")
    write_fixtures(folder)
    return folder


def test_the_current_version_has_fixtures(fresh):
    assert VERSIONS[-1].name.split("-")[1] == str(obk.stats(fresh / "counts")["format_version"])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_released_index_opens_whole_and_answers(folder, kind, obikmer):
    index, model = obk.Index(folder / kind), model_of(folder, kind)
    assert_holds(index, model)
    assert [genome.meta["clade"] for genome in index.genomes] == list("xy" * 5)
    assert index.spectra()["g0"][-1][0] >= 380
    read = json.loads((folder / "genomes.json").read_text())["g0"][0]
    title = obikmer("query", folder / kind, stdin=f">r\n{read}\n".encode()).stdout.splitlines()[0]
    assert json.loads(title.removeprefix(">r "))["kmer_count"] == len(read) - index.kmer_size + 1


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_released_index_merges_with_a_new_one(folder, tmp_path):
    genomes = json.loads((folder / "genomes.json").read_text())
    added = {"new": [genomes["g1"][1], dna(random.Random(2), 100)]}
    new = build(tmp_path / "new", added, kmer_size=21, minimizer_size=9, with_counts=True)
    merged = obk.merge([folder / "layered", new], tmp_path / "merged", mode="count")
    assert_holds(merged, Model.of(genomes | added, 21, True))
    merged = obk.merge([new, folder / "layered"], tmp_path / "other way", mode="count")
    assert_holds(merged, Model.of(added | genomes, 21, True))


@pytest.mark.parametrize("folder", VERSIONS[1:], ids=lambda folder: folder.name)
def test_ordered_genomes(folder):
    expected, reader = (
        Model.of(json.loads((folder / "wide.json").read_text()), 21, True),
        Reader(folder / "wide"),
    )
    assert reader.column_order != sorted(reader.column_order)
    assert_holds(obk.Index(folder / "wide"), expected)
    assert {kmer: reader.lookup(kmer, True) for kmer in expected.table()} == expected.table()


@pytest.mark.parametrize("folder", SINCE_0_2_0, ids=lambda folder: folder.name)
def test_a_released_filter_selection_and_index_of_records(folder):
    genomes, table = json.loads((folder / "genomes.json").read_text()), model_of(folder, "counts").table()
    passing = {kmer: values for kmer, values in table.items() if sum(map(bool, values[::2])) >= 2}
    sums = {kmer: [sum(values[::2]), sum(values[1::2])] for kmer, values in table.items()}
    for kind, expected in (("filtered", passing), ("grouped", sums)):
        obk.verify(folder / kind)
        assert table_of(obk.Index(folder / kind)) == expected != {}
    records = {f"r{number}": [text] for number, text in enumerate(genomes["g1"])}
    assert_holds(obk.Index(folder / "records"), Model.of(records, 21, False))


@pytest.mark.parametrize("folder", VERSIONS[4:], ids=lambda folder: folder.name)
def test_a_released_read_set_keeps_its_molecules(folder):
    """20x of overlapping mates has a depth of 11.5, and 3 duplicates for 10 fragments are 23% of all."""
    (genome,) = obk.stats(folder / "reads")["genomes"]
    assert (genome["depth"], genome["duplicate_share"]) == pytest.approx((11.5, 0.23), rel=0.2)


@pytest.mark.parametrize("command", [name for name in fuzz_index.COMMANDS if name != "stats"])
@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
def test_every_command_answers_alike_on_format_1(command, kind, tmp_path):
    """The fixtures of both versions have the same hash functions, so even the order of a dump agrees."""
    genomes = json.loads((VERSIONS[0] / "genomes.json").read_text())
    reads = write_fasta(tmp_path / "reads.fa", reads_of(random.Random(4), genomes, 10))
    old, new = (fuzz_index.answer(command, folder / kind, reads, tmp_path) for folder in VERSIONS[:2])
    needs_counts = (kind, command) == ("presence", "hellinger")
    assert str(old) == str(new) if needs_counts else old == new and not isinstance(old, Exception)


@pytest.mark.parametrize("command", ["query", "mismatch", "lists", "dump", "jaccard", "rebuild"])
@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
def test_a_fresh_index_answers_as_format_1_does(command, kind, fresh, tmp_path):
    """Its hash functions may differ, and with them the order of a dump."""
    genomes = json.loads((fresh / "genomes.json").read_text())
    reads = write_fasta(tmp_path / "reads.fa", reads_of(random.Random(4), genomes, 10))

    def answer(folder):
        files = fuzz_index.answer(command, folder / kind, reads, tmp_path)
        assert not isinstance(files, Exception)
        if command == "rebuild":  # only a fresh index knows what its genomes came from
            manifest = json.loads(files["manifest.json"])
            files["manifest.json"] = {key: manifest[key] for key in manifest.keys() - {"origins", "checksum"}}
        return sorted((tmp_path / "out").read_text().splitlines()) if command == "dump" else files

    assert answer(VERSIONS[0]) == answer(fresh)


@pytest.mark.parametrize("version", [1, 2])
def test_annotating_keeps_an_old_format_and_rebuilding_converts_it(version, tmp_path):
    released = VERSIONS[version - 1] / "counts"
    old = shutil.copytree(released, tmp_path / "old")
    obk.annotate(old, meta={"g0": {"clade": "x"}})
    assert (files_of(old), obk.stats(old)["format_version"]) == (files_of(released), version)
    new = obk.rebuild(old, tmp_path / "new")
    assert_holds(new, model_of(released.parent, "counts"))
    assert obk.stats(new)["format_version"] == 4


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("version", [1, 2, "current"])
def test_the_documentation_is_enough_to_read_an_index(fresh, version, kind):
    folder = fresh if version == "current" else VERSIONS[version - 1]
    reader, table, rng = Reader(folder / kind), model_of(folder, kind).table(), random.Random(3)
    layers = [layer for _, _, layers in reader.partitions for layer in layers]
    assert kind == "approx" or any(layer["sequences"]["heavy_kmers"]["n_keys"] for layer in layers)
    asked = {kmer: table[kmer] for kmer in [*rng.sample(sorted(table), 600), "A" * 21]}
    asked |= {dna(rng, 21): [0] * 10 for _ in range(50)}
    for exact in {"approx": [False], "hybrid": [False, True]}.get(kind, [True]):
        assert {kmer: reader.lookup(kmer, exact) for kmer in asked} == asked


if __name__ == "__main__":
    write_fixtures(Path(sys.argv[1]))
