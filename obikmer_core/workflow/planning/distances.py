"""Distances: exact sums over groups of partitions, which related metrics share, then a matrix and a tree."""

from __future__ import annotations

from ...options import METRIC_SUMS
from .. import layout
from ..receipts import key_of
from . import costs
from .indexes import Index
from .plan import Plan, partitions_title

_MOST_JOBS = 32  # each leaves a whole matrix
_OF_SHARES = ("least_shares", "mean_shares")  # these divide by totals, to which every partition adds


def plan_distances(plan: Plan, index: Index) -> list[str]:
    receipts: list[str] = []
    for kind in dict.fromkeys(METRIC_SUMS[metric] for metric in plan.project.distances):
        metrics = [metric for metric in plan.project.distances if METRIC_SUMS[metric] == kind]
        receipts += _plan_kind(plan, index, kind, metrics)
    return receipts


def _plan_kind(plan: Plan, index: Index, kind: str, metrics: list[str]) -> list[str]:
    n_genomes, labels = len(index.genomes), [genome.label for genome in index.genomes]
    each = [costs.compare(size, n_genomes) for size in index.sizes]
    totals = key_of(index.keys) if kind in _OF_SHARES else None
    sums = {
        layout.work_file("sums", key_of(kind, totals, index.keys[group.start : group.stop])): group
        for group in plan.fixed_groups(costs.total(each).seconds, most_jobs=_MOST_JOBS)
    }
    plan.needed_work.update(sums)
    receipts = {metric: layout.work_file("results", key_of(metric, labels, index.keys)) for metric in metrics}
    lacking = [metric for metric in metrics if plan.lacks("distance", receipts[metric])]
    jobs = [
        plan.add(
            "compare",
            f"compare the genomes for {', '.join(lacking)} in {partitions_title(group)}",
            costs.total(each[number] for number in group),
            index.needs,
            len(sums),
            index=index.folder,
            kind=kind,
            numbers=list(group),
            receipt=receipt,
        )
        for receipt, group in sums.items()
        if lacking and plan.lacks("compare", receipt)
    ]
    for metric in lacking:
        plan.add(
            "distance",
            f"write {' and '.join(layout.distance_files(metric))}",
            costs.matrices(n_genomes, 1),
            jobs or index.needs,
            index=index.folder,
            metric=metric,
            sums=list(sums),
            receipt=receipts[metric],
        )
    return list(receipts.values())
