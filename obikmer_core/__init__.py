"""An exact, fast k-mer index over many genomes or read sets. docs/python.md describes these names."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import DamagedIndexError, ObikmerError, UsageError
from .version import __version__

if TYPE_CHECKING:
    from .api.annotate import annotate
    from .api.build import build
    from .api.cluster import cluster
    from .api.distance import distance
    from .api.dump import dump
    from .api.estimate import estimate
    from .api.filter import filter
    from .api.index import Index, KmerBatch
    from .api.merge import merge
    from .api.profile import profile
    from .api.query import query
    from .api.rebuild import rebuild
    from .api.regions import regions
    from .api.reindex import reindex
    from .api.search import search
    from .api.select import select
    from .api.snps import snps
    from .api.stats import stats
    from .api.superkmer import superkmer
    from .api.unitig import unitig
    from .api.verify import find_damage, verify
    from .genomes.quorums import FilterOptions
    from .options.query_options import QueryOptions
    from .profiles.composition import ProfileRow
    from .queries.in_memory import QueryResult
    from .queries.search_tables import SearchRow
    from .runtime.messages import Message, collect_messages, set_quiet
    from .store.manifest import Genome
    from .superkmers.entropy import entropy_score

# Each is imported when first used, so that a command loads only what it needs.
_MODULES = {
    "api.annotate": "annotate",
    "api.build": "build",
    "api.cluster": "cluster",
    "api.distance": "distance",
    "api.dump": "dump",
    "api.estimate": "estimate",
    "api.filter": "filter",
    "api.index": "Index KmerBatch",
    "api.merge": "merge",
    "api.profile": "profile",
    "api.query": "query",
    "api.rebuild": "rebuild",
    "api.regions": "regions",
    "api.reindex": "reindex",
    "api.search": "search",
    "api.select": "select",
    "api.snps": "snps",
    "api.stats": "stats",
    "api.superkmer": "superkmer",
    "api.unitig": "unitig",
    "api.verify": "find_damage verify",
    "runtime.messages": "Message collect_messages set_quiet",
    "profiles.composition": "ProfileRow",
    "options.query_options": "QueryOptions",
    "queries.in_memory": "QueryResult",
    "queries.search_tables": "SearchRow",
    "genomes.quorums": "FilterOptions",
    "superkmers.entropy": "entropy_score",
    "store.manifest": "Genome",
}

__all__ = [
    "DamagedIndexError", "FilterOptions", "Genome", "Index", "KmerBatch", "Message", "ObikmerError",
    "ProfileRow", "QueryOptions", "QueryResult", "SearchRow", "UsageError", "__version__", "annotate", "build",
    "cluster", "collect_messages", "distance", "dump", "entropy_score", "estimate", "filter", "find_damage",
    "merge", "profile", "query", "rebuild", "regions", "reindex", "search", "select", "set_quiet", "snps", "stats",
    "superkmer", "unitig", "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(importlib.import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
