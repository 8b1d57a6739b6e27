"""The part of the page about one distance matrix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..distances.matrix_files import MOST_NEIGHBOURS_KEPT, Neighbour
from ..distances.trees import Tree, upgma_tree
from ..jit import F64
from ..runtime.messages import counted
from .colours import Colouring
from .heatmap import MAX_LABELLED, heat_map
from .kinship import NET_METRICS, Kinship, best_metric
from .markup import Markup, clipped, details, note, percent, table, tag
from .overview import MAX_ROWS
from .page import Report

_Branches = list[dict[int, float]]  # for each node, the length of the branch to each neighbour


def add_matrix(
    report: Report,
    name: str,
    metric: str,
    matrix: F64,
    labels: Sequence[str],
    tree: Tree | None,
    files: Sequence[str],
) -> None:
    """Of a square matrix. One that is asymmetric, or has distances that are not known, has no tree."""
    is_known = ~np.isnan(matrix)
    has_gaps = not is_known.all()
    if has_gaps:  # they are drawn and judged as the furthest
        matrix = np.where(is_known, matrix, 2 * np.nanmax(matrix) or 1)
    report.add("Distances", name, _figure(metric, matrix, labels, tree, report.colouring), files)
    judged_by = report.kinship.metric if report.kinship else None
    if best_metric(filter(None, [judged_by, metric]), has_rough_reads=bool(report.rough)) != judged_by:
        unfit = report.rough
        if metric in NET_METRICS:
            unfit = {label for label in unfit if not report.genome_stats[label].depth}
        if has_gaps:
            unfit = unfit | {label for label, known in zip(labels, is_known, strict=True) if known.sum() == 1}
        empty = {genome.label for genome in report.manifest.genomes if not genome.n_kmers}
        report.kinship = Kinship(metric, matrix, labels, report.groups, unfit | empty)


def neighbour_table(metric: str, keys: Sequence[str], rows: Sequence[Neighbour]) -> Iterator[Markup]:
    """`keys` are those of the neighbours' values."""
    cells = (
        [
            clipped(row.genome, 44),
            "none" if row.neighbour is None else clipped(row.neighbour, 44),
            ""
            if row.neighbour is None
            else f"{row.distance:,.0f}"
            if row.distance >= 100
            else f"{row.distance:.3g}",
            "" if row.shared is None else percent(row.shared),
            *(clipped(value, 44) for value in row.values),
        ]
        for row in rows
    )
    yield table(["Genome", "Neighbour", metric, "Shared", *(clipped(key, 30) for key in keys)], cells, (2, 3))
    if len(rows) >= MOST_NEIGHBOURS_KEPT:
        yield note("The file has the rest.")


def cluster_table(clusters: Sequence[tuple[str, int, str]]) -> Iterator[Markup]:
    """From the name, the size and the representative of each, the largest first."""
    shown = [
        (clipped(name, 44), f"{size:,}", clipped(label, 44)) for name, size, label in clusters if size > 1
    ]
    n_alone = len(clusters) - len(shown)
    yield note(
        f"{counted(len(shown), 'cluster')} of several genomes, and {counted(n_alone, 'genome')} alone."
    )
    if shown:
        yield table(["Cluster", "Genomes", "Representative"], shown[:MAX_ROWS], [1])


def _figure(
    metric: str, matrix: F64, labels: Sequence[str], tree: Tree | None, colouring: Colouring
) -> Iterator[Markup]:
    has_tree = tree is not None
    if tree:
        tree = rooted_at_midpoint(tree)
        yield note("Genomes are ordered by the neighbour-joining tree at the left, rooted at its midpoint.")
    else:
        tree = upgma_tree((matrix + matrix.T) / 2)
        if metric == "containment":
            yield note(
                "The share of the row's k-mers that the column lacks. Being asymmetric, it has no tree."
            )
        else:
            yield note(
                "Some distances are NA, so there is no tree. They are drawn at twice the largest that is known."
            )
    yield heat_map(metric, matrix, labels, tree, colouring, show_tree=has_tree)
    if colouring.by_value != colouring.by_label:
        yield colouring.legend()
    if len(labels) > MAX_LABELLED:
        order = [tag("li", clipped(labels[row], 44)) for row in tree.leaves()[:MAX_ROWS]]
        listed = "all" if len(order) == len(labels) else f"the first {len(order):,}"
        yield details(
            f"Only some rows are labelled. List {listed} genomes, from the top down", tag("ol", *order)
        )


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
    upper = parents[lower]
    root = len(branches)
    del branches[lower][upper], branches[upper][lower]
    branches.append({upper: half - depths[upper], lower: depths[lower] - half})
    for node, length in branches[root].items():
        branches[node][root] = length
    return _hung_from(root, branches, len(leaves))


def _walk(branches: _Branches, start: int) -> tuple[dict[int, int], dict[int, float]]:
    """Each node's parent and depth, as seen from `start`. A node is listed after its parent."""
    parents = {start: start}
    depths = {start: 0.0}
    pending = [start]
    for node in pending:
        for neighbour, length in branches[node].items():
            if neighbour not in parents:
                parents[neighbour] = node
                depths[neighbour] = depths[node] + length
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
            numbers[node] = len(tree.children)
            earliest[node] = earliest[children[0]]
            tree.children.append(tuple(numbers[child] for child in children))
            tree.lengths.append(0.0)
        tree.lengths[numbers[node]] = branches[node].get(parents[node], 0.0)
    return tree
