"""Clusters of the genomes that are within a distance.

All ties are broken by label, so the order of the genomes does not matter.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..formats.output import Output
from ..formats.table import format_row
from ..jit import F64, I64
from ..runtime.messages import counted, notice, warn
from .cluster_names import EarlierClusters, last_column, name_clusters
from .distance_options import ClusterRules


class ClusterRow(NamedTuple):
    label: str
    cluster: str
    representative: str  # the member with the least sum of distances to the others


def _components(is_close: np.ndarray) -> list[I64]:
    """Those of single linkage."""
    is_left = np.ones(len(is_close), bool)
    components = []
    for first in range(len(is_close)):
        if is_left[first]:
            is_left[first] = False
            members = [first]
            for member in members:
                reached = np.flatnonzero(is_close[member] & is_left)
                is_left[reached] = False
                members += reached.tolist()
            components.append(np.sort(members))
    return components


def _agglomerated(distances: F64, within: float, linkage: str) -> list[list[int]]:
    """Join the closest two until none are `within`. Each cluster's nearest is kept. `distances` is used up."""
    members = {row: [row] for row in range(len(distances))}
    np.fill_diagonal(distances, np.inf)
    nearest = distances.argmin(axis=1)
    least = distances.min(axis=1)
    while least.min() <= within:
        first = int(least.argmin())
        second = int(nearest[first])
        if linkage == "complete":
            joined = np.maximum(distances[first], distances[second])
        else:
            sizes = len(members[first]), len(members[second])
            joined = (sizes[0] * distances[first] + sizes[1] * distances[second]) / sum(sizes)
        distances[first] = distances[:, first] = joined
        distances[second] = distances[:, second] = np.inf
        members[first] += members.pop(second)
        least[second] = np.inf
        stale = np.flatnonzero(((nearest == first) | (nearest == second)) & (least < np.inf))
        nearest[stale] = distances[stale].argmin(axis=1)
        least[stale] = distances[stale, nearest[stale]]
    return [sorted(each) for each in members.values()]


def find_clusters(distances: F64, within: float, linkage: str) -> list[I64]:
    """The largest first. A distance that is not known is infinite."""
    clusters = _components(distances <= within)
    if linkage != "single":
        clusters = [
            component[rows]
            for component in clusters
            for rows in _agglomerated(distances[np.ix_(component, component)], within, linkage)
        ]
    return sorted(clusters, key=lambda members: (-len(members), members[0]))


def _medoid(distances: F64, members: I64) -> int:
    block = distances[np.ix_(members, members)]
    is_known = np.isfinite(block)
    return int(members[np.lexsort((block.sum(axis=1, where=is_known), -is_known.sum(axis=1)))[0]])


def write_clusters(
    output: Output,
    matrix: F64 | I64,
    labels: Sequence[str],
    rules: ClusterRules,
    earlier: EarlierClusters,
    delimiter: str,
) -> list[ClusterRow]:
    """In the order of the genomes."""
    order = sorted(range(len(labels)), key=labels.__getitem__)
    distances = matrix[np.ix_(order, order)].astype(np.float64, copy=False)
    distances[np.isnan(distances)] = np.inf
    clusters = find_clusters(distances, rules.within, rules.linkage)
    by_cluster = [[labels[order[member]] for member in members.tolist()] for members in clusters]
    if earlier.names and earlier.names.keys().isdisjoint(labels):
        warn("no genome of the previous clusters is among these, so all clusters get new names")
    names, last_number = name_clusters(by_cluster, earlier)
    rows: dict[str, ClusterRow] = {}
    for name, members, its_labels in zip(names, clusters, by_cluster, strict=True):
        representative = labels[order[_medoid(distances, members)]]
        rows |= {label: ClusterRow(label, name, representative) for label in its_labels}
    last = {last_column(rules.key): last_number} if last_number and str(last_number) not in names else {}
    output.write(format_row(["label", rules.key, "representative", *last], delimiter))
    output.write("".join(format_row([*rows[label], *last.values()], delimiter) for label in labels))
    notice(f"{counted(len(clusters), 'cluster')} of {counted(len(labels), 'genome')}")
    return [rows[label] for label in labels]
