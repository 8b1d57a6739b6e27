"""Write report.html and provenance.json."""

import json
from pathlib import Path

from obikmer_core.formats.output import write_file
from obikmer_core.report import FilterReport, write_report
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
    filters = project.config.values["filters"]
    write_report(
        report,
        index=root / layout.INDEX,
        filters={name: FilterReport(root / layout.filter_index(name), filters[name]) for name in filters},
        queries={name: root / query.files["summary"] for name, query in project.queries.items()},
        distances={metric: root / layout.distance_files(metric)[0] for metric in project.distances},
        provenance=provenance,
    )
    write_file(provenance_file, json.dumps(provenance, indent=2) + "\n")
