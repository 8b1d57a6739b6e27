"""The three steps of a query. Each has a receipt, and leaves its frames beside it."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ...options import QueryOptions
from ...queries.distributed import gather_answers, look_up_partitions, split_reads
from ...queries.query_plan import QueryPlan
from ...queries.runner import Destinations
from ...store.source import Source
from ..layout import frames_file
from ..receipts import write_receipt
from ..stamps import Sequences, Stamp
from .running import Grant


def _open(index: str, options: list[Any], is_paired: bool) -> tuple[Source, QueryPlan]:
    source = Source(index, check_files=False)
    chosen = QueryOptions(*options)
    return source, QueryPlan(source.manifest, chosen, paired=is_paired, summarises=True, report=False)


def _frames(receipt: str) -> Path:
    return Path(frames_file(receipt)).absolute()


def split(grant: Grant, sequences: list[Any], reads: str, **query: Any) -> None:
    inputs = Sequences.from_json(sequences)
    with ThreadPoolExecutor(1) as pool:  # for the provenance, while the files are in the page cache
        checksums = pool.map(Stamp.checksum, inputs.stamps)
        split_reads(inputs.paths, _open(**query)[1], _frames(reads), grant.threads, inputs.reference_path)
        list(checksums)
    inputs.check()
    write_receipt(reads, sized=[frames_file(reads)])


def lookup(grant: Grant, reads: str, numbers: list[int], hits: str, **query: Any) -> None:
    look_up_partitions(*_open(**query), _frames(reads), numbers, _frames(hits), grant.threads)
    write_receipt(hits, sized=[frames_file(hits)])


def gather(
    grant: Grant, sequences: list[Any], hits: list[str], files: dict[str, str], receipt: str, **query: Any
) -> None:
    inputs, plan = Sequences.from_json(sequences), _open(**query)[1]
    inputs.check()
    lookups = [_frames(each) for each in hits]
    gather_answers(inputs.paths, plan, lookups, Destinations(**files), grant.threads, inputs.reference_path)
    write_receipt(receipt, dated=files.values())
