"""A query: split the reads, look them up in groups of partitions, and gather the answers."""

from __future__ import annotations

import os
from typing import Any

from ...runtime.machine import GIB
from ..layout import frames_file, work_file
from ..project import Query
from ..receipts import key_of
from . import costs
from .indexes import Index
from .plan import Plan, partitions_title

_MOST_BYTES_OPEN = 4 * GIB  # in one lookup job


def _reads_file(name: str, query: Query) -> str:
    """Named by all that decides how the reads are cut, and by the query, so that no two write one file."""
    plan = query.plan
    batches = plan.mates, plan.block_bytes, os.environ.get("OBIKMER_BLOCK_BYTES"), plan.options.format
    return work_file("reads", key_of(name, query.sequences, plan.params, batches, plan.has_mismatches))


def _hits_file(query: Query, reads: str, keys: list[str]) -> str:
    """Metadata reaches a lookup only when it finds rows over the sets of genomes."""
    plan = query.plan
    return work_file("hits", key_of(reads, keys, plan.options, plan.sets if plan.is_projected else None))


def _answers_receipt(query: Query, index: Index) -> str:
    plan = query.plan
    how = plan.options, plan.mates, plan.labels, plan.classes, plan.sets
    return work_file("results", key_of(query.files, query.sequences, index.keys, how))


def _arguments(query: Query, index: Index) -> dict[str, Any]:
    """What each of the three rules needs to make the query's plan again."""
    return {"index": index.folder, "options": query.plan.options, "is_paired": query.plan.mates == 2}


def plan_query(plan: Plan, name: str, index: Index) -> list[str]:
    query = plan.project.queries[name]
    bases, size = costs.bases_in(query.sequences), sum(index.sizes)
    seconds = costs.look_up(bases, 1, size, has_mismatches=False).seconds  # varying reads is not shared out
    groups, reads = plan.fixed_groups(seconds, size / _MOST_BYTES_OPEN), _reads_file(name, query)
    hits = {_hits_file(query, reads, index.keys[group.start : group.stop]): group for group in groups}
    plan.needed_work.update([reads, *hits], map(frames_file, [reads, *hits]))
    receipt = _answers_receipt(query, index)
    if plan.lacks("gather", receipt):
        lacking = {file: group for file, group in hits.items() if plan.lacks("lookup", file)}
        plan.add(
            "gather",
            f"write {query.files['output']}",
            costs.gather(bases, len(query.plan.sets if query.plan.is_projected else query.plan.labels)),
            _lookup_jobs(plan, name, index, lacking) if lacking else index.needs,
            **_arguments(query, index),
            sequences=query.sequences,
            hits=list(hits),
            files=query.files,
            receipt=receipt,
        )
    return [receipt]


def _lookup_jobs(plan: Plan, name: str, index: Index, hits: dict[str, range]) -> list[str]:
    query, needs, jobs = plan.project.queries[name], index.needs, []
    bases, reads = costs.bases_in(query.sequences), _reads_file(name, query)
    common: dict[str, Any] = _arguments(query, index) | {"reads": reads}
    if plan.lacks("split", reads):
        title = f"split the reads of query {name}"
        needs = [plan.add("split", title, costs.split(bases), needs, **common, sequences=query.sequences)]
    for file, group in hits.items():
        title = f"look up query {name} in {partitions_title(group)}"
        share, size = len(group) / len(index.keys), sum(index.sizes[group.start : group.stop])
        cost = costs.look_up(bases, share, size, query.plan.has_mismatches)
        jobs.append(plan.add("lookup", title, cost, needs, len(hits), **common, numbers=[*group], hits=file))
    return jobs
