"""The filters that an index's genomes have been through, for the commands that take them to be whole."""

from __future__ import annotations

from collections import Counter

from ..runtime.messages import counted, notice
from ..store.manifest import Manifest
from ..store.source import Source


def filters_of(manifest: Manifest) -> list[str]:
    """The options of each, in the order that they were applied. After a merge, one may be of only some genomes."""
    n_genomes = len(manifest.genomes)
    counts = Counter(
        options for input_facts in manifest.all_input_facts for options in dict.fromkeys(input_facts.filters)
    )
    return [
        options if count == n_genomes else f"{options}, in {count:,} of {counted(n_genomes, 'genome')}"
        for options, count in counts.items()
    ]


def tell_of_filters(source: Source, consequence: str) -> None:
    if filters := filters_of(source.manifest):
        notice(
            f"{source.name} has only the k-mers that passed a filter ({'; then '.join(filters)}), so {consequence}; "
            "for whole genomes, use the index that it was made from"
        )
