import numpy as np
import pytest
from report_pages import make_index, make_matrix, report

from obikmer_core.distances.trees import neighbour_joining_tree
from obikmer_core.errors import ObikmerError
from obikmer_core.report.newick import read_newick, rooted_at_midpoint
from obikmer_core.store.manifest import Genome

LABELS = ["a", "a_b", "it's", "(x:1,y);", "two\r\nlines", " é ", "12", "'", ";"]


def paths_of(tree):
    """For each leaf, the nodes from the root down to it."""
    paths = {len(tree.children) - 1: set()}
    for node in tree.preorder():
        paths |= {child: paths[node] | {child} for child in tree.children[node]}
    return [paths[leaf] for leaf in sorted(tree.leaves())]


def distances_in(tree):
    paths = paths_of(tree)
    return np.array([[sum(max(0, tree.lengths[node]) for node in a ^ b) for a in paths] for b in paths])


@pytest.mark.parametrize("seed", range(27))
def test_a_tree_read_back_and_rooted_keeps_its_distances(tmp_path, seed):
    labels = LABELS[: 1 + seed % len(LABELS)]
    halves = np.triu(np.random.default_rng(seed).integers(0, 5, (len(labels), len(labels))), 1)
    tree = neighbour_joining_tree(halves + halves.T)
    (tmp_path / "t.nwk").write_bytes(tree.newick(labels, bare_labels=seed % 2).encode())
    rooted = rooted_at_midpoint(read_newick(tmp_path / "t.nwk", labels))
    assert np.allclose(distances_in(rooted), distances_in(tree))
    deepest = max(sum(rooted.lengths[node] for node in path) for path in paths_of(rooted))
    assert deepest == pytest.approx(distances_in(tree).max() / 2)


def test_the_delivered_tree_orders_the_heat_map(tmp_path):
    (tmp_path / "t.nwk").write_text("((a:1,d:1):5,b:1,c:1);\n")
    page = report(
        tmp_path,
        index=make_index(tmp_path / "index", [Genome(label, {}) for label in "abcd"], [1]),
        distances={"jaccard": make_matrix(tmp_path / "d.csv", 1 - np.eye(4), "abcd")},
        trees={"jaccard": tmp_path / "t.nwk"},
    )
    assert [text[5] for text in page.texts if text.startswith("a to ")] == list("adbc")


@pytest.mark.parametrize(
    "text", ["", "(a:1,b:1)", "(a:1,b:1;", "(a:1,c:1);", "(a,a,b);", "a;", "(a:x,b);", "(a,b));", "(a,b,());"]
)
def test_other_text_is_no_tree(tmp_path, text):
    (tmp_path / "t.nwk").write_text(text)
    with pytest.raises(ObikmerError, match=r"t\.nwk: not a tree"):
        read_newick(tmp_path / "t.nwk", ["a", "b"])
