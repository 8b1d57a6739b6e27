import base64
import datetime
import random
import re
import struct
import zlib
from urllib.parse import unquote

import numpy as np
import pytest
from conftest import run_obikmer
from report_pages import make_index, make_matrix, make_summary, make_table, report

import obikmer_core as obk
from obikmer_core.errors import ObikmerError
from obikmer_core.profiles.composition import ProfileRow
from obikmer_core.report import FilterReport, QueryReport
from obikmer_core.report.charts import _strokes
from obikmer_core.report.markup import compact, percent
from obikmer_core.report.png import png_uri
from obikmer_core.store.manifest import Genome
from obikmer_core.version import __version__

MARKUP = "<script>&amp;\"'"


def full_report(folder, labels, n_partitions=4, name="first", **more):
    genomes = [Genome(label, {name: f"{name}{at % 3}"}, 2000, 2500) for at, label in enumerate(labels)]
    places = np.random.default_rng(0).random(len(labels))
    matrix = make_matrix(folder / "d.csv", abs(places[:, None] - places).round(3), labels)
    counts = [*((label, 5) for label in labels), ("ambiguous", 2), ("unclassified", 3)]
    kept = make_index(folder / "kept", [genome._replace(n_kmers=500) for genome in genomes], [1234])
    costs = [(label, "ingroup", 1234 + at) for at, label in enumerate(labels)]
    explanation = make_table(folder / "e.tsv", ("genome", "group", "kmers_without"), *costs)
    (folder / "r.bed").write_text(f"short\t0\t40\n{name}\t100\t1100\n")
    shares = [(label, 1 / len(labels), 0.5 / len(labels), 2.5, "NA", 7, 2000) for label in labels]
    shares.append(("unexplained", 0, 0.5, 0, "NA", 0, 0))
    rows = [(sample, *row) for sample in (name, "second") for row in shares]
    options = {"ingroup": [f"{name}=x"], "unitigs": True}
    return report(
        folder,
        index=make_index(folder / "index", genomes, [1234] * n_partitions, with_counts=True),
        filters={name: FilterReport(kept, options, explanation, {labels[0]: folder / "r.bed"})},
        queries={name: QueryReport(make_summary(folder / "q.tsv", counts), [f"{name}.fq"], name)},
        profiles={name: make_table(folder / "p.tsv", ProfileRow._fields, *rows)},
        distances={"jaccard": matrix, "containment": matrix},
        provenance={"config": {name: 1}},
        **more,
    )


def test_every_section_gives_its_figures(tmp_path):
    page = full_report(tmp_path, ["a", "b", "-c"])
    sections = [
        "attention",
        "genomes",
        "distances",
        "filters",
        "queries",
        "profiles",
        "spectra",
        "partitions",
    ]
    assert page.values("id") == [*sections, "provenance"]
    for text in ["4,936", "2,500", "first2", "ingroup: first=x", "unitigs: true", "20 sequences", "15.00%"]:
        assert text in page.texts
    assert "of 4,936 k-mers (25.00%)" in page.text and "'-c" not in page.text
    assert page.values("class").count("tree") == 1
    assert "first.fq , against the filter first (1,234 k-mers)" in page.text
    assert "-c ingroup +2 1,236 b ingroup +1 1,235 Longest" in page.text
    assert "a 1,000 first 100 1,100 a 40 short 0 40" in page.text
    assert "Sample second: 3 listed, with 50.00% of its k-mers unexplained." in page.texts
    assert page.values("title").count("-c: 33.33%") == 2


def test_the_date_alone_tells_two_days_apart(tmp_path):
    contents = []
    for day in (1, 2):
        page = full_report(tmp_path, ["a", "b"], date=datetime.date(2030, 1, day))
        assert f"obikmer {__version__} on 2030-01-0{day}" in page.text
        contents.append(re.sub("<time>.*?</time>", "", (tmp_path / "report.html").read_text()))
    assert contents[0] == contents[1]


def test_the_files_of_the_commands_are_read_and_linked(tmp_path):
    for seed, label in enumerate("abc"):
        (tmp_path / f"{label}.fa").write_text(f">r\n{''.join(random.Random(seed).choices('ACGT', k=3000))}\n")
    odd = "javascript:é #?%41.tsv"
    for command in (
        ["index", "-o", "index", "a.fa", "b.fa", "c.fa"],
        ["filter", "index", "-o", "kept", "--ingroup", "label=a|b", "--explain", odd],
        ["regions", "index", "a.fa", "--ingroup", "label=a", "-o", "a.bed"],
        ["profile", "index", "a.fa", "-o", "p.tsv"],
        ["distance", "index", "-o", "d.csv", "--nj", "d.nwk"],
    ):
        run_obikmer(*command, cwd=tmp_path)
    page = report(
        tmp_path,
        index=tmp_path / "index",
        filters={"f": FilterReport(tmp_path / "kept", {}, tmp_path / odd, {"a": tmp_path / "a.bed"})},
        distances={"jaccard": tmp_path / "d.csv"},
        trees={"jaccard": tmp_path / "d.nwk"},
        profiles={"p": tmp_path / "p.tsv"},
        positions={"a": 2970, "b": 5940},
        root=tmp_path,
    )
    assert "kept nothing; without a in the ingroup it would keep 2,970" in page.text
    assert "b lost 50.00% of its positions" in page.text and "a 3,000 r 0 3,000" in page.text
    assert "Sample a: 1 listed" in page.text
    assert f"{obk.stats(tmp_path / 'index')['bits_per_kmer']:,.1f}" in page.texts
    links = [link for link in page.values("href") if not link.startswith(("#", "data:"))]
    files = {"index/manifest.json", "kept/manifest.json", "d.csv", "d.nwk", odd, "a.bed", "p.tsv"}
    assert set(map(unquote, links)) == files and not re.search("[:#? ]", "".join(links))


