"""Write report.html and provenance.json."""

import datetime
import json
from pathlib import Path

from obikmer_core.formats.output import write_file
from obikmer_core.genomes.census import Census
from obikmer_core.report import FilterReport, QueryReport, write_report
from obikmer_core.workflow import layout
from obikmer_core.workflow.job import running
from obikmer_core.workflow.provenance import effective_config, shown_path, versions
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import Checksummed, inputs_of

results = [layout.REPORT, layout.PROVENANCE]
with running(snakemake) as job, job.staging(snakemake.output.staged, results) as (report, provenance_file):
    project, root = snakemake.params.project, Path(job.folder.root)
    inputs = [Checksummed.of(archive.manifest.path, job.folder) for archive in project.archives]
    for receipt in (*snakemake.params.batches, *snakemake.input.checksums):
        inputs += inputs_of(read_receipt(receipt).facts)
    facts = dict(project.sheet_facts)
    facts |= {stamp.path: {"bytes": stamp.size, "sha256": sha256} for stamp, sha256 in inputs}
    files = [{"path": shown_path(project, path), **each} for path, each in facts.items()]
    provenance = {"config": effective_config(project), "versions": versions(), "inputs": files}

    def filter_report(name: str) -> FilterReport:
        entry, options = project.filters[name], project.config.values["filters"][name]
        beds = {label: root / regions.files[0] for label, regions in entry.regions.items()}
        links = [root / file for file in entry.files if file != entry.explanation]
        return FilterReport(root / layout.filter_index(name), options, root / entry.explanation, beds, links)

    def query_report(name: str) -> QueryReport:
        query = project.queries[name]
        reads = [shown_path(project, str(file)) for file in query.reads.paths]
        links = [root / file for field, file in query.files.items() if field != "summary"]
        return QueryReport(root / query.files["summary"], reads, query.filter, links)

    censuses = [Census(*census) for census in read_receipt(snakemake.params.keys_file).facts["censuses"]]
    of_samples = zip(project.genomes[-len(censuses) :], censuses, strict=True)  # after those of `merge_with`
    positions = {genome.label: census.n_positions for genome, census in of_samples if not census.has_kff}
    square = {name: each for name, each in project.distances.items() if each.is_square}
    others = {name: each for name, each in project.distances.items() if name not in square}
    write_report(
        report,
        index=root / layout.INDEX,
        filters={name: filter_report(name) for name in project.filters},
        queries={name: query_report(name) for name in project.queries},
        distances={name: root / each.files[0] for name, each in square.items()},
        trees={name: root / tree for name, each in square.items() for tree in each.files[1:]},
        metrics={name: each.options.metric for name, each in square.items()},
        other_distances={name: [root / file for file in each.files] for name, each in others.items()},
        profiles={name: root / layout.profile_file(name, "tsv") for name in project.profiles},
        positions=positions,
        provenance=provenance,
        root=root,
        date=datetime.date.today(),
    )
    write_file(provenance_file, json.dumps(provenance, indent=2) + "\n")
