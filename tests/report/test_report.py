import base64
import datetime
import random
import re
import struct
import zlib
from urllib.parse import unquote

import numpy as np
import pytest
from report_pages import Page, add_distances, make_index, written
from workflow_projects import Project

import obikmer_core as obk
from obikmer_core.exports.explanation import GenomeCost
from obikmer_core.exports.region_lists import Region
from obikmer_core.profiles.composition import Profile, ProfileRow
from obikmer_core.profiles.substitutions import DamageRow
from obikmer_core.queries.search_tables import Carriers
from obikmer_core.report.charts import _strokes
from obikmer_core.report.filter_section import add_filter
from obikmer_core.report.heatmap import png_uri
from obikmer_core.report.markup import compact, percent
from obikmer_core.report.page import Report
from obikmer_core.report.profile_section import add_profile
from obikmer_core.report.query_section import add_query, carrier_table
from obikmer_core.store.manifest import Genome
from obikmer_core.version import __version__

MARKUP = "<script>&amp;\"'"


def full_report(folder, labels, n_partitions=4, name="first", **more):
    genomes = [Genome(label, {name: f"{name}{at % 3}"}, 2000, 2500) for at, label in enumerate(labels)]
    places = np.random.default_rng(0).random(len(labels))
    make_index(folder / "index", genomes, [1234] * n_partitions, with_counts=True)
    page = Report(folder, "index")
    make_index(folder / "kept", [genome._replace(n_kmers=500) for genome in genomes], [1234])
    costs = [GenomeCost(label, "ingroup", 1234 + at) for at, label in enumerate(labels)]
    regions = {labels[0]: [Region(name, 100, 1100), Region("short", 0, 40)]}
    add_filter(page, name, "kept", {"ingroup": [f"{name}=x"], "unitigs": True}, costs, regions, [])
    counts = [*((label, [5]) for label in labels), ("ambiguous", [2]), ("unclassified", [3])]
    add_query(page, name, counts, reads=[f"{name}.fq"], filter=name)
    figures = (
        1 / len(labels),
        0.5 / len(labels),
        2.5,
        None,
        7,
        2000,
        9,
        0.5 / len(labels),
        1.0,
        (name, "twin"),
        0.3,
    )
    shares = [*((label, *figures) for label in labels), ("unexplained", 0, 0.5, 0, None, 0, 0)]
    measures = "5p_C_to_T", "3p_G_to_A", "length"
    damage = [
        DamageRow(name, label, each, at, 30 // at, 100)
        for label in labels[:20]
        for each in measures
        for at in (1, 2)
    ]
    profiles = [Profile([ProfileRow(sample, *row) for row in shares], damage) for sample in (name, "second")]
    add_profile(page, name, profiles, [])
    for metric in ("jaccard", "containment"):
        add_distances(page, metric, abs(places[:, None] - places).round(3), labels)
    return written(page, provenance={"config": {name: 1}}, **more)


def test_every_section_gives_its_figures(tmp_path):
    page = full_report(tmp_path, ["a", "b", "-c"])
    sections = [
        "profiles",
        "queries",
        "filters",
        "distances",
        "attention",
        "genomes",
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
    assert "Sample second: 3 listed, with 50.00% of it unexplained." in page.texts
    assert page.values("title").count("-c: 33.33%") == 2


def test_the_date_alone_tells_two_days_apart(tmp_path):
    contents = []
    for day in (1, 2):
        page = full_report(tmp_path, ["a", "b"], date=datetime.date(2030, 1, day))
        assert f"obikmer {__version__} on 2030-01-0{day}" in page.text
        contents.append(re.sub("<time>.*?</time>", "", (tmp_path / "report.html").read_text()))
    assert contents[0] == contents[1]


def test_the_values_of_the_jobs_are_shown_and_their_files_linked(tmp_path):
    odd = "javascript:é #?%41"
    project = Project(
        tmp_path,
        ("a", "b", "c"),
        filters={odd: {"ingroup": ["label=a|b"]}, "own": {"ingroup": ["label=a"], "regions": ["a"]}},
        profiles={"p": {"files": ["genome 0.fa"], "label": "a"}},
        distances=["jaccard"],
    )
    for seed, row in enumerate(project.rows):
        project.write(row, "".join(random.Random(seed).choices("ACGT", k=3000)) + "N" * 2970 * (seed == 1))
    project.run()
    page = Page(project.output / "report.html")
    assert "kept nothing; without a in the ingroup it would keep 2,970" in page.text
    assert "b lost 50.00% of its positions" in page.text and "a 3,000 record 0 3,000" in page.text
    assert "Sample a: 1 listed" in page.text
    assert f"{obk.stats(project.output / 'index')['bits_per_kmer']:,.1f}" in page.texts
    links = [link for link in page.values("href") if not link.startswith(("#", "data:"))]
    files = {name for name in project.results() if "/" in name and "/data/" not in name}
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
    make_index(tmp_path / "index", [Genome(f"g{number}", meta, 1) for number in range(2000)], [1])
    page = written(Report(tmp_path, "index"), provenance={"inputs": ["path" * 50] * 50_000})
    assert "The table stops at" in page.text and "The rest is in provenance.json" in page.text
    assert (tmp_path / "report.html").stat().st_size < 4_000_000


def test_the_page_needs_no_network_and_depends_on_its_content_alone(tmp_path):
    for folder in ("one", "two"):
        (tmp_path / folder).mkdir()
        page = full_report(tmp_path / folder, [f"g{number}" for number in range(30)])
    content = (tmp_path / "one/report.html").read_text()
    assert content == (tmp_path / "two/report.html").read_text()
    assert all(link.startswith(("#", "data:", "index/", "kept/")) for link in page.values("href"))
    assert not re.search(r"src=|url\(|@import|<script", content)


@pytest.mark.parametrize("others", [0, 20, 70])
def test_user_text_stays_text(tmp_path, others):
    labels = [MARKUP, MARKUP * 9, "é/x", "{x}", "a\0b", *map(str, range(others))]
    page = full_report(tmp_path, labels, name=MARKUP)
    assert "script" not in page.tags
    assert {MARKUP, "é/x", "{x}", r"a\x00b"} <= set(page.texts)
    assert MARKUP * 9 in page.values("title")


def test_the_heat_map_puts_close_genomes_together(tmp_path):
    make_index(tmp_path / "index", [Genome(label, {}) for label in "abcd"], [1])
    matrix = [[0, 9, 1, 9], [9, 0, 9, 2], [1, 9, 0, 9], [9, 2, 9, 0]]
    report = Report(tmp_path, "index")
    add_distances(report, "hamming", matrix, "abcd")
    page = written(report)
    first_row = [text for text in page.texts if text.startswith("a to ")]
    assert first_row == ["a to a: 0", "a to c: 1", "a to b: 9", "a to d: 9"]


def test_a_large_collection_makes_a_small_page(tmp_path):
    page = full_report(tmp_path, [f"genome{number}" for number in range(700)], n_partitions=16384)
    assert "genome699" in page.texts and "680 more" in page.texts
    assert (tmp_path / "report.html").stat().st_size < 1_500_000


def test_nothing_at_all_gives_finite_numbers(tmp_path):
    make_index(tmp_path / "index", [Genome("empty", {})], [0], spectra=[[]])
    report = Report(tmp_path, "index")
    assert written(report).values("id") == ["attention", "genomes", "spectra", "partitions"]
    add_filter(report, "none", "index", {}, [], {}, [])
    add_query(report, "none", [("matched", [0]), ("unmatched", [0])])
    add_distances(report, "jaccard", [[0.0]], ["empty"])
    page = written(report)
    assert "0 sequences" in page.texts
    assert not re.search(r"\b(nan|inf)\b", page.text + str(page.attributes))


def test_each_carrier_of_a_gene_is_named_whole_with_its_share():
    shares = [(f"an_isolate_with_a_long_name_{number}", 0.9) for number in range(9)]
    text = "".join(carrier_table("1 sequence", [Carriers("tet(M)", len(shares), shares)], 20))
    shown = re.sub("<[^>]*>", "", text)
    assert all(f"{name} (90.00%)" in shown for name, _ in shares)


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
