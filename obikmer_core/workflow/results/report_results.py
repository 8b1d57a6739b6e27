"""The report and the provenance, which follow from all other results. Equal runs give equal provenance."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any

from ...version import __version__
from .. import layout
from ..planning import costs
from ..planning.indexes import IndexPlanner
from ..project import Project
from ..receipts import Keyed
from ..stamps import Stamp


@dataclass(frozen=True)
class ReportPlan(Keyed):
    version: str  # obikmer's, which both files name
    config: dict[str, Any]
    paths: list[str]  # of all inputs
    sheets: dict[str, dict[str, Any]]  # by path: the size and the checksum
    archives: list[Stamp]
    sample_keys: list[str]
    result_keys: list[str]  # these and the above stand for the content of the rest
    project: Project = field(compare=False)
    results: dict[str, str] = field(compare=False)  # by place: the output of its job
    jobs: list[str] = field(compare=False)  # their outputs
    receipts: list[str] = field(compare=False)  # those with checksums
    checkpoint: str = field(compare=False)  # the genomes'


def add_report_job(planner: IndexPlanner, project: Project) -> None:
    results = {place: output for place, output in planner.results.items() if place not in layout.SUMMARIES}
    plan = ReportPlan(
        version=__version__,
        config=effective_config(project),
        paths=project.inputs(),
        sheets=project.sheet_facts,
        archives=[archive.manifest for archive in project.archives],
        sample_keys=planner.genomes.found.sample_keys if planner.genomes.found else [],
        result_keys=sorted({planner.jobs[output].plan.key for output in results.values()}),
        project=project,
        results=results,
        jobs=list(planner.current),
        receipts=[*planner.genomes.receipts, *planner.checkpoints[1:]],
        checkpoint=planner.genomes.checkpoint,
    )
    planner.add(
        "summarise",
        [],
        "write the report and the provenance",
        plan,
        functools.partial(costs.report, len(project.genomes), len(project.config.values["distances"])),
        after=list(planner.checkpoints),
        results=[planner.folder.path(layout.known_as(place)) for place in results],
        makes=layout.SUMMARIES,
    )


def effective_config(project: Project) -> dict[str, Any]:
    """The config with the index's defaults filled in. It is a valid config itself."""
    params = project.sample_params
    index = {
        "kmer_size": params.kmer_size,
        "minimizer_size": params.minimizer_size,
        "n_bits": params.n_bits,
        "theta": params.theta,
        "level_max": params.level_max,
        "with_counts": params.with_counts,
        "min_abundance": 1,
    }
    if params.evidence != "exact":
        index |= {params.evidence: True, "findere_z": params.z, "evidence_bits": params.evidence_bits}
    given = {key: value for key, value in project.options.items() if key != "fp"}  # resolved into those two
    return project.config.values | {"index": index | given}
