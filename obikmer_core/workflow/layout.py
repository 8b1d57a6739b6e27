"""The places under `output`."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Mapping
from typing import Any

import xxhash

INDEX = "index"
REPORT = "report.html"
PROVENANCE = "provenance.json"
LOGS = "logs"

WORK = "work"
SAMPLES_INDEX = f"{WORK}/samples"  # the samples alone, when the index is a merge
LEDGER = f"{WORK}/made.json"  # the results that the workflow wrote, which are all that it may remove
RUN_LOCK = f"{WORK}/run.lock"
JOBS_LOCK = f"{WORK}/jobs.lock"
STAND_INS = f"{WORK}/stand_ins"

# Snakemake has no way to name a file whose path reads as a wildcard or as a path variable.
PATTERN_LIKE = re.compile(r"\{\s*[.\w]+\s*(,.*)?\}|<[a-z][a-z0-9_]*>")


def file_name(text: str) -> str:
    """File names are UTF-8, although the locale may not be."""
    return os.fsdecode(text.encode(errors="surrogateescape"))


def word_for(name: str) -> str:
    """A name as the wildcard of a cluster job, which executors put into shell commands."""
    word = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    return word if word == name else f"{word}-{zlib.crc32(os.fsencode(file_name(name))):08x}"


def known_as(place: str) -> str:
    """A result's place for Snakemake. If it cannot be named, an empty file stands in for it."""
    if not PATTERN_LIKE.search(place):
        return place
    return f"{STAND_INS}/{xxhash.xxh3_64_hexdigest(os.fsencode(place))}"


def filter_index(name: str) -> str:
    return f"filters/{file_name(name)}/index"


def explanation_file(name: str) -> str:
    return f"filters/{file_name(name)}/explain.tsv"


def unitig_files(name: str, entry: Mapping[str, Any]) -> dict[str, str]:
    """By format."""
    keys = {"fasta": "unitigs", "gfa": "gfa", "rtab": "rtab", "pyseer": "pyseer"}
    return {end: f"filters/{file_name(name)}/unitigs.{end}" for end, key in keys.items() if entry.get(key)}


def region_files(name: str, label: str) -> list[str]:
    stem = file_name(f"filters/{name}/regions/{label.replace('/', '_')}")
    return [f"{stem}.bed", f"{stem}.fasta"]


def query_files(name: str, entry: Mapping[str, Any]) -> dict[str, str]:
    """By the fields of `Destinations`."""
    reads = f"{entry.get('format', 'fasta')}.gz"
    endings = {
        "output": reads,
        "output2": f"R2.{reads}",
        "rejected": f"rejected.{reads}",
        "rejected2": f"rejected.R2.{reads}",
        "summary": "summary.tsv",
        "stats": "stats.json",
        "kraken_report": "kreport.txt",
    }
    wanted = [field for field in endings if field in ("output", "summary") or entry.get(field)]
    return {field: f"queries/{file_name(name)}.{endings[field]}" for field in wanted}


def profile_file(name: str, format: str) -> str:
    return f"profiles/{file_name(name)}.{format}"


def distance_file(name: str, ending: str) -> str:
    return f"distances/{file_name(name)}.{ending}"
