"""Inputs for the report, and a reader of the page."""

from html.parser import HTMLParser

import numpy as np

from obikmer_core.formats.matrices import write_matrix
from obikmer_core.formats.output import open_output
from obikmer_core.formats.table import format_row
from obikmer_core.params import Params
from obikmer_core.report import write_report
from obikmer_core.store.data_files import StoredFile
from obikmer_core.store.manifest import (
    ASSEMBLY,
    InputFacts,
    Manifest,
    PartitionEntry,
    encode_manifest,
    write_spectra,
)


class Page(HTMLParser):
    """The tags, attributes and text of a page whose tags must all be closed in order."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts, self._open = [], [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        assert not self._open
        self.text = " ".join(" ".join(self.texts).split())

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


def make_index(folder, genomes, sizes, spectra=None, all_input_facts=None, **params):
    """Only what the report reads: the manifest and the spectra."""
    partitions = [
        PartitionEntry(StoredFile(f"{at:05}-{0:016}.part", 2 * n), n, 1) for at, n in enumerate(sizes)
    ]
    stored = write_spectra(folder, spectra or [[(1, 900), (2, 40), (70_000, 1)]] * len(genomes))
    manifest = Manifest(
        Params(n_bits=len(sizes).bit_length() - 1, **params),
        genomes,
        list(range(len(genomes))),
        partitions,
        stored,
        all_input_facts or [InputFacts(ASSEMBLY)] * len(genomes),
    )
    (folder / "manifest.json").write_bytes(encode_manifest(manifest))
    return folder


def make_matrix(path, matrix, labels):
    with open_output(path) as output:
        write_matrix(output, np.array(matrix), labels)
    return path


def make_summary(path, counts):
    total = max(1, sum(count for _, count in counts))
    rows = [("class", "sequences", "fraction"), *((name, count, count / total) for name, count in counts)]
    return make_table(path, *rows)


def make_table(path, *rows):
    path.write_text("".join(format_row(row, "\t") for row in rows), encoding="utf-8")
    return path


def report(folder, **inputs):
    write_report(folder / "report.html", **{"filters": {}, "queries": {}, "distances": {}, **inputs})
    return Page(folder / "report.html")
