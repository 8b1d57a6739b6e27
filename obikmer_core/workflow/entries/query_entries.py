"""An entry of `queries`."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...errors import UsageError
from ...options import QueryOptions
from ...params import Params
from ...queries.query_plan import QueryPlan
from ...store.data_files import StoredFile
from ...store.manifest import Genome, Manifest
from .. import layout
from ..stamps import Sequences
from .named_files import NamedFiles


class Query(NamedTuple):
    filter: str | None
    sequences: Sequences
    plan: QueryPlan
    files: dict[str, str]
    unbuilt: Manifest  # what `plan` knows of the index: all but its files and seats

    def plan_on(self, built: Manifest) -> QueryPlan:
        seated = self.unbuilt._replace(seating=built.seating)
        return QueryPlan(
            seated, self.plan.options, paired=self.plan.mates == 2, summarises=True, report=False
        )


def query_of(
    name: str, entry: dict[str, Any], params: Params, genomes: list[Genome], named: NamedFiles
) -> Query:
    options = QueryOptions(**{key: entry[key] for key in entry if key in QueryOptions._fields})
    is_paired = bool(entry.get("paired"))
    if is_paired and options.interleaved:
        raise UsageError("paired is for two files of mates, and interleaved for one", remedy="drop one")
    sequences = named.reads(entry)
    _check_destinations(entry, options, is_paired or options.interleaved)
    unbuilt = Manifest(params, genomes, list(range(len(genomes))), [], StoredFile("", 0))
    plan = QueryPlan(unbuilt, options, paired=is_paired, summarises=True)
    return Query(entry.get("index"), sequences, plan, layout.query_files(name, entry), unbuilt)


def _check_destinations(entry: dict[str, Any], options: QueryOptions, has_mates: bool) -> None:
    parts_mates = entry.get("output2") or entry.get("rejected2")
    if parts_mates and not has_mates:
        remedy = "add `paired: [R1, R2]` or `interleaved: true`"
        raise UsageError("output2 and rejected2 are for second mates", remedy=remedy)
    if parts_mates and options.format == "kraken":
        raise UsageError("format kraken has one line for a pair", remedy="drop output2 and rejected2")
    if entry.get("rejected2") and not entry.get("rejected"):
        raise UsageError("rejected2 takes only second mates", remedy="add `rejected: true` for the first")
    if entry.get("rejected") and not options.selects:
        raise UsageError("rejected has nothing to receive", remedy="add a whitelist or a blacklist")
    if entry.get("kraken_report") and options.lca is None:
        raise UsageError("kraken_report needs lineages", remedy="add `lca: KEY`")
