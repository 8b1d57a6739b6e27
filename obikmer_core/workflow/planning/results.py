"""The second half of a run: all that follows from the partitions' keys."""

from __future__ import annotations

import os
from pathlib import Path

from .. import layout
from ..leftovers import read_ledger, superseded_work
from ..provenance import effective_config, shown_path
from ..receipts import key_of
from . import costs
from .distances import plan_distances
from .genomes import scattered_keys
from .indexes import plan_filter, plan_index, plan_unitigs
from .plan import Plan
from .queries import plan_query


def plan_results(plan: Plan) -> list[str]:
    """Gives the last job, which needs all the others, or nothing if all is up to date."""
    earlier = set(plan.tickets)
    index = plan_index(plan, scattered_keys(plan))
    filtered = {name: plan_filter(plan, name, index) for name in plan.project.filters}
    keys = [index.key, *(each.key for each in filtered.values()), *plan_distances(plan, index)]
    for name, each in filtered.items():
        keys += plan_unitigs(plan, name, each)
    for name, query in plan.project.queries.items():
        keys += plan_query(plan, name, filtered[query.filter] if query.filter else index)
    _plan_report(plan, keys, _last_jobs(plan, earlier))
    return _plan_tidy(plan, _last_jobs(plan, earlier))


def _last_jobs(plan: Plan, ignored: set[str]) -> list[str]:
    needed = ignored | {name for ticket in plan.tickets.values() for name in ticket.needs}
    return [name for name in plan.tickets if name not in needed]


def _plan_report(plan: Plan, keys: list[str], needs: list[str]) -> None:
    project, config = plan.project, effective_config(plan.project)
    inputs = [(shown_path(project, stamp.path), stamp) for stamp in project.inputs()]
    plan.needed_work.update(stamp.receipt for _, stamp in inputs)
    sheet = {"path": shown_path(project, str(project.sheet)), **project.sheet_facts}
    receipt = layout.work_file("results", key_of(keys, config, sheet, inputs))
    if plan.lacks("summarise", receipt):
        cost = costs.matrices(len(project.genomes), len(project.distances))
        title = f"write {layout.REPORT} and {layout.PROVENANCE}"
        plan.add("summarise", title, cost, needs, config=config, sheet=sheet, inputs=inputs, receipt=receipt)


def _plan_tidy(plan: Plan, needs: list[str]) -> list[str]:
    project = plan.project
    results = [*project.index_folders(), *project.result_files()]
    dropped = read_ledger() - set(results)
    if not (needs or dropped or superseded_work(plan.needed_work)):
        return []
    if dropped:  # an old result that has become an input is the user's now
        in_use = [stamp.path for stamp in project.inputs()] + [a.source.path for a in project.archives]
        real_paths = {Path(path).resolve() for path in in_use}
        dropped = {result for result in dropped if Path(os.path.realpath(result)) not in real_paths}
    needed = sorted(plan.needed_work)
    title = "remove superseded files"
    return [
        plan.add("tidy", title, costs.Cost(), needs, needed=needed, dropped=sorted(dropped), results=results)
    ]
