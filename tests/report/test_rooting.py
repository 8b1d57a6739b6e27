import numpy as np
import pytest
from report_pages import add_distances, make_index, written

from obikmer_core.distances.trees import Tree, neighbour_joining_tree
from obikmer_core.report.distance_section import rooted_at_midpoint
from obikmer_core.report.page import Report
from obikmer_core.store.manifest import Genome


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
def test_a_rooted_tree_keeps_its_distances(seed):
    size = 1 + seed % 9
    halves = np.triu(np.random.default_rng(seed).integers(0, 5, (size, size)), 1)
    tree = neighbour_joining_tree(halves + halves.T)
    rooted = rooted_at_midpoint(tree)
    assert np.allclose(distances_in(rooted), distances_in(tree))
    deepest = max(sum(rooted.lengths[node] for node in path) for path in paths_of(rooted))
    assert deepest == pytest.approx(distances_in(tree).max() / 2)


def test_the_delivered_tree_orders_the_heat_map(tmp_path):
    tree = Tree([(), (), (), (), (0, 3), (4, 1, 2)], [1, 1, 1, 1, 5, 0])
    make_index(tmp_path / "index", [Genome(label, {}) for label in "abcd"], [1])
    page = Report(tmp_path, "index")
    add_distances(page, "jaccard", 1 - np.eye(4), "abcd", tree)
    assert [text[5] for text in written(page).texts if text.startswith("a to ")] == list("adbc")
