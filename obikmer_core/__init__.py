"""An exact, fast k-mer index over many genomes or read sets. docs/python.md describes these names."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import DamagedIndexError, ObikmerError, UsageError
from .version import __version__

if TYPE_CHECKING:
    from .api.building import build, merge
    from .api.deriving import filter, rebuild, reindex, select
    from .api.describing import annotate, stats
    from .api.estimating import estimate
    from .api.exporting import distance, dump, superkmer, unitig
    from .api.index import Index, KmerBatch
    from .api.querying import query
    from .api.verifying import find_damage, verify
    from .messages import set_quiet
    from .options import QueryOptions
    from .querying.in_memory import QueryResult
    from .quorums import FilterOptions
    from .stages.entropy import entropy_score
    from .store.manifest import Genome

# Each is imported when first used, so that a command loads only what it needs.
_MODULES = {
    "api.building": "build merge",
    "api.deriving": "filter rebuild reindex select",
    "api.describing": "annotate stats",
    "api.estimating": "estimate",
    "api.exporting": "distance dump superkmer unitig",
    "api.index": "Index KmerBatch",
    "api.querying": "query",
    "api.verifying": "find_damage verify",
    "messages": "set_quiet",
    "options": "QueryOptions",
    "querying.in_memory": "QueryResult",
    "quorums": "FilterOptions",
    "stages.entropy": "entropy_score",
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
