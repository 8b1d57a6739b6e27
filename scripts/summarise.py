"""Write report.html and provenance.json."""

import datetime
import json
from pathlib import Path
from typing import Any

from obikmer_core.formats.output import write_file
from obikmer_core.genomes.read_stats import ReadStats
from obikmer_core.report import FilterReport, QueryReport, SearchReport, write_report
from obikmer_core.report.hidden_folders import without_folders
from obikmer_core.workflow import layout
from obikmer_core.workflow.config import as_keys
from obikmer_core.workflow.job import running
from obikmer_core.workflow.notes import read_note, warnings_in
from obikmer_core.workflow.provenance import effective_config, shown_path, versions
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import Checksummed, inputs_of

results = [layout.REPORT, layout.PROVENANCE]
with running(snakemake) as job, job.staging(results) as (report, provenance_file):
    project, root = job.task.project, Path(job.folder.root)
    inputs = [Checksummed.of(archive.manifest.path, job.folder) for archive in project.archives]
    for receipt in job.task.checksums:
        inputs += inputs_of(read_receipt(receipt).facts)
    facts = dict(project.sheet_facts)
    facts |= {stamp.path: {"bytes": stamp.size, "sha256": sha256} for stamp, sha256 in inputs}
    files = [{"path": shown_path(project, path), **each} for path, each in facts.items()]
    provenance = {"config": effective_config(project), "versions": versions(), "inputs": files}

    def figures_of(place: str) -> dict[str, Any]:
        return read_note(job.folder, job.task.results[place].staged).figures

    def filter_report(name: str) -> FilterReport:
        entry, options = project.filters[name], project.config.values["filters"][name]
        beds = {label: root / regions.files[0] for label, regions in entry.regions.items()}
        links = [root / file for file in entry.files if file != entry.explanation]
        return FilterReport(root / entry.place, options, root / entry.explanation, beds, links)

    def query_report(name: str) -> QueryReport:
        query = project.queries[name]
        paths = (str(file) for sample in query.samples for file in sample.reads.paths)
        reads = [without_folders(path, project.config.folder) for path in paths]
        links = [] if query.has_sheet else [root / file for file in query.files if file != query.summary]
        figures = figures_of(query.summary)
        n_written = figures.get("n_written") if query.plan.options.selects else None
        samples = [sample.label for sample in query.samples] if query.has_sheet else []
        return QueryReport(
            root / query.summary, reads, query.filter, links, figures.get("n_read"), n_written, samples
        )

    searches = {
        name: SearchReport(root / search.files[0], figures_of(search.files[0]).get("headline", ""))
        for name, search in project.searches.items()
    }
    all_read_stats = [
        ReadStats(*read_stats)
        for read_stats in read_receipt(job.inputs["checksums"][0]).facts["all_read_stats"]
    ]
    of_samples = zip(
        project.genomes[-len(all_read_stats) :], all_read_stats, strict=True
    )  # after those of `merge_with`
    positions = {
        genome.label: read_stats.n_positions for genome, read_stats in of_samples if not read_stats.has_kff
    }
    square = {name: each for name, each in project.distances.items() if each.is_square}
    others = {name: each for name, each in project.distances.items() if name not in square}
    of_jobs = warnings_in(
        message for output in job.task.jobs for message in read_note(job.folder, output).messages
    )
    write_report(
        report,
        index=root / layout.INDEX,
        filters={name: filter_report(name) for name in project.filters},
        queries={name: query_report(name) for name in project.queries},
        distances={name: root / each.files[0] for name, each in square.items()},
        trees={name: root / tree for name, each in square.items() for tree in each.files[1:]},
        metrics={name: each.options.metric for name, each in square.items()},
        other_distances={name: [root / file for file in each.files] for name, each in others.items()},
        searches=searches,
        profiles={name: root / each.files[0] for name, each in project.profiles.items()},
        positions=positions,
        warnings=[*warnings_in(project.messages), *sorted(map(as_keys, of_jobs))],
        provenance=provenance,
        by=project.report_key,
        root=root,
        base=project.config.folder,
        date=datetime.date.today(),
    )
    write_file(provenance_file, json.dumps(provenance, indent=2) + "\n")
    job.figures["headline"] = "the report; start here"
