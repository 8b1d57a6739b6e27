"""The report and the provenance, which follow from all other results."""

from __future__ import annotations

import functools

from .. import layout
from ..planning import costs
from ..planning.indexes import IndexPlanner
from ..project import Project
from ..provenance import effective_config
from ..receipts import PENDING, job_key


def plan_report(plan: IndexPlanner, project: Project) -> None:
    found = plan.found(plan.genomes.checkpoint)
    results = {place: result for place, result in plan.results.items() if place not in layout.SUMMARIES}
    keys = sorted({plan.steps.key_in(result.staged) for result in results.values()})
    archives = [archive.manifest for archive in project.archives]
    inputs = project.inputs(), found["genomes"] if found else PENDING, archives, project.sheet_facts
    staged = plan.steps.add(
        plan.steps.name("summarise", job_key(*keys, effective_config(project), inputs)),
        "write the report and the provenance",
        {
            "results": [plan.folder.path(layout.known_as(place)) for place in results],
            "checksums": list(plan.checkpoints),
        },
        functools.partial(costs.report, len(project.genomes), len(project.distances)),
        project=project,
        results=results,
        jobs=list(plan.steps.current),
        checksums=[*plan.genomes.with_inputs, *plan.checkpoints[1:]],
    )
    plan.stage(staged, layout.SUMMARIES, plan.checkpoints[1:])
