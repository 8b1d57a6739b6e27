"""Write report.html and provenance.json."""

import datetime
import json
import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from obikmer_core.formats.output import write_file
from obikmer_core.report.page import Report
from obikmer_core.store.manifest import FORMAT_VERSION
from obikmer_core.version import __version__
from obikmer_core.workflow import layout
from obikmer_core.workflow.index_config import as_keys
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.last_index import FoundGenomes
from obikmer_core.workflow.receipts import read_note, read_receipt, read_values, warnings_in
from obikmer_core.workflow.results.report_results import ReportPlan
from obikmer_core.workflow.stamps import Checksummed, inputs_of

PACKAGES = ("snakemake", "numpy", "numba", "llvmlite", "isal", "pysam", "xxhash")


def versions() -> dict[str, Any]:
    found = {"obikmer": __version__, "index_format": FORMAT_VERSION, "python": platform.python_version()}
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def input_files(job: Job, plan: ReportPlan) -> list[dict[str, Any]]:
    """A path is relative to the config if it starts from there."""
    inputs = [Checksummed.of(manifest.path, job.folder) for manifest in plan.archives]
    for receipt in plan.receipts:
        inputs += inputs_of(read_receipt(receipt).facts)
    facts = plan.sheets | {stamp.path: {"bytes": stamp.size, "sha256": sha256} for stamp, sha256 in inputs}
    base = plan.project.config.folder
    return [
        {"path": str(Path(path).relative_to(base)) if Path(path).is_relative_to(base) else path, **each}
        for path, each in facts.items()
    ]


def positions(plan: ReportPlan) -> dict[str, int]:
    """Of the samples' genomes, which come after those of `merge_with`."""
    all_read_stats = FoundGenomes.of_json(read_receipt(plan.checkpoint).facts).all_read_stats
    pairs = zip(plan.project.genomes[-len(all_read_stats) :], all_read_stats, strict=True)
    return {genome.label: read_stats.n_positions for genome, read_stats in pairs if not read_stats.has_kff}


with running(ReportPlan) as (job, plan), job.making(layout.SUMMARIES) as (page, provenance_file):
    project = plan.project
    provenance = {"config": plan.config, "versions": versions(), "inputs": input_files(job, plan)}
    report = Report(Path(job.folder.root), layout.INDEX, by=project.report_key, base=project.config.folder)
    for entry in project.entries:
        entry.add_to_report(report, lambda place: read_values(plan.results[place]))
    of_jobs = warnings_in(
        message for output in plan.jobs for message in read_note(job.folder, output).messages
    )
    warnings = [*warnings_in(project.messages), *sorted(map(as_keys, of_jobs))]
    report.write(
        page, positions=positions(plan), warnings=warnings, provenance=provenance, date=datetime.date.today()
    )
    write_file(provenance_file, json.dumps(provenance, indent=2) + "\n")
    job.figures["headline"] = "the report; start here"
