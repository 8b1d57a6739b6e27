"""The places under `output`."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Mapping
from typing import Any

INDEX = "index"
REPORT = "report.html"
PROVENANCE = "provenance.json"
LOGS = "logs"

WORK = "work"
SAMPLES_INDEX = f"{WORK}/samples"  # the samples alone, when the index is a merge
LEDGER = f"{WORK}/made.json"  # the results that the workflow wrote, which are all that it may remove
RUN_LOCK = f"{WORK}/run.lock"
JOBS_LOCK = f"{WORK}/jobs.lock"

# Snakemake has no way to name a file whose path reads as a wildcard or as a path variable.
PATTERN_LIKE = re.compile(r"\{\s*[.\w]+\s*(,.*)?\}|<[a-z][a-z0-9_]*>")


def file_name(text: str) -> str:
    """File names are UTF-8, although the locale may not be."""
    return os.fsdecode(text.encode(errors="surrogateescape"))


def word_for(name: str) -> str:
    """A name as the wildcard of a cluster job, which executors put into shell commands."""
    word = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return word if word == name else f"{word}-{zlib.crc32(os.fsencode(file_name(name))):08x}"


def filter_index(name: str) -> str:
    return f"filters/{file_name(name)}/index"


def unitig_files(name: str, entry: Mapping[str, Any]) -> dict[str, str]:
    """By format."""
    wanted = {"fasta": entry.get("unitigs"), "gfa": entry.get("gfa")}
    return {ending: f"filters/{file_name(name)}/unitigs.{ending}" for ending in wanted if wanted[ending]}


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
