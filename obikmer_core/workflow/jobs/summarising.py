"""The provenance and the report."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ...formats.output import write_file
from ...report import FilterReport, write_report
from .. import layout
from ..provenance import versions
from ..receipts import write_receipt
from ..stamps import Stamp
from .running import Grant


def summarise(
    grant: Grant, config: dict[str, Any], sheet: dict[str, Any], inputs: list[tuple[str, Any]], receipt: str
) -> None:
    stamps = {path: Stamp(*stamp) for path, stamp in inputs}
    files = [
        {"path": path, "bytes": stamp.size, "sha256": stamp.checksum()} for path, stamp in stamps.items()
    ]
    provenance = {"config": config, "versions": versions(), "inputs": [sheet, *files]}
    filters, queries = config["filters"].items(), config["queries"].items()
    write_report(
        layout.REPORT,
        index=Path(layout.INDEX),
        filters={name: FilterReport(Path(layout.filter_index(name)), entry) for name, entry in filters},
        queries={name: Path(layout.query_files(name, entry)["summary"]) for name, entry in queries},
        distances={metric: Path(layout.distance_files(metric)[0]) for metric in config["distances"]},
        provenance=provenance,
    )
    write_file(layout.PROVENANCE, json.dumps(provenance, indent=2) + "\n")
    write_receipt(receipt, dated=[layout.REPORT, layout.PROVENANCE])
