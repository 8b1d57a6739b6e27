"""Merge indexes, a partition at a time."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..params import Params
from ..partition.merger import merge_partitions
from ..runtime.messages import notice
from ..store.manifest import Manifest
from ..store.source import Source
from .partition_results import PartitionResult, store_partition

MANY_LAYERS = 10
# From `python -m benchmarks editing`; see docs/performance.md.
LAYER_COST = "on 20 layers, reads that are absent were measured to take more than twice as long"


def merge_partition(sources: Sequence[Source], number: int, params: Params, folder: Path) -> PartitionResult:
    """`params` comes from `merged_params`."""
    others = (source.partition(number) for source in sources[1:])
    n_columns = sum(len(source.genomes) for source in sources)
    merged = merge_partitions(sources[0].partition(number), others, number, params, n_columns)
    return store_partition(folder, number, merged)


def advise_on_layers(manifest: Manifest, index: Path) -> None:
    if manifest.n_layers >= MANY_LAYERS and manifest.params.evidence == "exact":
        notice(
            f"{index} has {manifest.n_layers} layers, and a k-mer is sought in each in turn: {LAYER_COST}. "
            "`obikmer rebuild` puts them in one"
        )