@pytest.mark.parametrize("seed", range(20))
def test_no_line_of_a_spectrum_crosses_an_abundance_without_kmers(seed):
    draw = random.Random(seed)
    held = [abundance for abundance in range(1, 400) if draw.random() < (seed + 1) / 20]
    strokes = _strokes([(abundance, 5) for abundance in held])
    for stroke in strokes:
        first, last = stroke[0][0], stroke[-1][0]
        assert first == last or set(range(int(first), int(last + 0.5) + 1)) <= set(held)
    assert {n_kmers for stroke in strokes for _, n_kmers in stroke} == {5}
    assert (len(strokes) == 1) == (len(held) == 399)


def test_long_metadata_and_many_inputs_leave_the_page_small(tmp_path):
    meta = {f"key{number}": "long " * 100 for number in range(12)}
    index = make_index(tmp_path / "index", [Genome(f"g{number}", meta, 1) for number in range(2000)], [1])
    page = report(tmp_path, index=index, provenance={"inputs": ["path" * 50] * 50_000})
    assert "The table stops at" in page.text and "The rest is in provenance.json" in page.text
    assert (tmp_path / "report.html").stat().st_size < 4_000_000


def test_the_page_needs_no_network_and_depends_on_its_content_alone(tmp_path):
    for folder in ("one", "two"):
        (tmp_path / folder).mkdir()
        page = full_report(tmp_path / folder, [f"g{number}" for number in range(30)])
    content = (tmp_path / "one/report.html").read_text()
    assert content == (tmp_path / "two/report.html").read_text()
    assert all(link.startswith(("#", "data:")) for link in page.values("href"))
    assert not re.search(r"src=|url\(|@import|<script", content)


@pytest.mark.parametrize("others", [0, 20, 70])
def test_user_text_stays_text(tmp_path, others):
    labels = [MARKUP, MARKUP * 9, "é/x", "{x}", "a\0b", *map(str, range(others))]
    page = full_report(tmp_path, labels, name=MARKUP)
    assert "script" not in page.tags
    assert {MARKUP, "é/x", "{x}", r"a\x00b"} <= set(page.texts)
    assert MARKUP * 9 in page.values("title")


def test_the_heat_map_puts_close_genomes_together(tmp_path):
    index = make_index(tmp_path / "index", [Genome(label, {}) for label in "abcd"], [1])
    matrix = [[0, 9, 1, 9], [9, 0, 9, 2], [1, 9, 0, 9], [9, 2, 9, 0]]
    page = report(
        tmp_path, index=index, distances={"hamming": make_matrix(tmp_path / "d.csv", matrix, "abcd")}
    )
    first_row = [text for text in page.texts if text.startswith("a to ")]
    assert first_row == ["a to a: 0", "a to c: 1", "a to b: 9", "a to d: 9"]


def test_a_large_collection_makes_a_small_page(tmp_path):
    page = full_report(tmp_path, [f"genome{number}" for number in range(700)], n_partitions=16384)
    assert "genome699" in page.texts and "680 more" in page.texts
    assert (tmp_path / "report.html").stat().st_size < 1_500_000


def test_nothing_at_all_gives_finite_numbers(tmp_path):
    index = make_index(tmp_path / "index", [Genome("empty", {})], [0], spectra=[[]])
    assert report(tmp_path, index=index).values("id") == ["attention", "genomes", "spectra", "partitions"]
    page = report(
        tmp_path,
        index=index,
        filters={"none": FilterReport(index, {})},
        queries={"none": make_summary(tmp_path / "q.tsv", [("matched", 0), ("unmatched", 0)])},
        distances={"jaccard": make_matrix(tmp_path / "d.csv", [[0.0]], ["empty"])},
    )
    assert "0 sequences" in page.texts
    assert not re.search(r"\b(nan|inf)\b", page.text + str(page.attributes))


@pytest.mark.parametrize("text", ["", "class\tsequences\tfraction\n", "a\tb\n1\t2\n3\t4\n"])
def test_a_broken_summary_is_named_and_leaves_no_report(tmp_path, text):
    (tmp_path / "q.tsv").write_text(text)
    index = make_index(tmp_path / "index", [Genome("a", {})], [1])
    with pytest.raises(ObikmerError, match=r"q\.tsv: line 1: not a query summary"):
        report(tmp_path, index=index, queries={"q": tmp_path / "q.tsv"})
    assert not (tmp_path / "report.html").exists()


def test_a_png_holds_its_pixels():
    uri = png_uri(np.array([[0, 1, 1], [1, 0, 0]], np.uint8), np.eye(3, dtype=np.uint8))
    data = base64.b64decode(uri.partition(",")[2])
    assert struct.unpack(">II", data[16:24]) == (3, 2)
    assert zlib.decompressobj().decompress(data.partition(b"IDAT")[2]) == bytes([0, 0, 1, 1, 0, 1, 0, 0])


def test_rounding_never_hides_a_few_or_a_carry():
    assert [percent(share) for share in (0, 1e-9, 0.5, 1 - 1e-9, 1)] == [
        "0%",
        "<0.01%",
        "50.00%",
        ">99.99%",
        "100%",
    ]
    assert [compact(number) for number in (0.25, 999, 999_999, 27_392_115)] == [
        "0.25",
        "999",
        "1 M",
        "27.4 M",
    ]
