import base64
import re
import struct
import zlib
from html.parser import HTMLParser

import numpy as np
import pytest

from obikmer_core.errors import ObikmerError
from obikmer_core.formats.csv_cells import format_row
from obikmer_core.formats.matrices import write_matrix
from obikmer_core.formats.output import open_output
from obikmer_core.params import Params
from obikmer_core.report import FilterReport, write_report
from obikmer_core.report.markup import compact, percent
from obikmer_core.report.png import png_uri
from obikmer_core.store.data_files import StoredFile
from obikmer_core.store.manifest import Genome, Manifest, PartitionEntry, encode_manifest, write_spectra

MARKUP = "<script>&amp;\"'"


class Page(HTMLParser):
    """The tags, attributes and text of a page whose tags must all be closed in order."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts, self._open = [], [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        assert not self._open
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self._open += [tag] * (tag not in ("meta", "link"))

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        self.texts += [data] * (self._open[-1:] != ["style"])

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def make_index(folder, genomes, sizes, spectra=None, **params):
    """Only what the report reads: the manifest and the spectra."""
    partitions = [
        PartitionEntry(StoredFile(f"{at:05}-{0:016}.part", 2 * n), n, 1) for at, n in enumerate(sizes)
    ]
    stored = write_spectra(folder, spectra or [[(1, 900), (2, 40), (70_000, 1)]] * len(genomes))
    manifest = Manifest(Params(n_bits=len(sizes).bit_length() - 1, **params), genomes, partitions, stored)
    (folder / "manifest.json").write_bytes(encode_manifest(manifest))
    return folder


def make_matrix(path, matrix, labels):
    with open_output(path) as output:
        write_matrix(output, np.array(matrix), labels)
    return path


def make_summary(path, counts):
    total = max(1, sum(count for _, count in counts))
    rows = [("class", "sequences", "fraction"), *((name, count, count / total) for name, count in counts)]
    path.write_text("".join(format_row(row, "\t") for row in rows), encoding="utf-8")
    return path


def report(folder, **inputs):
    write_report(folder / "report.html", **{"filters": {}, "queries": {}, "distances": {}, **inputs})
    return Page(folder / "report.html")


def full_report(folder, labels, n_partitions=4, name="first"):
    genomes = [Genome(label, {name: f"{name}{at % 3}"}, 2000, 2500) for at, label in enumerate(labels)]
    places = np.random.default_rng(0).random(len(labels))
    matrix = make_matrix(folder / "d.csv", abs(places[:, None] - places).round(3), labels)
    counts = [*((label, 5) for label in labels), ("ambiguous", 2), ("unclassified", 3)]
    kept = make_index(folder / "kept", [genome._replace(n_kmers=500) for genome in genomes], [1234])
    return report(
        folder,
        index=make_index(folder / "index", genomes, [1234] * n_partitions, with_counts=True),
        filters={name: FilterReport(kept, {"ingroup": [f"{name}=x"], "unitigs": True})},
        queries={name: make_summary(folder / "q.tsv", counts)},
        distances={"jaccard": matrix, "containment": matrix},
        provenance={"config": {name: 1}},
    )


def test_every_section_gives_its_figures(tmp_path):
    page = full_report(tmp_path, ["a", "b", "-c"])
    sections = ["genomes", "distances", "filters", "queries", "spectra", "partitions", "provenance"]
    assert page.values("id") == sections
    for text in ["4,936", "2,500", "first2", "ingroup: first=x", "unitigs: true", "20 sequences.", "15.00%"]:
        assert text in page.texts
    assert "of 4,936 k-mers (25.00%)" in page.text and "'-c" not in page.text
    assert page.values("class").count("tree") == 1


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
    assert report(tmp_path, index=index).values("id") == ["genomes", "spectra", "partitions"]
    page = report(
        tmp_path,
        index=index,
        filters={"none": FilterReport(index, {})},
        queries={"none": make_summary(tmp_path / "q.tsv", [("matched", 0), ("unmatched", 0)])},
        distances={"jaccard": make_matrix(tmp_path / "d.csv", [[0.0]], ["empty"])},
    )
    assert "0 sequences." in page.texts
    assert not re.search(r"\b(nan|inf)\b", page.text + str(page.attributes))


@pytest.mark.parametrize("text", ["", "class\tsequences\tfraction\n", "a\tb\n1\t2\n3\t4\n"])
def test_a_broken_summary_is_named_and_leaves_no_report(tmp_path, text):
    (tmp_path / "q.tsv").write_text(text)
    index = make_index(tmp_path / "index", [Genome("a", {})], [1])
    with pytest.raises(ObikmerError, match=r"q\.tsv: not a query summary"):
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
