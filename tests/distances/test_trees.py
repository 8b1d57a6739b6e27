import contextlib
import io
import itertools

import numpy as np
import pytest
from Bio import Phylo
from Bio.Phylo.TreeConstruction import DistanceMatrix, DistanceTreeConstructor
from cases import build

from obikmer_core.distances.trees import neighbour_joining_tree, upgma_tree
from obikmer_core.errors import ObikmerError, UsageError
from obikmer_core.formats.matrices import read_matrix, write_matrix
from obikmer_core.formats.output import open_output


def format_matrix(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text, open_output(None) as output:
        write_matrix(output, *arguments)
    return io.StringIO(text.getvalue(), newline="\n").readlines()


ODD_LABELS = [
    "007",
    "NA",
    "GCF_1.1",
    "a b",
    "a_b",
    "é/x",
    "{x}",
    "$(x)",
    "it's",
    "5'",
    "[c]",
    'a,"b";:',
    "=1",
]


def names(size):
    return [f"g{row}" for row in range(size)]


def random_matrix(seed, size):
    rng = np.random.default_rng(seed)
    if seed % 2:
        upper = np.triu(rng.random((size, size)), 1)
        return upper + upper.T
    points = rng.normal(size=(size, 5)) * rng.exponential(size=(size, 1))
    return np.linalg.norm(points[:, None] - points, axis=2)


def parse(newick):
    return Phylo.read(io.StringIO(newick), "newick")


def path_lengths(tree, labels):
    """Leaf-to-leaf lengths, which tell trees apart whatever their rooting and order."""
    lengths = np.zeros((len(labels), len(labels)))
    for clade in tree.find_clades():
        below = np.isin(labels, [leaf.name for leaf in clade.get_terminals()])
        lengths += (below[:, None] != below) * (clade.branch_length or 0)
    return lengths


def neighbour_joining(matrix, labels, bare_labels=False):
    return neighbour_joining_tree(matrix).newick(labels, bare_labels)


def upgma(matrix, labels, bare_labels=False):
    return upgma_tree(matrix).newick(labels, bare_labels)


def naive_upgma(matrix):
    clusters, lengths = [[row] for row in range(len(matrix))], np.zeros_like(matrix)
    while len(clusters) > 1:
        first, second = min(
            itertools.combinations(clusters, 2), key=lambda pair: matrix[np.ix_(*pair)].mean()
        )
        lengths[np.ix_(first, second)] = matrix[np.ix_(first, second)].mean()
        clusters.remove(second)
        first += second
    return lengths + lengths.T


@pytest.mark.parametrize(("seed", "size"), list(enumerate([3, 4, 5, 6, 12, 13, 70, 71])))
def test_neighbour_joining_agrees_with_biopython(seed, size):
    matrix, labels = random_matrix(seed, size), names(size)
    lower = DistanceMatrix(labels, [matrix[row, : row + 1].tolist() for row in range(size)])
    expected = path_lengths(DistanceTreeConstructor().nj(lower), labels)
    assert np.allclose(path_lengths(parse(neighbour_joining(matrix, labels)), labels), expected)


@pytest.mark.parametrize(("seed", "size"), list(enumerate([3, 4, 5, 6, 12, 13, 40, 41])))
def test_upgma_agrees_with_the_definition(seed, size):
    matrix, labels = random_matrix(seed, size), names(size)
    assert np.allclose(path_lengths(parse(upgma(matrix, labels)), labels), naive_upgma(matrix))


@pytest.mark.parametrize("method", [neighbour_joining, upgma])
def test_distances_that_fit_a_tree_come_back_despite_ties_and_zeros(method):
    kinds = np.random.default_rng(1).integers(0, 16, 60)
    matrix = np.frexp(kinds[:, None] ^ kinds)[1]
    before = matrix.copy()
    assert np.allclose(path_lengths(parse(method(matrix, names(60))), names(60)), before)
    assert (matrix == before).all()


def test_the_smallest_trees():
    three = [[0, 2, 4], [2, 0, 4], [4, 4, 0]]
    assert neighbour_joining([[0]], "a") == upgma([[0]], "a") == "(a:0);\n"
    assert neighbour_joining([[0, 1], [1, 0]], "ab") == upgma([[0, 1], [1, 0]], "ab") == "(a:0.5,b:0.5);\n"
    assert neighbour_joining(three, "abc") == "(a:1,b:1,c:3);\n"
    assert upgma(three, "abc") == "(c:2,(a:1,b:1):1);\n"
    assert "-" not in neighbour_joining(np.zeros((5, 5)), "abcde")


def test_a_tree_may_be_deeper_than_the_recursion_limit():
    rows = np.arange(1500)
    tree = upgma_tree(np.maximum(rows[:, None], rows))
    assert tree.leaves() == [*range(1499, 1, -1), 0, 1]
    assert tree.newick(names(1500)).count("(") == 1499


@pytest.mark.parametrize("method", [neighbour_joining, upgma])
def test_odd_labels_are_read_back(method):
    newick = method(random_matrix(0, len(ODD_LABELS)), ODD_LABELS)
    assert sorted(leaf.name for leaf in parse(newick).get_terminals()) == sorted(ODD_LABELS)
    assert "'a_b'" in newick


def test_csv_numbers_and_guards():
    floats = np.array([[-0.0, 1 / 3], [1.0, 0.0]])
    assert "".join(format_matrix(floats, ["a", "-b"])) == "genome,a,'-b\na,0,0.333333333333\n'-b,1,0\n"
    assert list(format_matrix(np.array([[2**62 + 1]]), ["a"]))[1] == f"a,{2**62 + 1}\n"


def test_csv_is_read_back(tmp_path):
    labels = [*ODD_LABELS, "two\nlines", " padded ", "genome"]
    matrix = random_matrix(0, len(labels))
    (tmp_path / "m.csv").write_bytes("".join(format_matrix(matrix, labels)).encode())
    found_labels, found = read_matrix(tmp_path / "m.csv")
    assert found_labels == labels
    assert np.allclose(found, matrix, rtol=1e-11)


@pytest.mark.parametrize(
    "text", ["", "genome,a\n", "genome,a\nb,0\n", "genome,a\na,x\n", "genome,a\na,nan\n", "genome,a\na,0,1\n"]
)
def test_other_text_is_no_matrix(tmp_path, text):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(ObikmerError, match=r"m\.csv: line \d: not a square matrix"):
        read_matrix(tmp_path / "m.csv")


def test_phylip_names_are_single_distinct_words(capsys):
    lines = list(format_matrix(np.eye(3, dtype=int), ["a b", "a_b", "a_long_label"], "phylip"))
    assert lines == ["3\n", "a_b_       1 0 0\n", "a_b        0 1 0\n", "a_long_label 0 0 1\n"]
    assert "'a b' is written a_b_" in capsys.readouterr().err


def test_an_unknown_format_is_refused_at_once():
    with pytest.raises(UsageError, match="csv or phylip"):
        format_matrix(np.eye(1), ["a"], "nexus")


@pytest.mark.parametrize("flag", ["--nj", "--upgma"])
def test_bare_labels_keep_only_the_quotes_that_newick_needs(flag, obikmer, tmp_path):
    texts = {"GCF_1.2": "ACGGTCATTGCA", "007": "ACGGTCATTGCC", "a b": "ACGGTCATTGCG", "x_(y)": "TTGGTCATTGCA"}
    index = build(tmp_path / "i", {label: [text] for label, text in texts.items()}, kmer_size=11)
    call = ["distance", index.path, "-o", tmp_path / "m.csv", flag, "-"]
    quoted, bare = obikmer(*call).stdout, obikmer(*call, "--bare-labels").stdout
    assert bare == quoted.replace("'GCF_1.2'", "GCF_1.2").replace("'007'", "007")
    assert (quoted.count("'"), bare.count("'")) == (8, 4)
