"""`query --samples`, and choosing sequences by their class."""

import gzip
import json
import random

import pytest
from cases import build, dna, write_fastq
from conftest import run_obikmer

import obikmer_core as obk

LINEAGES = {
    "coli": "taxonomy:/B@domain#2/Escherichia@genus#561/coli@species#562",
    "albertii": "taxonomy:/B@domain#2/Escherichia@genus#561/albertii@species#208962",
    "klebs": "taxonomy:/B@domain#2/Klebsiella@genus#570",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The reads are: of coli; of both Escherichia; of klebs; mostly of coli and a little of klebs; of nothing."""
    folder, rng = tmp_path_factory.mktemp("classes"), random.Random(1)
    own, genus = {label: dna(rng, 100) for label in LINEAGES}, dna(rng, 100)
    genomes = {label: [text] if label == "klebs" else [text, genus] for label, text in own.items()}
    build(folder / "index", genomes, {"taxon": LINEAGES})
    reads = [own["coli"], genus, own["klebs"], own["coli"] + own["klebs"][:40], dna(rng, 100)]
    write_fastq(folder / "a.fq", reads)
    write_fastq(folder / "b_1.fq", reads[:3])
    write_fastq(folder / "b_2.fq", [reads[4]] * 3)
    (folder / "none.fq").touch()
    (folder / "sheet.csv").write_text("label,fq1,fq2\nb,b_1.fq,b_2.fq\nempty,none.fq,\na,a.fq,\n")
    return folder


@pytest.fixture(scope="module")
def run(folder):
    return lambda *arguments, **options: run_obikmer("query", "index", *arguments, cwd=folder, **options)


def numbers_in(text):
    return [int(line[2]) for line in text.splitlines() if line.startswith(">r")]


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ("--lca taxon --keep-class Klebsiella", [2]),
        ("--lca taxon --keep-class Escherichia", [0, 1, 3]),
        ("--lca taxon --keep-class #562", [0, 3]),
        ("--lca taxon --keep-class #562 --keep-class unclassified", [0, 3, 4]),
        ("--lca taxon --keep-class #561 --drop-class coli", [1]),
        ("--lca taxon --drop-class B", [4]),
        ("--classify --keep-class ambiguous", [1]),
        ("--classify --drop-class coli|unclassified", [1, 2]),
        ("--classify --drop-class klebs --whitelist label=klebs", [3]),
    ],
)
def test_classes_choose_sequences(folder, run, tmp_path, options, kept):
    outputs = "--rejected", tmp_path / "rest.fa", "--stats", tmp_path / "stats.json"
    assert numbers_in(run("a.fq", *options.split(), "--keep-titles", *outputs).stdout) == kept
    assert numbers_in((tmp_path / "rest.fa").read_text()) == sorted({0, 1, 2, 3, 4} - set(kept))
    assert json.loads((tmp_path / "stats.json").read_text())["seqs_out"] == len(kept)


def test_mates_share_their_class(run):
    done = run("--paired", "b_1.fq", "b_2.fq", "--lca", "taxon", "--keep-class", "Klebsiella")
    assert numbers_in(done.stdout) == [2, 2]


def test_a_class_that_does_not_exist(run):
    call = "a.fq", "--lca", "taxon", "--allow-unmatched", "--keep-class"
    assert "did you mean 'Klebsiella'" in run(*call, "Klebsiela").stderr
    assert "'#562'" in run(*call, "562").stderr


def test_the_classes_are_the_genomes_by_default(run):
    assert numbers_in(run("a.fq", "--keep-class", "coli").stdout) == [0, 3]


@pytest.mark.parametrize("options", [("-T", 2), ("-T", 1, "--max-memory", "300M")])
def test_each_sample_gets_what_it_would_alone(folder, run, tmp_path, options):
    asked = "--lca", "taxon", "--drop-class", "unclassified", *options
    outputs = {"-o": "fasta", "--rejected": "fasta", "--stats": "stats.json", "--kraken-report": "kreport"}
    folders = [word for flag in outputs for word in (flag, tmp_path / flag.strip("-"))]
    run("--samples", "sheet.csv", *asked, *folders, "--summary", tmp_path / "all.tsv")
    header, *rows = (line.split("\t") for line in (tmp_path / "all.tsv").read_text().splitlines())
    assert header == ["class", "b", "empty", "a"]
    for label, inputs in {"a": ["a.fq"], "b": ["--paired", "b_1.fq", "b_2.fq"], "empty": ["none.fq"]}.items():
        alone = {flag: tmp_path / f"alone{flag}.{ending}" for flag, ending in outputs.items()}
        summary = run(*inputs, *asked, *sum(alone.items(), ()), "--summary", "-").stdout
        for flag, ending in outputs.items():
            assert (tmp_path / flag.strip("-") / f"{label}.{ending}").read_text() == alone[flag].read_text()
        counts = {row[0]: row[header.index(label)] for row in rows if row[header.index(label)] != "0"}
        assert counts == {name: n for name, n, _ in map(str.split, summary.splitlines()[1:]) if n != "0"}


def test_samples_in_python_and_compressed(folder, tmp_path):
    obk.query(folder / "index", output=tmp_path, samples=folder / "sheet.csv", format="fastq", compress="gz")
    assert gzip.decompress((tmp_path / "a.fastq.gz").read_bytes()).count(b"\n") == 20


def test_a_label_stays_in_its_folder(folder, run, tmp_path):
    (folder / "odd.csv").write_text("label,path\n../up,a.fq\n.,b_1.fq\n")
    run("--samples", "odd.csv", "-o", tmp_path / "out")
    assert [path.parent.name for path in tmp_path.rglob("*.fasta")] == ["out", "out"]


def test_a_bad_sample_leaves_no_partial_file(folder, run, tmp_path):
    (folder / "cut.fq").write_text((folder / "a.fq").read_text()[:-20])
    (folder / "bad.csv").write_text("label,path\ncut,cut.fq\n")
    done = run("--samples", "bad.csv", "-o", tmp_path / "out", "--summary", tmp_path / "all.tsv", status=1)
    assert "cut.fq" in done.stderr and not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--samples sheet.csv", "-o"),
        ("a.fq --samples sheet.csv -o out", "cannot go with"),
        ("a.fq --compress gz", ".gz"),
    ],
)
def test_wrong_calls(run, arguments, message):
    assert message in run(*arguments.split(), status=2).stderr
