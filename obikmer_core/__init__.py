"""An exact, fast k-mer index over many genomes or read sets. docs/python.md describes these names."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import DamagedIndexError, ObikmerError, UsageError
from .version import __version__

if TYPE_CHECKING:
    from .api.annotate import annotate, stats
    from .api.build import build, merge
    from .api.distance import distance, dump, superkmer, unitig
    from .api.estimate import estimate
    from .api.index import Index, KmerBatch
    from .api.query import query
    from .api.select import filter, rebuild, reindex, select
    from .api.verify import find_damage, verify
    from .genomes.quorums import FilterOptions
    from .options import QueryOptions
    from .queries.in_memory import QueryResult
    from .runtime.messages import set_quiet
    from .store.manifest import Genome
    from .superkmers.entropy import entropy_score

# Each is imported when first used, so that a command loads only what it needs.
_MODULES = {
    "api.build": "build merge",
    "api.select": "filter rebuild reindex select",
    "api.annotate": "annotate stats",
    "api.estimate": "estimate",
    "api.distance": "distance dump superkmer unitig",
    "api.index": "Index KmerBatch",
    "api.query": "query",
    "api.verify": "find_damage verify",
    "runtime.messages": "set_quiet",
    "options": "QueryOptions",
    "queries.in_memory": "QueryResult",
    "genomes.quorums": "FilterOptions",
    "superkmers.entropy": "entropy_score",
    "store.manifest": "Genome",
}

__all__ = [
    "DamagedIndexError", "FilterOptions", "Genome", "Index", "KmerBatch", "ObikmerError", "QueryOptions",
    "QueryResult", "UsageError", "__version__", "annotate", "build", "distance", "dump", "entropy_score",
    "estimate", "filter", "find_damage", "merge", "query", "rebuild", "reindex", "select", "set_quiet", "stats",
    "superkmer", "unitig", "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(importlib.import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
