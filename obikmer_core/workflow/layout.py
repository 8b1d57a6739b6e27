"""The places under `output`. The workflow runs in that folder, so no path of a user's reaches a rule."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

INDEX = "index"
REPORT = "report.html"
PROVENANCE = "provenance.json"
LOGS = "logs"

WORK = "work"
SAMPLES_INDEX = f"{WORK}/samples"  # the samples alone, when the index is a merge
RUNS = f"{WORK}/runs"
LEDGER = f"{WORK}/made.json"  # the results that the workflow wrote, which are all that it may remove
RUN_LOCK = f"{WORK}/run.lock"
JOBS_LOCK = f"{WORK}/jobs.lock"
# The folders of `work` whose files are named by keys.
KEYED = ("checksums", "genomes", "keys", "partitions", "reads", "hits", "sums", "results")


def file_name(text: str) -> str:
    """File names are UTF-8, although the locale may not be."""
    return os.fsdecode(text.encode(errors="surrogateescape"))


def work_file(kind: str, key: str) -> str:
    return f"{WORK}/{kind}/{key}"


def frames_file(receipt: str) -> str:
    """The split reads, or the hits, that a receipt vouches for."""
    return f"{receipt}.frames"


def filter_index(name: str) -> str:
    return f"filters/{file_name(name)}/index"


def unitig_files(name: str, entry: Mapping[str, Any]) -> list[str]:
    wanted = {"fasta": entry.get("unitigs"), "gfa": entry.get("gfa")}
    return [
        f"filters/{file_name(name)}/unitigs.{ending}" for ending, is_wanted in wanted.items() if is_wanted
    ]


def query_files(name: str, entry: Mapping[str, Any]) -> dict[str, str]:
    """By the fields of `Destinations`."""
    infixes = {"output2": ".R2", "rejected": ".rejected", "rejected2": ".rejected.R2"}
    infixes = {"output": ""} | {field: infix for field, infix in infixes.items() if entry.get(field)}
    ending = entry.get("format", "fasta")
    files = {field: f"queries/{file_name(name)}{infix}.{ending}.gz" for field, infix in infixes.items()}
    return files | {"summary": f"queries/{file_name(name)}.summary.tsv"}


def distance_files(metric: str) -> list[str]:
    """The matrix, then the tree if the metric has one."""
    return [f"distances/{metric}.csv", *[f"distances/{metric}.nwk"] * (metric != "containment")]
