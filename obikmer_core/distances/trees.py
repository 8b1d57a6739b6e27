"""Neighbour-joining and UPGMA trees from a symmetric distance matrix, and their Newick text."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..formats.matrices import NUMBER_FORMAT
from ..jit import F64

_SAFE_LABEL = re.compile(r"[A-Za-z][A-Za-z0-9.-]*")  # no underscore: unquoted, Newick reads it as a space
_BARE_LABEL = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]*")  # for readers that take quotes as part of a label
_ROWS_PER_SCAN = 32
_TIE = 1e-10  # scores this close are equal; else rounding would have every tied row scanned at each step
_NO_LENGTH = 1e-9  # relative to the longest branch, where the distances were resampled
_ROUNDING_NOISE = 1e-14  # relative to the longest branch


class Tree(NamedTuple):
    """The leaves come first, numbered as the matrix's rows. A node follows its children; the root is last."""

    children: list[tuple[int, ...]]
    lengths: list[float]  # of the branch above each node

    def preorder(self) -> list[int]:
        nodes, pending = [], [len(self.children) - 1]
        while pending:
            nodes.append(pending.pop())
            pending.extend(reversed(self.children[nodes[-1]]))
        return nodes

    def leaves(self) -> list[int]:
        """From left to right."""
        return [node for node in self.preorder() if not self.children[node]]

    def clades(self, is_rooted: bool, *, with_length: bool = False) -> dict[int, int]:
        """By inner branch: a bit for each leaf below it, or without a root for each on the side away from leaf 0."""
        least = _NO_LENGTH * max(self.lengths) if with_length else -np.inf
        below: list[int] = []
        for node, children in enumerate(self.children):
            below.append(sum(below[child] for child in children) if children else 1 << node)
        return {
            node: leaves ^ below[-1] if leaves & 1 and not is_rooted else leaves
            for node, leaves in enumerate(below[:-1])
            if self.children[node] and self.lengths[node] > least
        }

    def newick(
        self, labels: Sequence[str], bare_labels: bool = False, support: Mapping[int, int] | None = None
    ) -> str:
        unquoted = _BARE_LABEL if bare_labels else _SAFE_LABEL
        noise = _ROUNDING_NOISE * max(self.lengths)
        texts: dict[int, str] = {}
        for node, children in enumerate(self.children):
            branches = [
                f"{texts.pop(child)}:{_length_text(self.lengths[child], noise)}" for child in children
            ]
            texts[node] = (
                f"({','.join(branches)}){(support or {}).get(node, '')}"
                if children
                else _quoted(labels[node], unquoted)
            )
        return texts.popitem()[1] + ";\n"


def _length_text(length: float, noise: float) -> str:
    return NUMBER_FORMAT % length if abs(length) > noise else "0"


def _quoted(label: str, unquoted: re.Pattern[str]) -> str:
    return label if unquoted.fullmatch(label) else "'" + label.replace("'", "''") + "'"


