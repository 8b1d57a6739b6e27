"""The two jobs that only read and remove small files. They run beside Snakemake, and load no NumPy."""

from __future__ import annotations

import os
from typing import Any

from ...params import Params
from ...runtime.messages import notice
from ..keys import derive_keys, genome_key, keys_receipt
from ..leftovers import remove_result, superseded_work, write_ledger
from ..receipts import write_receipt
from ..stamps import Sequences
from .running import Grant


def partition_keys(grant: Grant, params: list[Any], genomes: list[Any], limits: list[list[int]]) -> None:
    settings = Params(*params)
    checksums = ([stamp.checksum() for stamp in Sequences.from_json(genome).stamps] for genome in genomes)
    keys = [genome_key(settings, each) for each in checksums]
    facts = {"genomes": keys, "limits": limits, "partitions": derive_keys(settings, keys, limits)}
    write_receipt(keys_receipt(settings, keys, limits), facts)


def tidy(grant: Grant, needed: list[str], dropped: list[str], results: list[str]) -> None:
    for result in dropped:
        remove_result(result)
        notice(f"removed {result}, which the config no longer asks for")
    write_ledger(results)
    for file in superseded_work(set(needed)):
        os.unlink(file)
