"""Read back a delivered tree, and root it for drawing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ..distances.trees import Tree
from ..errors import ObikmerError
from ..runtime.files import naming

_TOKEN = re.compile(r"'(?:[^']|'')*'|:[^,();]*|[^\s,();:]+|[();]")
_Branches = list[dict[int, float]]  # for each node, the length of the branch to each neighbour


def read_newick(path: Path, labels: Sequence[str]) -> Tree:
    """A tree from `Tree.newick`, whose leaves are `labels`."""
    with naming(path):
        text = path.read_bytes().decode(errors="replace")
    try:
        return _parse(text, labels)
    except (ValueError, LookupError):
        raise ObikmerError(
            "not a tree of the matrix's genomes", path=path, remedy="give the file of `distance --nj`"
        ) from None


def _parse(text: str, labels: Sequence[str]) -> Tree:
    unseen = {label: leaf for leaf, label in enumerate(labels)}
    tree = Tree([()] * len(labels), [0.0] * len(labels))
    open_nodes: list[list[int]] = [[]]  # the children so far, within each open bracket
    *tokens, last = _TOKEN.findall(text)
    for token in tokens:
        if token == "(":
            open_nodes.append([])
        elif token == ")":
            tree.children.append(tuple(open_nodes.pop()))
            tree.lengths.append(0.0)
            open_nodes[-1].append(len(tree.children) - 1)
        elif token.startswith(":"):
            tree.lengths[open_nodes[-1][-1]] = float(token[1:])
        else:
            open_nodes[-1].append(unseen.pop(token[1:-1].replace("''", "'") if token[0] == "'" else token))
    if (
        unseen
        or last != ";"
        or () in tree.children[len(labels) :]
        or open_nodes != [[len(tree.children) - 1]]
    ):
        raise ValueError
    return tree


def rooted_at_midpoint(tree: Tree) -> Tree:
    """The root is halfway between the two farthest leaves. A negative branch counts as zero."""
    branches: _Branches = [{} for _ in tree.children]
    for node, children in enumerate(tree.children):
        for child in children:
            branches[node][child] = branches[child][node] = max(tree.lengths[child], 0.0)
    leaves = range(tree.children.count(()))
    _, depths = _walk(branches, 0)
    parents, depths = _walk(branches, max(leaves, key=depths.__getitem__))
    lower = max(leaves, key=depths.__getitem__)
    half = depths[lower] / 2
    if half == 0:
        return Tree(tree.children, [0.0] * len(tree.lengths))
    while depths[parents[lower]] > half:
        lower = parents[lower]
    upper, root = parents[lower], len(branches)
    del branches[lower][upper], branches[upper][lower]
    branches.append({upper: half - depths[upper], lower: depths[lower] - half})
    for node, length in branches[root].items():
        branches[node][root] = length
    return _hung_from(root, branches, len(leaves))


def _walk(branches: _Branches, start: int) -> tuple[dict[int, int], dict[int, float]]:
    """Each node's parent and depth, as seen from `start`. A node is listed after its parent."""
    parents, depths, pending = {start: start}, {start: 0.0}, [start]
    for node in pending:
        for neighbour, length in branches[node].items():
            if neighbour not in parents:
                parents[neighbour], depths[neighbour] = node, depths[node] + length
                pending.append(neighbour)
    return parents, depths


def _hung_from(root: int, branches: _Branches, n_leaves: int) -> Tree:
    """Of two subtrees, the one with the earlier genome comes first."""
    parents, _ = _walk(branches, root)
    tree = Tree([()] * n_leaves, [0.0] * n_leaves)
    numbers = {leaf: leaf for leaf in range(n_leaves)}
    earliest = dict(numbers)
    for node in reversed(parents):
        if node >= n_leaves:
            children = sorted(branches[node].keys() - {parents[node]}, key=earliest.__getitem__)
            numbers[node], earliest[node] = len(tree.children), earliest[children[0]]
            tree.children.append(tuple(numbers[child] for child in children))
            tree.lengths.append(0.0)
        tree.lengths[numbers[node]] = branches[node].get(parents[node], 0.0)
    return tree