class _Clusters:
    """The subtrees yet to be joined: one per row of `distances`, whose diagonal is infinite.

    Both methods join the pair with the least `distances[i, j] - offsets[i] - offsets[j]`. `_floors[i]` is a
    lower bound on `distances[i, j] - offsets[j]` over all j, so that most rows need no scan at most steps.
    """

    def __init__(self, matrix: ArrayLike) -> None:
        self.distances = np.array(matrix, np.float64)
        np.fill_diagonal(self.distances, np.inf)
        size = len(self.distances)
        self.offsets = np.zeros(size)
        self.weights = np.ones(size)  # a number per row for the method's own use, which moves with the row
        self.nodes = list(range(size))
        self._floors = np.full(size, -np.inf)
        self._newest = 0  # the row of the last join, which the floors have yet to take in
        self._tree = Tree([()] * size, [0.0] * size)

    def __len__(self) -> int:
        return len(self.nodes)

    def set_offsets(self, offsets: F64) -> None:
        self._floors -= np.delete(offsets - self.offsets, self._newest).max()
        self.offsets = offsets

    def closest(self) -> tuple[int, int]:
        best, pair = np.inf, (0, 1)
        to_newest = self.distances[self._newest] - self.offsets[self._newest]
        bounds = np.minimum(self._floors, to_newest, out=self._floors) - self.offsets
        rows = bounds.argmin(keepdims=True)
        while len(rows):
            scores = self.distances[rows] - self.offsets
            self._floors[rows] = scores.min(axis=1)
            least = self._floors[rows] - self.offsets[rows]
            if least.min() < best:
                best, pair = least.min(), (int(rows[least.argmin()]), int(scores[least.argmin()].argmin()))
            bounds[rows] = np.inf
            rows = np.flatnonzero(bounds < best - _TIE * abs(best))
            rows = rows[bounds[rows].argsort(kind="stable")[:_ROWS_PER_SCAN]]
        return min(pair), max(pair)

    def join(self, pair: tuple[int, int], lengths: Sequence[float], distances: F64) -> None:
        """The new subtree takes the first row, and the last row moves to the second."""
        first, second = pair
        self.nodes[first] = self._add_node(pair, lengths)
        distances[first] = np.inf
        self.distances[first] = self.distances[:, first] = distances
        self._floors[first], self._newest = -np.inf, first
        self.distances[second] = self.distances[-1]
        self.distances[:, second] = self.distances[:, -1]
        self.distances = self.distances[:-1, :-1]
        for values in (self.nodes, self.offsets, self.weights, self._floors):
            values[second] = values[-1]
        self.nodes.pop()
        self.offsets, self.weights, self._floors = self.offsets[:-1], self.weights[:-1], self._floors[:-1]

    def _add_node(self, rows: Sequence[int], lengths: Sequence[float]) -> int:
        for row, length in zip(rows, lengths, strict=True):
            self._tree.lengths[self.nodes[row]] = float(length)
        self._tree.children.append(tuple(sorted(self.nodes[row] for row in rows)))
        self._tree.lengths.append(0.0)
        return len(self._tree.children) - 1

    def rooted(self, lengths: Sequence[float]) -> Tree:
        """The tree, once all remaining rows are joined."""
        self._add_node(range(len(self)), lengths)
        return self._tree


def neighbour_joining_tree(matrix: ArrayLike) -> Tree:
    """Unrooted: the top node has three children. Where no tree fits, branches can be negative."""
    clusters = _Clusters(matrix)
    if len(clusters) < 3:
        return upgma_tree(matrix)
    clusters.weights = clusters.distances.sum(axis=1, where=np.isfinite(clusters.distances))
    while len(clusters) > 3:
        distances, sums = clusters.distances, clusters.weights
        clusters.set_offsets(sums / (len(clusters) - 2))
        first, second = clusters.closest()
        between = distances[first, second]
        length = (between + clusters.offsets[first] - clusters.offsets[second]) / 2
        merged = (distances[first] + distances[second] - between) / 2
        merged[[first, second]] = 0
        sums -= merged + between
        sums[first] = merged.sum()
        clusters.join((first, second), (length, between - length), merged)
    opposite = clusters.distances[[1, 0, 0], [2, 2, 1]]
    return clusters.rooted(opposite.sum() / 2 - opposite)


def upgma_tree(matrix: ArrayLike) -> Tree:
    """Rooted, with every leaf at the same depth: two genomes meet at half their clusters' mean distance."""
    clusters = _Clusters(matrix)
    heights = [0.0] * len(clusters)
    while len(clusters) > 1:
        distances, sizes = clusters.distances, clusters.weights
        first, second = pair = clusters.closest()
        below = [heights[clusters.nodes[row]] for row in pair]
        heights.append(max(distances[first, second] / 2, *below))
        lengths = [heights[-1] - height for height in below]
        if len(clusters) == 2:
            return clusters.rooted(lengths)
        merged = sizes[first] * distances[first] + sizes[second] * distances[second]
        sizes[first] += sizes[second]
        clusters.join(pair, lengths, merged / sizes[first])
    return clusters.rooted([0.0])
