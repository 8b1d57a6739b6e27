"""Exact answers that would be read wrongly come with a word on why."""

import json
import random
import struct
import zlib

import pytest
from cases import build, dna, mutated, write_fasta, write_fastq
from conftest import run_obikmer

import obikmer_core as obk
from obikmer_core.formats.table import format_cell

CLADES = {"a1": "alpha", "a2": "alpha", "b1": "beta", "c1": "gamma"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("misleading"), random.Random(1)
    root = dna(rng, 2000)
    genomes = {label: [mutated(rng, root, 0.01)] for label in CLADES}
    taxa = {label: f"d__Bacteria;g__{clade.title()}us" for label, clade in CLADES.items()}
    build(folder / "index", genomes, {"clade": CLADES, "taxon": taxa}, with_counts=True, theta=0.7)
    write_fasta(folder / "reads.fa", [genomes["a1"][0][:200], dna(rng, 100), root[:20]])
    write_fasta(folder / "primers.fa", [root[:20], root[50:70]])
    (folder / "empty.fa").touch()
    write_fasta(folder / "alien.fa", ["ACGGT" * 20])
    obk.filter(folder / "index", folder / "shared", min_count=2)
    obk.build(folder / "reads.fa", folder / "other", with_counts=True, n_bits=1)
    return folder


@pytest.fixture
def said(folder, tmp_path):
    """Gives a command's notices, and its warnings."""

    def messages(call):
        lines = run_obikmer(
            *call.replace("OUT", str(tmp_path / "out")).split(), cwd=folder
        ).stderr.splitlines()
        return tuple(
            "\n".join(line for line in lines if ("warning:" in line) == is_so) for is_so in (False, True)
        )

    return messages


@pytest.mark.parametrize(
    ("call", "notice"),
    [
        ("query index reads.fa --classify", "3 sequences, 1 classified, 1 left out as shorter than k"),
        ("query index reads.fa --blacklist *", "3 sequences, 1 removed, 1 shorter than k"),
        ("query index reads.fa --count-missing", "--theta 0"),
        ("merge -o OUT index other", "--mode count"),
        ("merge -o OUT shared other --mode count", "--min-count 2"),
        ("distance shared", "--min-count 2"),
        ("profile shared alien.fa", "--min-count 2"),
        ("stats shared --spectrum", "before the filter"),
        ("reindex index -o OUT --approx --evidence-bits 32", "times as large"),
        ("unitig index --ingroup clade=beta", "ingroup: 1 genome"),
    ],
)
def test_notices(said, call, notice):
    notices, warnings = said(call)
    assert notice in notices and not warnings
    assert said(f"{call} --quiet".replace("OUT", "OUT2")) == ("", "")


@pytest.mark.parametrize(
    ("call", "warning"),
    [
        ("query index primers.fa", "2 of 2 sequences are shorter than k"),
        ("query index primers.fa --blacklist *", "2 of 2 sequences are shorter than k"),
        ("query index empty.fa", "holds no sequence"),
    ],
)
def test_warnings(said, call, warning):
    warnings = said(f"{call} --quiet")[1]
    assert warning in warnings and "\n" not in warnings


@pytest.mark.parametrize(
    "call", ["unitig index", "regions index reads.fa", "merge -o OUT index other --mode presence"]
)
def test_nothing_needless_is_said(said, call):
    notices, warnings = said(call)
    assert "\n" not in notices and not warnings


def test_the_summary_counts_short_sequences(folder):
    summary = run_obikmer(
        "query", "index", "reads.fa", "-o", "/dev/null", "--summary", "-", cwd=folder
    ).stdout
    assert summary.splitlines()[-1].split()[:2] == ["unclassified", "2"]


def test_filters_are_recorded_and_handed_on(folder, tmp_path):
    obk.filter(folder / "shared", tmp_path / "twice", ingroup="clade=alpha", outgroup="*", min_frac=0.5)
    obk.select(tmp_path / "twice", tmp_path / "clades", aggregate_by="clade")
    obk.rebuild(tmp_path / "clades", tmp_path / "rebuilt")
    obk.merge([tmp_path / "rebuilt", folder / "other"], tmp_path / "merged")
    filters = ["--min-count 2", "--ingroup clade=alpha --outgroup '*' --min-frac 0.5"]
    assert obk.stats(folder / "index")["filters"] == []
    assert json.loads(run_obikmer("stats", tmp_path / "rebuilt", "--json").stdout)["filters"] == filters
    assert "--min-count 2, in 3 of 4 genomes\n" in run_obikmer("stats", tmp_path / "merged").stdout
    assert "filtered out" in run_obikmer("dump", tmp_path / "merged", "--head", 0).stderr


def warnings_of(work):
    with obk.collect_messages() as messages:
        work()
    return " ".join(message.text for message in messages if message.is_warning)


@pytest.mark.parametrize("other", ["E coli", "e  coli", "Ecoli"])
def test_values_that_differ_by_case_or_spaces(tmp_path, other):
    genomes, both = {label: [dna(random.Random(label), 99)] for label in "ab"}, {"a": "e coli", "b": other}
    assert repr(other) in warnings_of(lambda: build(tmp_path / "both", genomes, {"species": both}))
    parts = [build(tmp_path / label, {label: genomes[label]}, {"species": both}) for label in "ab"]
    assert repr(other) in warnings_of(lambda: obk.merge(parts, tmp_path / "merged"))
    assert not warnings_of(lambda: obk.annotate(tmp_path / "merged", meta={"b": {"Species": "e coli"}}))
    assert [genome.meta for genome in obk.Index(tmp_path / "merged").genomes] == [{"species": "e coli"}] * 2
    assert repr(other) in warnings_of(
        lambda: obk.annotate(tmp_path / "merged", meta={"b": {"species": other}})
    )


def test_classes_named_like_our_own_rows(tmp_path):
    genomes = {label: [dna(random.Random(label), 99)] for label in ("unexplained", "b")}
    index = build(tmp_path / "index", genomes, {"genus": {"b": "unclassified"}, "site": {"b": "unassigned"}})
    reads, outputs = (
        write_fasta(tmp_path / "reads.fa", ["A" * 40]),
        (tmp_path / "out.fa", tmp_path / "out.tsv"),
    )
    assert "'unclassified'" in warnings_of(
        lambda: obk.query(index, reads, outputs[0], classify_by="genus", summary=outputs[1])
    )
    assert "'unassigned'" in warnings_of(lambda: index.profile(sequences=[], by="site"))
    assert "'unexplained'" in warnings_of(lambda: index.profile(sequences=[]))


@pytest.mark.parametrize(
    "sheet",
    [
        "a.fa\nmore\n",
        "# genomes\r\na.fa\r\n\r\nmore/b,1/genomic.fna",
        "path\na.fa\nmore\n",
        "site;file\nx;a.fa\ny;more\n",
    ],
)
def test_a_sheet_without_labels(tmp_path, sheet):
    (tmp_path / "more/b,1").mkdir(parents=True)
    for name in ("a.fa", "more/b,1/genomic.fna"):
        write_fasta(tmp_path / name, [dna(random.Random(name), 99)])
    (tmp_path / "list").write_text(sheet)
    assert obk.build(output=tmp_path / "index", samples=tmp_path / "list", n_bits=0).labels == ["a", "b,1"]


def test_files_without_labels_are_not_pooled_but_by_their_row(tmp_path):
    for name in ("x_R1.fq", "x_R2.fq", "x_R1.fa"):
        write_fastq(tmp_path / name, [dna(random.Random(name), 99)])

    def labels(sheet):
        (tmp_path / "list").write_text(sheet)
        return obk.build(output=tmp_path / "index", samples=tmp_path / "list", n_bits=0, force=True).labels

    assert labels("fq1,fq2\nx_R1.fq,x_R2.fq\n") == ["x"]
    assert labels("x_R1.fq\nx_R2.fq\n") == ["x"]
    with pytest.raises(obk.ObikmerError, match="row 2: it gives the label 'x_R1', as row 1 does"):
        labels("x_R1.fq\nx_R1.fa\n")


def test_a_plain_number_gets_no_apostrophe_as_an_identifier_either(folder, tmp_path):
    rng = random.Random(1)
    names = [
        "-33.9",
        "+1e-5",
        "-.5",
        "-5.",
        *(rng.choice("+-") + dna(rng, rng.randrange(5), "01.e-+") for _ in range(999)),
    ]
    (tmp_path / "reads.fa").write_text("".join(f">{name}\n{'ACGT' * 10}\n" for name in names))
    lines = run_obikmer(
        "query", folder / "index", tmp_path / "reads.fa", "--format", "tsv"
    ).stdout.splitlines()
    for name, line in zip(names, lines[1:], strict=True):
        try:
            expected = str(float(name)) and name
        except ValueError:
            expected = f"'{name}"
        assert line.split("\t")[0] == format_cell(name, "\t") == expected


def test_labels_that_a_matrix_changes(tmp_path):
    index = build(
        tmp_path / "index", {label: [dna(random.Random(label), 99)] for label in ("+ctrl", "K(1):[a],b;")}
    )
    assert "'+ctrl'" in warnings_of(lambda: obk.distance(index, tmp_path / "matrix.tsv"))
    assert "K_1___a__b_" in warnings_of(lambda: obk.distance(index, tmp_path / "matrix.phy"))


def test_segments_have_their_mean_count(folder):
    lines = run_obikmer("unitig", folder / "index", "--gfa").stdout.splitlines()
    segments = [line.split("\t") for line in lines if line[0] == "S"]
    assert len(segments) > 10
    for _, _, bases, _, total, depth in segments:
        assert float(depth.removeprefix("DP:f:")) == pytest.approx(
            int(total[5:]) / (len(bases) - 30), abs=0.0051
        )


@pytest.mark.parametrize(
    "start",
    [
        "P\tp\t1+\t*\n",
        "H\n# note\nP\tp\t1+,1-\t*\n",
        "W\ts\t0\tc\t0\t60\t>1\n",
        "C\t1\t+\t1\t+\t0\t*\n",
        "H\n#\n",
    ],
)
def test_a_graph_may_start_with_any_line(tmp_path, start):
    (tmp_path / "graph").write_text(f"{start}S\t1\t{dna(random.Random(1), 60)}\n")
    assert obk.build(tmp_path / "graph", tmp_path / "index", n_bits=0).n_kmers == 30


@pytest.mark.parametrize(
    ("before", "after"), [(b"XY\2\0ab", b""), (b"", b"XY\0\0"), (b"XY\6\0BC\2\0ab", b"")]
)
def test_bgzf_with_other_subfields(tmp_path, before, after):
    def block(text):
        body = zlib.compress(text, wbits=-15) + struct.pack("<II", zlib.crc32(text), len(text))
        extra = before + b"BC\2\0" + struct.pack("<H", 17 + len(before + after + body)) + after
        return b"\x1f\x8b\x08\x04\0\0\0\0\0\xff" + struct.pack("<H", len(extra)) + extra + body

    data = block(f">a\n{dna(random.Random(1), 60)}\n".encode())
    (tmp_path / "whole.gz").write_bytes(data + block(b""))
    (tmp_path / "cut.gz").write_bytes(data)
    assert obk.build(tmp_path / "whole.gz", tmp_path / "index", n_bits=0).n_kmers == 30
    with pytest.raises(obk.ObikmerError, match="truncated"):
        obk.build(tmp_path / "cut.gz", tmp_path / "other")


@pytest.mark.parametrize(("start", "advice"), [("", "before EACH"), ("kmer,a\n", "--format kff")])
def test_a_list_of_kmers_gets_advice_that_works(tmp_path, start, advice):
    (tmp_path / "kmers").write_text(start + f"{dna(random.Random(1), 31)}\n" * 3)
    assert advice in run_obikmer("index", "-o", tmp_path / "index", tmp_path / "kmers", status=1).stderr
