"""The part of the page about one distance matrix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..distances.trees import neighbour_joining_tree, upgma_tree
from ..jit import F64
from .colours import Colouring
from .heatmap import MAX_LABELLED, heat_map
from .markup import Markup, clipped, details, note, tag
from .newick import read_newick, rooted_at_midpoint
from .overview import MAX_ROWS


def distance_figure(
    metric: str, matrix: F64, labels: Sequence[str], newick: Path | None, colouring: Colouring
) -> Iterator[Markup]:
    """Without a Newick file, the tree is joined here as `distance --nj` would."""
    has_tree = metric != "containment"
    if has_tree:
        tree = rooted_at_midpoint(read_newick(newick, labels) if newick else neighbour_joining_tree(matrix))
        yield note("Genomes are ordered by the neighbour-joining tree at the left, rooted at its midpoint.")
    else:
        tree = upgma_tree((matrix + matrix.T) / 2)
        yield note("The share of the row's k-mers that the column lacks. Being asymmetric, it has no tree.")
    yield heat_map(metric, matrix, labels, tree, colouring, show_tree=has_tree)
    if colouring.by_value != colouring.by_label:
        yield colouring.legend()
    if len(labels) > MAX_LABELLED:
        order = [tag("li", clipped(labels[row], 44)) for row in tree.leaves()[:MAX_ROWS]]
        listed = "all" if len(order) == len(labels) else f"the first {len(order):,}"
        yield details(
            f"Only some rows are labelled. List {listed} genomes, from the top down", tag("ol", *order)
        )
