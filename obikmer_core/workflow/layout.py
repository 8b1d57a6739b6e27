"""The places under `output`."""

from __future__ import annotations

import os
import re
import zlib

import xxhash

INDEX = "index"
REPORT = "report.html"
PROVENANCE = "provenance.json"
SUMMARIES = [REPORT, PROVENANCE]
LOGS = "logs"
SNAKEMAKE_LOG = f"{LOGS}/snakemake.log"

WORK = "work"
SAMPLES_INDEX = f"{WORK}/samples"  # the samples alone, when the index is a merge
LEDGER = f"{WORK}/made.json"  # the results that the workflow wrote, which are all that it may remove
RUN_LOCK = f"{WORK}/run.lock"
JOBS_LOCK = f"{WORK}/jobs.lock"
LAST_GENOMES = f"{WORK}/last_genomes.json"
CHECKED = f"{WORK}/checked.json"  # the stamps of the large results that need not be read again
TIDIED = f"{WORK}/tidy.done"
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
