"""What a distance matrix shows to be wrong: twins, genomes in the wrong group, and those far from their own."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ..jit import F64
from ..store.manifest import Manifest
from .attention import Case, Finding
from .groups import Groups

_TWINS = 0.005  # the share of two genomes' k-mers that the other lacks: Sørensen's distance
_MARGIN = 0.95  # another group is nearer only at this share of the distance to the genome's own
_OUTLYING = 3  # times the distances within the rest of its group
_COMMON_SHARE = 0.25
_FEW = 3
NET_METRICS = ("divergence", "core")  # which read sets of any depth can be judged by
_LEAST_FOREIGN = 0.003  # what the noise of thin skims stays under
_FOREIGN_SHARE = 0.1  # of a far distance
_BEST_METRICS = ("jaccard", "sorensen", "mash", "containment", "hamming", "bray-curtis")


def best_metric(metrics: Iterable[str], *, has_rough_reads: bool) -> str | None:
    """The one to judge kinship by."""
    given = list(metrics)
    preferred = (*NET_METRICS, *_BEST_METRICS) if has_rough_reads else _BEST_METRICS
    return next((metric for metric in (*preferred, *given) if metric in given), None)


def kinship_findings(
    metric: str,
    matrix: F64,
    labels: Sequence[str],
    manifest: Manifest,
    groups: Groups,
    unfit: Collection[str],
    read_sets: Collection[str] = (),
) -> list[Finding]:
    """The distances of a genome without k-mers, or `unfit` for the metric, say nothing and are left out."""
    sizes = {genome.label: genome.n_kmers for genome in manifest.genomes}
    rows = {label: row for row, label in enumerate(labels) if sizes.get(label) and label not in unfit}
    if metric == "containment":
        matrix = np.maximum(matrix, matrix.T)
    k = manifest.params.stored_kmer_size
    limits = {label: _twin_distance(metric, k, sizes[label]) for label in rows}
    if metric in (*NET_METRICS, "snps"):  # which are often 0 for two individuals
        limits = dict.fromkeys(rows, -1.0)
    members = {
        value: labels
        for value, genomes in groups.members.items()
        if (labels := [genome.label for genome in genomes if genome.label in rows])
    }
    misplaced = _misplaced(metric, matrix, rows, members, groups.key)
    unexplained = {label: limit for label, limit in limits.items() if label not in dict(misplaced.cases)}
    outliers = _outliers(metric, matrix, rows, members if groups.key else {}, unexplained)
    judged = {label for label in unexplained if label in read_sets and groups.key and metric in NET_METRICS}
    return [
        _contaminated(metric, matrix, rows, members, judged),
        _twins(metric, matrix, rows, limits),
        misplaced,
        outliers,
    ]


def _twin_distance(metric: str, k: int, n_kmers: int) -> float:
    """What `_TWINS` comes to in a metric, for genomes whose k-mers each occur once."""
    differing = 2 * _TWINS * n_kmers
    return {
        "jaccard": 2 * _TWINS,
        "mash": _TWINS / k,
        "hamming": differing,
        "euclidean": math.sqrt(differing),
        "relfreq-euclidean": math.sqrt(differing) / n_kmers,
        "hellinger": math.sqrt(_TWINS),
        "hellinger-euclidean": math.sqrt(2 * _TWINS),
    }.get(metric, _TWINS)


def _is_common(n_cases: int, n_genomes: int) -> bool:
    """Then it is a trait of the collection, and no fault of single genomes."""
    return n_cases > max(_FEW, _COMMON_SHARE * n_genomes)


def _twins(metric: str, matrix: F64, rows: dict[str, int], limits: dict[str, float]) -> Finding:
    """Each genome is compared with those before it, so that a pair is named once."""
    labels = list(rows)
    columns = np.array(list(rows.values()))
    found = []
    for place, label in enumerate(labels[1:], 1):
        earlier = matrix[rows[label], columns[:place]]
        distance = float(earlier.min())
        twin = labels[earlier.argmin()]
        if distance <= limits[label]:
            found.append((distance, Case(label, f"is at a {metric} distance of {distance:.3g} from {twin}")))
    advice = "They may be one strain given twice. Both count in a quorum, and few reads tell them apart."
    if _is_common(len(found), len(rows)):
        advice = (
            "So many are usual among close strains. Classify reads by group, as few fit one genome alone."
        )
    return Finding(
        "genome", "nearly identical to another", advice, "distances", [case for _, case in sorted(found)]
    )


def _typical(distances: F64, n_own: int = 0) -> F64:
    """The lower median of each column, without its `n_own` zeros. One outlier drags a mean, and not this."""
    middle = n_own + (len(distances) - n_own - 1) // 2
    return np.partition(distances, middle, axis=0)[middle]


def _misplaced(
    metric: str, matrix: F64, rows: dict[str, int], members: dict[str, list[str]], key: str | None
) -> Finding:
    """The nearest neighbour alone would also accuse the relatives of a mislabelled genome."""
    values = list(members)
    places = [[rows[label] for label in labels] for labels in members.values()]
    to_groups = np.array([_typical(matrix[its]) for its in places])
    found = []
    for own, labels in enumerate(members.values()):
        if len(labels) == 1:
            continue
        to_groups[own, places[own]] = _typical(matrix[np.ix_(places[own], places[own])], 1)
        for label in labels:
            typical = to_groups[:, rows[label]]
            if typical.min() < _MARGIN * typical[own]:
                text = (
                    f"is given as {values[own]} (median {metric} distance {typical[own]:.3g}), "
                    f"but is nearer to {values[typical.argmin()]} ({typical.min():.3g})"
                )
                found.append((typical.min() / typical[own], Case(label, text)))
    advice = "Check the metadata: one mislabelled genome can empty a filter."
    if _is_common(len(found), len(rows)):
        advice = f"So many suggest that {key} does not follow kinship, which may be as you expect."
    trouble = f"nearer to another {key} than to the one given"
    return Finding("genome", trouble, advice, "distances", [case for _, case in sorted(found)])


def _contaminated(
    metric: str, matrix: F64, rows: dict[str, int], members: dict[str, list[str]], judged: Collection[str]
) -> Finding:
    """A genome and its fellows should be equally far from any other group.

    Reads of that group bring it nearer than the distance to its fellows allows. Those of a stranger move it away
    from all, by `divergence`.
    """
    found = []
    for value, labels in members.items():
        for label in (label for label in labels if label in judged and len(labels) > 1):
            fellows = [rows[other] for other in labels if other != label]
            usual = _typical(matrix[fellows])
            apart = float(np.median(matrix[rows[label], fellows]))
            excess = {}
            nearer = {}
            for group, others in members.items():
                places = [rows[other] for other in others]
                if group != value:
                    excess[group] = float(np.median(matrix[rows[label], places] - usual[places]))
                    noise = _LEAST_FOREIGN + _FOREIGN_SHARE * float(np.median(usual[places]))
                    nearer[group] = -excess[group] - apart - noise
            if nearer and max(nearer.values()) > 0:
                group = max(nearer, key=nearer.__getitem__)
                text = f"is {-excess[group]:.2g} nearer to {group} by {metric} than the rest of {value}"
                found.append((excess[group], Case(label, text)))
            elif excess and (
                further := float(np.quantile(list(excess.values()), 0.25, method="lower"))
            ) > max(_LEAST_FOREIGN, apart / 2):
                text = f"is {further:.2g} further from the other groups by {metric} than the rest of {value}"
                found.append((-further, Case(label, text)))
    advice = (
        "`obikmer profile` of its reads tells what else they hold. A stranger's reads do not change `core`."
    )
    return Finding(
        "read set", "that may be contaminated", advice, "distances", [case for _, case in sorted(found)]
    )


def _outliers(
    metric: str, matrix: F64, rows: dict[str, int], members: dict[str, list[str]], limits: dict[str, float]
) -> Finding:
    """Among the genomes that have `limits`, which are the distances of twins."""
    found = []
    for value, everyone in members.items():
        labels = [label for label in everyone if label in limits]
        if len(labels) < _FEW:
            continue
        places = [rows[label] for label in labels]
        within = matrix[np.ix_(places, places)]
        usual = float(np.median(_typical(within, 1)))
        for label, nearest in zip(labels, np.partition(within, 1, axis=0)[1].tolist(), strict=True):
            if nearest > _OUTLYING * max(usual, limits[label], 0) > 0:
                text = (
                    f"is at a {metric} distance of {nearest:.3g} or more from all the others of {value}, "
                    f"among which the median is {usual:.3g}"
                )
                found.append((usual / nearest, Case(label, text)))
    advice = "It may be contaminated, full of read errors, or of another lineage. `obikmer profile` of its file tells."
    return Finding(
        "genome", "far from all of the same group", advice, "distances", [case for _, case in sorted(found)]
    )
