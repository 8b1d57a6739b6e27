"""An entry of `queries`."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...options.option import record_of
from ...options.query_options import QueryOptions
from ...params import Params
from ...queries.destinations import Destinations
from ...queries.query_plan import QueryPlan
from ...seqio.reads import Reads
from ...store.manifest import Genome
from .. import layout
from .named_files import NamedFiles


class Query(NamedTuple):
    filter: str | None
    reads: Reads
    plan: QueryPlan
    files: dict[str, str]  # by the fields of `Destinations`


def query_of(
    name: str, entry: dict[str, Any], params: Params, genomes: list[Genome], named: NamedFiles
) -> Query:
    options = record_of(QueryOptions, entry)
    reads = named.reads(entry)
    files = layout.query_files(name, entry)
    Destinations(**files).check(options, reads.is_paired)
    plan = QueryPlan(params, genomes, options, paired=reads.is_paired, summarises=True)
    return Query(entry.get("index"), reads, plan, files)
