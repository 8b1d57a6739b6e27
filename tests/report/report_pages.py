"""Inputs for the report, and a reader of the page."""

from html.parser import HTMLParser

import numpy as np

from obikmer_core.distances.trees import neighbour_joining_tree
from obikmer_core.params import Params
from obikmer_core.report.distance_section import add_matrix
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


def add_distances(page, metric, matrix, labels, tree=None):
    matrix = np.array(matrix, float)
    if metric != "containment":
        tree = tree or neighbour_joining_tree(matrix)
    add_matrix(page, metric, metric, matrix, labels, tree, [])


def written(page, **more):
    page.write(page.root / "report.html", **more)
    return Page(page.root / "report.html")
