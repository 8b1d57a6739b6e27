"""A query: split the reads, look them up in groups of partitions, and gather the answers."""

from __future__ import annotations

import os
from typing import Any

from ...machine import GIB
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


def plan_query(plan: Plan, name: str, index: Index) -> list[str]:
    query = plan.project.queries[name]
    how, bases, size = query.plan, costs.bases_in(query.sequences), sum(index.sizes)
    groups = plan.fixed_groups(
        costs.look_up(bases, size, how.has_mismatches).seconds, size / _MOST_BYTES_OPEN
    )
    reads = _reads_file(name, query)
    hits = {_hits_file(query, reads, index.keys[group.start : group.stop]): group for group in groups}
    plan.needed_work.update([reads, *hits], map(frames_file, [reads, *hits]))
    answers = (
        query.files,
        query.sequences,
        index.keys,
        how.options,
        how.mates,
        how.labels,
        how.classes,
        how.sets,
    )
    receipt = work_file("results", key_of(*answers))
    if not plan.lacks("gather", receipt):
        return [receipt]

    common: dict[str, Any] = {"index": index.folder, "options": how.options, "is_paired": how.mates == 2}
    lacking = {file: group for file, group in hits.items() if plan.lacks("lookup", file)}
    needs, lookups = list(index.needs), []
    if lacking and plan.lacks("split", reads):
        title, cost = f"split the reads of query {name}", costs.split(bases)
        needs = [plan.add("split", title, cost, needs, **common, sequences=query.sequences, reads=reads)]
    for file, group in lacking.items():
        title, share = f"look up query {name} in {partitions_title(group)}", len(group) / len(index.keys)
        cost = costs.look_up(bases * share, sum(index.sizes[group.start : group.stop]), how.has_mismatches)
        lookups.append(
            plan.add(
                "lookup", title, cost, needs, len(lacking), **common, reads=reads, numbers=[*group], hits=file
            )
        )
    plan.add(
        "gather",
        f"write {query.files['output']}",
        costs.gather(bases, len(how.sets) if how.is_projected else len(how.labels)),
        lookups or needs,
        **common,
        sequences=query.sequences,
        hits=list(hits),
        files=query.files,
        receipt=receipt,
    )
    return [receipt]
